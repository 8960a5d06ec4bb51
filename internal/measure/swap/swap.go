// Package swap races builds of a user's program that differ in the type of one lock.
//
//  1. It builds the program as it stands, and once for each stand-in.
//  2. It surveys the benchmarks, and gives each function's arms to the loop of rounds.
//  3. Long samples check the picks.
//  4. Before a change can be recommended, the packages' tests must pass with it.
package swap

import (
	"context"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"
	"time"

	"github.com/lockbench/lockbench/internal/data/human"
	"github.com/lockbench/lockbench/internal/data/results"
	"github.com/lockbench/lockbench/internal/judge/gate"
	"github.com/lockbench/lockbench/internal/judge/verdict"
	"github.com/lockbench/lockbench/internal/measure/gotest"
	"github.com/lockbench/lockbench/internal/measure/plan"
	"github.com/lockbench/lockbench/internal/measure/program"
	"github.com/lockbench/lockbench/internal/measure/progress"
	"github.com/lockbench/lockbench/internal/sys/exit"
	"github.com/lockbench/lockbench/internal/sys/process"
)

// A Job says which lock to replace, and what to measure.
type Job struct {
	Spec     program.Spec
	Lock     string // its name
	Bench    string // as go test's -bench
	Args     []string
	StandIns StandIns
	plan.GoTest
	Budget time.Duration
	Seed   uint64

	Meta results.Meta // describes the run, less its plan
	Out  string       // the run's folder
	Log  io.Writer
}

type swap struct {
	Job
	*program.Program
	class   *program.Class
	lock    *program.Lock
	pattern gotest.Pattern
	roots   []*program.Root // those with tests
	meter   *progress.Meter
	spent   time.Duration
}

// Run takes the run.
func (j Job) Run(ctx context.Context) (_ *results.Run, err error) {
	s := &swap{Job: j, meter: progress.New(j.Log)}
	defer func() { s.meter.Clear() }()
	if s.pattern, err = gotest.ParsePattern(j.Bench); err != nil {
		return nil, plan.BadFlag("bench", j.Bench, err)
	}
	if err := gotest.CheckArgs(j.Args); err != nil {
		return nil, err
	}
	if s.Program, err = program.Load(ctx, j.Spec, true); err != nil {
		return nil, err
	}
	if err := s.findLock(); err != nil {
		return nil, err
	}
	s.roots = slices.DeleteFunc(slices.Clone(s.Roots), func(r *program.Root) bool { return len(r.TestFiles) == 0 })
	if !slices.ContainsFunc(s.roots, func(r *program.Root) bool { return len(s.functionsOf(r)) > 0 }) {
		return nil, s.noMatch()
	}
	s.Meta.Swap.NoTests = !slices.ContainsFunc(s.roots, func(r *program.Root) bool { return len(r.Tests) > 0 })
	if err := s.buildAll(ctx); err != nil {
		return nil, err
	}
	s.Meta.Swap.Untaken = s.neverTaken(ctx)
	s.meter = progress.New(j.Log) // Its clock must not count the builds.
	functions, err := s.survey(ctx)
	if err != nil {
		return nil, err
	}
	w, err := results.Create(s.Out, s.Meta)
	if err != nil {
		return nil, err
	}
	if err = s.race(ctx, w, functions); err == nil {
		err = s.testLeaders(ctx, w)
	}
	w.Meta.Finished = err == nil
	if err := errors.Join(err, w.Close()); err != nil {
		return nil, err
	}
	return w.Run()
}

func (s *swap) noMatch() error {
	return plan.BadFlag("bench", s.Bench, fmt.Errorf("matches no benchmark that runs in %s", strings.Join(s.Patterns, " ")))
}

func (s *swap) functionsOf(root *program.Root) []string {
	return slices.DeleteFunc(slices.Clone(root.Benchmarks), func(name string) bool { return s.pattern.Within(name) == "" })
}

func (s *swap) findLock() error {
	var names []string
	for _, c := range s.Classes {
		for _, l := range c.Locks {
			if names = append(names, l.Name); l.Name == s.Lock {
				s.class, s.lock = c, l
			}
		}
	}
	switch {
	case s.lock == nil && len(names) == 0:
		return fmt.Errorf("%q: no such lock: the program declares none outside the standard library", s.Lock)
	case s.lock == nil:
		return fmt.Errorf("%q: no such lock; did you mean %s?", s.Lock, human.Either(human.Closest(s.Lock, names, 3)))
	case s.class.Pinned != "":
		return fmt.Errorf("%s cannot be replaced: %s", s.Lock, s.class.Pinned)
	case s.OtherModule(s.class) != "":
		return fmt.Errorf("%s cannot be replaced: it must have the same type as code in the module %s, and a patch is for one module", s.Lock, s.OtherModule(s.class))
	}
	s.Meta.Swap = &results.Swap{Lock: s.lock.Name, Position: s.lock.Position, Kind: "sync." + s.lock.Kind}
	for _, other := range s.class.Locks {
		if other != s.lock {
			s.Meta.Swap.With = append(s.Meta.Swap.With, other.Name)
		}
	}
	if module := s.ModuleOf(s.lock); !module.Main {
		s.Meta.Swap.Dependency = module.Path
	}
	s.Meta.Traits = results.Traits{results.Original: {Base: true}}
	return nil
}

// testLeaders runs the tests with the best contender, and with the next if they fail.
func (s *swap) testLeaders(ctx context.Context, w *results.Writer) error {
	builds, limit := w.Meta.Swap.Builds, 10*time.Minute
	for {
		run, err := w.Run()
		if err != nil {
			return err
		}
		best := verdict.OfSwap(run).Untested()
		if best == nil {
			return nil
		}
		if !builds[0].Tested {
			start := time.Now()
			if err := s.test(ctx, &builds[0], 0, limit); err != nil {
				return err
			}
			if builds[0].Failed != "" {
				return exit.Errorf(exit.Failed, "%s is ahead, but the tests fail even as the program stands, so no change can be checked:\n%s", best.Name, builds[0].Failed)
			}
			limit = 10*time.Second + 5*time.Since(start) // Another lock may deadlock them.
		}
		side := slices.IndexFunc(builds, func(b results.Build) bool { return b.Name == best.Name })
		if err := s.test(ctx, &builds[side], side, limit); err != nil {
			return err
		}
	}
}

// test notes in build how the tests went. An error is not the tests'.
func (s *swap) test(ctx context.Context, build *results.Build, side int, limit time.Duration) error {
	s.meter.Printf("running the tests with %s", build.Name)
	build.Tested = true
	for i, root := range s.roots {
		var output strings.Builder
		cmd := s.Go.TestBinary(s.binary(i, side, 0), root.Dir).Command(append([]string{"-test.timeout=" + limit.String()}, s.Args...)...)
		cmd.Stdout, cmd.Stderr = &output, &output
		if _, err := process.Run(ctx, cmd, nil, 0); ctx.Err() != nil {
			return ctx.Err()
		} else if err != nil {
			build.Failed = fmt.Sprintf("%s: %v\n%.*s", root.Path, err, gate.MaxOutput, &output)
			break
		}
	}
	return nil
}
