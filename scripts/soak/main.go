// Soak stress-tests package locks for longer, and with more goroutines, than a test can.
//
//	go run ./scripts/soak                       # all three parts; ten minutes of churn
//	go run ./scripts/soak -time 20s -parts churn
//
// Its parts are:
//
//	churn    many goroutines use each type under each policy, and some waits are
//	         cancelled; nothing may hang, and no update may be lost
//	heap     after many timed-out waits, the heap is back where it began
//	scaling  ten times the waiters take about ten times as long, not a hundred
//
// It exits 1 if a check fails, and 2 on bad flags.
package main

import (
	"errors"
	"flag"
	"fmt"
	"io"
	"os"
	"runtime/pprof"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/lockbench/lockbench/locks"
)

type config struct {
	parts       []string
	churnTime   time.Duration
	goroutines  int
	cancelShare float64
	timeouts    int
	waiters     int
}

var parts = map[string]func(config, io.Writer) error{"churn": churn, "heap": heap, "scaling": scaling}

var policies = []locks.Policy{locks.Nonfair, locks.Fair, locks.Adaptive}

func main() { os.Exit(run(os.Args[1:], os.Stdout, os.Stderr)) }

func run(args []string, stdout, stderr io.Writer) int {
	c, err := parseFlags(args, stderr)
	if errors.Is(err, flag.ErrHelp) {
		return 0
	}
	if err != nil {
		return 2
	}
	for _, name := range c.parts {
		if err := parts[name](c, stdout); err != nil {
			fmt.Fprintf(stderr, "FAIL %s: %v\n", name, err)
			return 1
		}
		fmt.Fprintf(stdout, "ok %s\n\n", name)
	}
	return 0
}

// parseFlags explains any error on stderr.
func parseFlags(args []string, stderr io.Writer) (c config, err error) {
	flags := flag.NewFlagSet("soak", flag.ContinueOnError)
	flags.SetOutput(stderr)
	names := flags.String("parts", "churn,heap,scaling", "the parts to run")
	flags.DurationVar(&c.churnTime, "time", 10*time.Minute, "churn: how long to run")
	flags.IntVar(&c.goroutines, "goroutines", 10_000, "churn: how many goroutines share one synchronizer")
	flags.Float64Var(&c.cancelShare, "cancel", 0.3, "churn: the share of waits that are cancelled")
	flags.IntVar(&c.timeouts, "timeouts", 1_000_000, "heap: how many waits time out on each synchronizer")
	flags.IntVar(&c.waiters, "waiters", 100_000, "scaling: the larger number of waiters; the smaller is a tenth of it")
	if err := flags.Parse(args); err != nil {
		return c, err
	}
	c.parts = strings.Split(*names, ",")
	switch {
	case flags.NArg() > 0:
		err = fmt.Errorf("%s: soak takes only flags", flags.Arg(0))
	case slices.ContainsFunc(c.parts, func(name string) bool { return parts[name] == nil }):
		err = fmt.Errorf("-parts %s: the parts are churn, heap and scaling", *names)
	case c.churnTime <= 0:
		err = fmt.Errorf("-time %v: must be above zero", c.churnTime)
	case c.goroutines < 2:
		err = fmt.Errorf("-goroutines %d: must be at least 2", c.goroutines)
	case !(c.cancelShare >= 0 && c.cancelShare <= 1):
		err = fmt.Errorf("-cancel %v: must be from 0 to 1", c.cancelShare)
	case c.timeouts < 1:
		err = fmt.Errorf("-timeouts %d: must be at least 1", c.timeouts)
	case c.waiters < 10:
		err = fmt.Errorf("-waiters %d: must be at least 10", c.waiters)
	}
	if err != nil {
		fmt.Fprintln(stderr, err)
	}
	return c, err
}

// hangSeconds is how long goroutines get to finish once nothing holds them back.
const hangSeconds = 60

// finish waits for wg. If it hangs, the error shows where the goroutines are.
func finish(wg *sync.WaitGroup) error {
	done := make(chan struct{})
	go func() {
		wg.Wait()
		close(done)
	}()
	// Count ticks, not time, so that a suspended process does not seem hung.
	for range hangSeconds {
		select {
		case <-done:
			return nil
		case <-time.After(time.Second):
		}
	}
	var dump strings.Builder
	err := pprof.Lookup("goroutine").WriteTo(&dump, 1)
	return errors.Join(fmt.Errorf("hung for %d s\n%s", hangSeconds, &dump), err)
}
