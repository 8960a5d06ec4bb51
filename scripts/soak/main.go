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
	churnTime  time.Duration
	goroutines int // churn: how many share one synchronizer
	timeouts   int // heap: how many waits time out on each synchronizer
	waiters    int // scaling: the larger number of waiters; the smaller is a tenth of it
}

var parts = map[string]func(config, io.Writer) error{"churn": churn, "heap": heap, "scaling": scaling}

var policies = []locks.Policy{locks.Nonfair, locks.Fair, locks.Adaptive}

func main() {
	c := config{timeouts: 1_000_000, waiters: 100_000}
	names := flag.String("parts", "churn,heap,scaling", "the parts to run")
	flag.DurationVar(&c.churnTime, "time", 10*time.Minute, "churn: how long to run")
	flag.IntVar(&c.goroutines, "goroutines", 10_000, "churn: how many goroutines share one synchronizer; at least 2")
	flag.Parse()
	chosen := strings.Split(*names, ",")
	if flag.NArg() > 0 || c.churnTime <= 0 || c.goroutines < 2 || slices.ContainsFunc(chosen, func(name string) bool { return parts[name] == nil }) {
		flag.Usage()
		os.Exit(2)
	}
	for _, name := range chosen {
		if err := parts[name](c, os.Stdout); err != nil {
			fmt.Fprintf(os.Stderr, "FAIL %s: %v\n", name, err)
			os.Exit(1)
		}
		fmt.Printf("ok %s\n\n", name)
	}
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
