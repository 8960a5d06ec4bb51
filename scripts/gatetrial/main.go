// Gatetrial measures how often benchrun check is wrong on this machine.
//
// It makes a repository of six benchmarks, plants changes of known size in it,
// and runs the gate on each. Outcomes are appended to a file as they finish, so
// the same command goes on where it stopped. It ends with the tables of docs/gate.md.
//
//	go build -o benchrun ./cmd/benchrun
//	go run ./scripts/gatetrial -benchrun ./benchrun
//
// Arguments after -- go to benchrun check, to try other settings in a log of their own.
package main

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"flag"
	"fmt"
	"io/fs"
	"os"
	"os/signal"
	"slices"
	"strings"
	"syscall"
	"time"

	"github.com/lockbench/lockbench/internal/judge/gate"
	"github.com/lockbench/lockbench/internal/show/checks"
	"github.com/lockbench/lockbench/scripts/internal/busycore"
)

var (
	benchrun = flag.String("benchrun", "benchrun", "the `binary` to try")
	log      = flag.String("log", "gatetrial.jsonl", "`file` that collects the outcomes")
	chosen   = flag.String("arms", "", "`arms` to run, separated by commas, or none for the tables alone (default: all)")
	runs     = flag.Int("runs", 0, "runs that each arm should have (default: 20, 10 or 1, by arm)")
	limit    = flag.Duration("for", 0, "start no run after this `time`")
)

// An outcome is one line of the log.
type outcome struct {
	Arm      string             `json:"arm"`
	Host     string             `json:"host"`
	Planted  map[string]float64 `json:"planted,omitempty"`
	Handoffs map[string]float64 `json:"handoffs,omitempty"` // per operation, in the contended cells
	Seconds  float64            `json:"seconds"`            // builds included
	Report   *gate.Report       `json:"report"`
}

func main() {
	busycore.RunIfChild()
	flag.Parse()
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	err := run(ctx)
	stop()
	if err != nil {
		fmt.Fprintln(os.Stderr, "gatetrial:", err)
		os.Exit(1)
	}
}

func run(ctx context.Context) error {
	todo, err := chooseScenarios()
	if err != nil {
		return err
	}
	if err := runScenarios(ctx, todo); err != nil && ctx.Err() == nil {
		return err
	}
	outcomes, err := readLog()
	if err != nil {
		return err
	}
	writeTables(os.Stdout, outcomes)
	return nil
}

func chooseScenarios() (todo []scenario, err error) {
	all := scenarios()
	switch *chosen {
	case "":
		return all, nil
	case "none":
		return nil, nil
	}
	var names []string
	for _, a := range all {
		names = append(names, a.name)
	}
	for name := range strings.SplitSeq(*chosen, ",") {
		i := slices.Index(names, name)
		if i < 0 {
			return nil, fmt.Errorf("-arms %s: no such arm; there are %s", name, strings.Join(names, ", "))
		}
		todo = append(todo, all[i])
	}
	return todo, nil
}

// runScenarios always runs the scenario that is furthest behind, so that all have runs whenever it stops.
func runScenarios(ctx context.Context, todo []scenario) error {
	done, err := readLog()
	if err != nil || len(todo) == 0 {
		return err
	}
	repo, err := newRepository(ctx)
	if err != nil {
		return err
	}
	defer os.RemoveAll(repo.dir)
	for start := time.Now(); *limit == 0 || time.Since(start) < *limit; {
		var next *scenario
		least := 1.0
		for i, a := range todo {
			if *runs > 0 {
				a.runs = *runs
			}
			if share := float64(len(done[a.name])) / float64(a.runs); share < least {
				next, least = &todo[i], share
			}
		}
		if next == nil {
			break
		}
		o, err := repo.try(ctx, *next, len(done[next.name]))
		if err != nil {
			return fmt.Errorf("%s: %w", next.name, err)
		}
		if err := appendLog(o); err != nil {
			return err
		}
		done[o.Arm] = append(done[o.Arm], o)
		fmt.Fprintf(os.Stderr, "%s %d, %.1f s: %s\n", o.Arm, len(done[o.Arm]), o.Seconds, checks.Summary(o.Report))
	}
	return nil
}

// readLog returns the outcomes so far, by arm.
func readLog() (map[string][]outcome, error) {
	byArm := make(map[string][]outcome)
	data, err := os.ReadFile(*log)
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return nil, err
	}
	for dec := json.NewDecoder(bytes.NewReader(data)); dec.More(); {
		var o outcome
		if err := dec.Decode(&o); err != nil || o.Report == nil {
			return nil, fmt.Errorf("%s: no outcome at byte %d", *log, dec.InputOffset())
		}
		byArm[o.Arm] = append(byArm[o.Arm], o)
	}
	return byArm, nil
}

func appendLog(o outcome) error {
	f, err := os.OpenFile(*log, os.O_WRONLY|os.O_CREATE|os.O_APPEND, 0o666)
	if err != nil {
		return err
	}
	return errors.Join(json.NewEncoder(f).Encode(o), f.Close())
}
