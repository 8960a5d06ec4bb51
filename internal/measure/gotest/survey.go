package gotest

import (
	"cmp"
	"context"
	"slices"
	"time"

	"github.com/lockbench/lockbench/bench"
	"github.com/lockbench/lockbench/internal/data/results"
	"github.com/lockbench/lockbench/internal/data/series"
	"github.com/lockbench/lockbench/internal/measure/gotest/paced"
)

// A Survey is what one run of a function showed: the only way to learn the
// names of its sub-benchmarks, and what each costs.
type Survey struct {
	Names   []string          // the benchmarks that gave a result, as go test prints them, without "Benchmark"
	Skipped map[string]string // by name, the reason
	Units   series.Units
	Failure *bench.Failure // the first
	Began   bool           // package testing called the function, as far as can be told
	Cut     bool           // the deadline came first

	// SetUpTime is the time that a process spends outside the calls of its benchmarks.
	SetUpTime time.Duration

	failedOnRepeat bool            // a benchmark ran well once, and failed in a later call
	sizes          map[string]size // of the benchmarks that are paced
	parents        map[string]bool // the benchmarks that have sub-benchmarks
	cpuBound       map[string]bool // some window was CPU-bound; noise can hide that, but cannot fake it

	// Of the benchmarks that are not paced:
	printed map[string]results.Record // the result of one iteration
	flat    map[string]bool           // two lengths gave the same figures on every side; only the first side's survey keeps this
}

// Has reports whether a benchmark gave a result. A nil survey has none.
func (s *Survey) Has(name string) bool { return s != nil && slices.Contains(s.Names, name) }

// Hung reports whether the run ended in a hang.
func (s *Survey) Hung() bool { return s.Failure != nil && s.Failure.Kind == bench.Hung }

// Survey runs the function in one build, and keeps the result in f.Surveys.
func (f *Function) Survey(ctx context.Context, side int, deadline time.Time) (*Survey, error) {
	s, err := f.survey(ctx, side, deadline)
	if err != nil || !s.failedOnRepeat || s.Failure == nil || s.Hung() {
		return s, err
	}
	// go test calls a benchmark with b.Loop only once, so its set-up may fail when repeated. Try it unpaced.
	f.Unpaced = s.Failure.Message
	if once, err := f.survey(ctx, side, deadline); err != nil || once.Failure == nil {
		return once, err
	}
	f.Unpaced, f.Surveys[side] = "", s
	return s, nil
}

func (f *Function) survey(ctx context.Context, side int, deadline time.Time) (_ *Survey, err error) {
	s := &Survey{
		Skipped: make(map[string]string), sizes: make(map[string]size), parents: make(map[string]bool), cpuBound: make(map[string]bool),
		printed: make(map[string]results.Record), flat: make(map[string]bool),
	}
	f.Surveys[side] = s
	start := time.Now()
	p := f.start(ctx, side, 0, "1x", deadline)
	defer func() { err = cmp.Or(p.close(), err) }()

	visited := make(map[string]bool)
	for p.waiting != "" {
		at, name := p.waiting, f.resultName(p.waiting)
		if visited[name] {
			p.step(ctx, paced.Leave)
			continue
		}
		visited[name] = true
		run := func(n int) (call, bool) {
			c := p.step(ctx, n)
			s.note(name, c)
			return c, c.Event == paced.Ran && p.waiting == at
		}
		if cold, ok := run(1); ok {
			size, ok := f.size(cold, run)
			if s.failedOnRepeat = s.failedOnRepeat || !ok; ok {
				s.Names, s.sizes[name] = append(s.Names, name), size
			}
		}
	}
	s.SetUpTime, s.Began = s.SetUpTime+time.Since(start), len(visited) > 0
	if s.Cut = p.cut; p.err != nil {
		return nil, p.err
	}
	s.Failure = cmp.Or(p.failure(), s.Failure)

	printed, err := p.printed()
	if err != nil {
		s.Failure = cmp.Or(s.Failure, &bench.Failure{Kind: bench.Crashed, Message: "its output is unreadable: " + err.Error(), Dump: p.logTail()})
		return s, nil
	}
	s.Units = printed.Units
	for _, result := range printed.Series {
		if !visited[result.Name] {
			s.Names, s.printed[result.Name] = append(s.Names, result.Name), recordOfPrinted(result)
		}
	}
	return s, nil
}

func (s *Survey) note(name string, c call) {
	switch c.Event {
	case paced.Ran:
		s.SetUpTime -= c.wall
	case paced.Skipped:
		s.Skipped[name] = c.reason()
	case paced.Failed:
		s.Failure = cmp.Or(s.Failure, c.failure())
	default: // It said that it is a parent, or another benchmark began inside its call.
		s.parents[name] = true
	}
}

// size makes further calls of a benchmark, after its cold first one, to choose the length of its windows.
func (f *Function) size(cold call, run func(n int) (call, bool)) (size, bool) {
	if f.Benchtime.N > 0 {
		again, ok := run(1)
		return size{n: f.Benchtime.N, wall: again.wall, warmUp: true}, ok
	}
	var calls []call
	s, ok := sizeOf(cold, f.Benchtime.Time, func(n int) (call, bool) {
		c, ok := run(n)
		calls = append(calls, c)
		return c, ok
	})
	if len(calls) == 0 || calls[0].N > 1 { // The cold call was too slow to repeat.
		calls = slices.Insert(calls, 0, cold)
	}
	// With --benchtime, a window is as long as go test's run would be.
	if s.settledN = settledNOf(calls); ok && f.Benchtime.Time == 0 && !s.ignoresN && minSpread*float64(s.n) <= s.settledN {
		s.shapes, ok = findShapes(calls, s.settledN, run)
	}
	return s, ok
}

// Cost predicts the time that one process takes to sample every benchmark.
func (s *Survey) Cost() time.Duration {
	cost := s.SetUpTime
	for _, size := range s.sizes {
		cost += max(sampleTime, size.wall) + size.wall
	}
	return cost
}
