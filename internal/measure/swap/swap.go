// Package swap finds out whether another lock would make a user's program faster. It takes the
// name of one lock and some benchmarks, and gives a run with a patch for each other type of lock.
//
//  1. It builds the program as it is, and once with each stand-in: a type that can replace the lock's.
//     Each build is a side, and side 0 is the original.
//  2. It surveys the benchmarks, and races the builds on them.
//  3. Long samples check the result.
//  4. Before a change can be recommended, the packages' tests must pass with it.
//  5. Two more builds time the waits for the original lock and for the recommended one.
package swap

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"slices"
	"strings"
	"time"

	"github.com/lockbench/lockbench/internal/data/group"
	"github.com/lockbench/lockbench/internal/data/human"
	"github.com/lockbench/lockbench/internal/data/results"
	"github.com/lockbench/lockbench/internal/judge/verdict"
	"github.com/lockbench/lockbench/internal/measure/gotest"
	"github.com/lockbench/lockbench/internal/measure/plan"
	"github.com/lockbench/lockbench/internal/measure/program"
	"github.com/lockbench/lockbench/internal/measure/progress"
)

// A Job says which lock to replace, and what to measure.
type Job struct {
	Spec     program.Spec
	Lock     string // its name
	Bench    string // as go test's -bench
	Tests    string // as go test's -run
	Args     []string
	StandIns StandIns
	plan.GoTest
	Budget time.Duration
	Seed   uint64

	Header results.Header
	Log    io.Writer
}

// A swap holds the state of one job.
type swap struct {
	Job
	*program.Program
	record      *results.Swap // what the run will store
	lock        *program.Lock
	replacement *program.Replacement
	changes     []*program.Change // for each build; nil for the original
	overlays    []string          // for each build
	linked      map[int]int       // layouts so far, by index of roots
	pattern     gotest.Pattern
	roots       []*program.Root // those with tests
	meter       *progress.Meter
	spent       time.Duration
	testLimit   time.Duration // for the tests of a package, with another lock
}

// Run takes the run, and keeps it in memory. If the race was finished, it returns the run even with an error.
func (j Job) Run(ctx context.Context) (_ *results.Run, err error) {
	s := &swap{Job: j, meter: progress.New(j.Log), linked: make(map[int]int)}
	defer func() { s.meter.Clear() }()
	if s.pattern, err = gotest.ParseBench(j.Bench, j.Args); err != nil {
		return nil, err
	}
	if s.Program, err = program.Load(ctx, j.Spec, true); err != nil {
		return nil, err
	}
	if err := s.findLock(ctx); err != nil {
		return nil, err
	}
	s.roots = slices.DeleteFunc(slices.Clone(s.Roots), func(r *program.Root) bool { return len(r.TestFiles) == 0 })
	if !slices.ContainsFunc(s.roots, func(r *program.Root) bool { return len(s.functionsOf(r)) > 0 }) {
		return nil, s.noMatch()
	}
	for _, root := range s.roots {
		s.record.Packages = append(s.record.Packages, root.Path)
	}
	if err := s.checkTestPattern(); err != nil {
		return nil, err
	}
	if err := s.buildAll(ctx); err != nil {
		return nil, err
	}
	if s.Tests != "" { // Chosen tests are few, and a wrong choice should not cost a whole race.
		if err := s.testOriginal(ctx); err != nil {
			return nil, err
		}
	}
	s.record.Untaken = s.neverTaken(ctx)
	s.meter = progress.New(j.Log) // Its clock must not count the builds.
	functions, err := s.survey(ctx)
	if err != nil {
		return nil, err
	}
	w, err := results.Create("", results.Meta{Header: s.Header, Kind: s.record})
	if err != nil {
		return nil, err
	}
	if err := s.race(ctx, w, group.Keys(functions, (*function).load)); err != nil {
		return nil, err
	}
	w.Meta.Finished = true
	run, err := w.Run()
	if err != nil {
		return nil, err
	}
	return run, s.checkLeaders(ctx, run, functions)
}

// checkLeaders runs the tests with the leaders, and times the waits of the one that passes. It notes both in s.record, which the run shares.
func (s *swap) checkLeaders(ctx context.Context, run *results.Run, functions []*function) error {
	if err := s.testLeaders(ctx, run); err != nil {
		return err
	}
	best := verdict.OfSwap(run).Recommended()
	if best == nil {
		return nil
	}
	if err := s.timeWaits(ctx, s.record.Builds, s.sideNamed(best.Name), functions); err != nil && ctx.Err() == nil {
		run.Warnings = append(run.Warnings, "the waits could not all be timed: "+err.Error())
	}
	return ctx.Err()
}

func (s *swap) noMatch() error {
	return plan.BadFlag("bench", s.Bench, fmt.Errorf("matches no benchmark that runs in %s", strings.Join(s.Patterns, " ")))
}

func (s *swap) functionsOf(root *program.Root) []string {
	return slices.DeleteFunc(slices.Clone(root.Benchmarks), func(name string) bool { return s.pattern.Within(name) == "" })
}

func (s *swap) findLock(ctx context.Context) (err error) {
	var names []string
	var class *program.Class
	for _, c := range s.Classes {
		for _, l := range c.Locks {
			if names = append(names, l.Name); l.Name == s.Lock {
				class, s.lock = c, l
			}
		}
	}
	switch {
	case s.lock == nil && len(names) == 0:
		return fmt.Errorf("%q: no such lock: the program declares none outside the standard library", s.Lock)
	case s.lock == nil:
		return fmt.Errorf("%q: no such lock; did you mean %s?", s.Lock, human.Either(human.Closest(s.Lock, names, 3)))
	}
	if s.replacement, err = s.Replacement(ctx, class); err != nil {
		return cmp.Or(ctx.Err(), fmt.Errorf("%s cannot be replaced: %w", s.Lock, err))
	}
	s.describeLock()
	return nil
}

func (s *swap) describeLock() {
	r := s.replacement
	swap := &results.Swap{
		Lock: s.lock.Name, Position: s.lock.Position, Kind: "sync." + s.lock.Kind,
		Run: s.Tests, Unbuilt: r.Unbuilt, Unchecked: r.Unchecked,
	}
	for _, other := range r.Locks {
		if other != s.lock {
			swap.With = append(swap.With, other.Name)
		}
	}
	if !r.Module.Main {
		swap.Dependency = r.Module.Path
	}
	if !s.InModuleCache(r.Module) {
		swap.Root = r.Module.Dir
	}
	s.record, s.Header.Traits = swap, results.Traits{results.Original: {Base: true}}
}
