// Answertrial measures how good a sweep's answers are, on this host. It takes
// about half an hour, and nothing else should run meanwhile:
//
//	go run ./scripts/answertrial -out /some/folder
//
// Each run that the folder already holds is used again. docs/verdicts.md gives the method.
package main

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"time"

	"github.com/lockbench/lockbench/bench/cli"
	"github.com/lockbench/lockbench/internal/data/results"
	"github.com/lockbench/lockbench/internal/judge/verdict"
	"github.com/lockbench/lockbench/internal/sys/host"
	"github.com/lockbench/lockbench/internal/sys/process"
	"github.com/lockbench/lockbench/scripts/internal/busycore"
)

// plantedKey is the environment variable that makes this program act as benchrun,
// with the catalogue of planted contenders.
const plantedKey = "ANSWERTRIAL_PLANTED"

func main() {
	busycore.RunIfChild()
	if os.Getenv(plantedKey) != "" {
		cli.Main(planted())
	}
	out := flag.String("out", "", "`folder` for the runs")
	only := flag.String("parts", "bare,advice,bound,twins,slower,cores", "the `parts` to measure")
	flag.Parse()
	if err := run(*out, strings.Split(*only, ",")); err != nil {
		fmt.Fprintln(os.Stderr, err)
		os.Exit(1)
	}
}

func run(out string, parts []string) error {
	if out == "" {
		return errors.New("-out: needs a folder")
	}
	t := trial{out: out, program: filepath.Join(out, "benchrun")}
	if _, err := process.Output(context.Background(), "", nil, "go", "build", "-o", t.program, "./cmd/benchrun"); err != nil {
		return err
	}
	known := map[string]func() error{"bare": t.bare, "advice": t.advice, "bound": t.bound, "twins": t.twins, "slower": t.slower, "cores": t.cores}
	for _, part := range parts {
		if known[part] == nil {
			return fmt.Errorf("-parts: there is no part %q", part)
		}
		if err := known[part](); err != nil {
			return err
		}
	}
	return nil
}

// A trial keeps its runs in one folder.
type trial struct{ out, program string }

// A sweep is one run of a program, and its verdicts.
type sweep struct {
	name            string
	flags           string
	planted, loaded bool

	seconds  float64
	others   float64            // CPUs that other processes, or the hypervisor, took meanwhile
	verdicts []*verdict.Verdict // of the loads that are not oversubscribed
	advice   []*verdict.Advice
	states   host.States
}

// take measures s, unless the folder holds it.
func (t trial) take(s sweep) (sweep, error) {
	dir := results.Dir(t.out, s.name)
	took := filepath.Join(dir, "took")
	if _, err := os.Stat(took); err != nil {
		if err := t.measure(&s); err != nil {
			return s, err
		}
		if err := os.WriteFile(took, fmt.Appendln(nil, s.seconds, s.others), 0o666); err != nil {
			return s, err
		}
	}
	text, err := os.ReadFile(took)
	if err != nil {
		return s, err
	}
	if _, err := fmt.Sscan(string(text), &s.seconds, &s.others); err != nil {
		return s, err
	}
	run, err := results.Open(dir, nil)
	if err != nil {
		return s, err
	}
	for _, c := range run.Comparisons {
		if !c.Oversubscribed {
			s.verdicts = append(s.verdicts, verdict.Judge(c))
		}
	}
	s.states, s.advice = run.States[0], verdict.Advise(run, verdict.PicksOf(run))
	return s, nil
}

func (t trial) measure(s *sweep) error {
	dir := results.Dir(t.out, s.name)
	self, err := os.Executable()
	if err = errors.Join(err, os.RemoveAll(dir), os.RemoveAll(results.PlotsDir(dir))); err != nil {
		return err
	}
	if s.loaded {
		stop, err := busycore.Start()
		if err != nil {
			return err
		}
		defer stop()
	}
	program, env := t.program, []string(nil)
	if s.planted {
		program, env = self, []string{plantedKey + "=1"}
	}
	fmt.Fprintln(os.Stderr, "measuring", s.name)
	start, load := time.Now(), host.NewLoadMeter()
	_, err = process.Output(context.Background(), "", env, program, append(strings.Fields(s.flags), "--out", t.out, "--name", s.name)...)
	s.seconds = time.Since(start).Seconds()
	s.others, _ = load.Others()
	return err
}
