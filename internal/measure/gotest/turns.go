package gotest

import (
	"context"

	"github.com/lockbench/lockbench/bench"
	"github.com/lockbench/lockbench/internal/data/results"
	"github.com/lockbench/lockbench/internal/measure/gotest/paced"
)

// A turns is one round of one benchmark, in which the sides that wait at it take turns to run.
type turns struct {
	*Function
	round    round
	runners  []*runner
	fullName string // as package testing names the benchmark
	name     string // of its result
}

// measure gives each runner its sample of the benchmark, or its failure.
func (t *turns) measure(ctx context.Context) {
	for _, p := range t.runners {
		p.visited[t.name] = true
		t.resurveyIfDelayed(t.name, p.survey, func(n int) call { return t.call(ctx, p, n) })
	}
	ns := t.warmUp(ctx)
	calls, windows := t.takeWindows(ctx, ns)
	shapes := t.shapesOf(t.name)
	for i, p := range t.runners {
		values := meanValues(calls[i])
		if len(shapes) > 0 {
			if t.round.Long == 0 {
				p.survey.noteShortWindow(t.name, values)
			}
			second := t.call(ctx, p, t.secondLength(t.name, p.survey, ns[i], windows))
			extrapolate(values, shapes, ns[i], second, t.settledN(t.name))
		}
		if t.isReady(p) && len(calls[i]) > 0 {
			p.finish(t.name, recordOf(calls[i], values, p.survey.sizes[t.name].ignoresN))
		}
	}
}

// warmUp makes the calls that do not count, and returns the b.N of each runner's windows.
func (t *turns) warmUp(ctx context.Context) (ns []int) {
	growth := 0.0 // the most that an iteration took, over what the survey predicts
	long := t.longWindow(t.name, t.round.Long)
	for _, p := range t.runners {
		n := t.iterations(t.name, p.survey, long)
		switch size := p.survey.sizes[t.name]; {
		case t.round.Long > 0 && size.perOp > 0:
			// An iteration may cost more as b.N grows, and a long window could then take minutes. Try a tenth first.
			tenth := n/10 + 1
			try := func() float64 { return float64(t.call(ctx, p, tenth).Timed) / (size.perOp * float64(tenth)) }
			own := try()
			if own > 2 { // Or other work on the host delayed the call.
				own = min(own, try())
			}
			growth = max(growth, own)
		case size.warmUp:
			t.call(ctx, p, n)
		}
		ns = append(ns, n)
	}
	if growth > 2 {
		for i, p := range t.runners { // The cost may grow as much again between a tenth and the whole.
			ns[i] = max(t.iterations(t.name, p.survey, 0), int(float64(ns[i])/(growth*growth)))
		}
	}
	return ns
}

// takeWindows returns each runner's calls that pass the filters, and how many the first runner made.
func (t *turns) takeWindows(ctx context.Context, ns []int) (calls [][]call, made int) {
	windows := t.windows(t.name, t.round)
	if calls = t.runOnOneCPU(ctx, ns, windows); calls == nil {
		calls = t.alternate(ctx, ns, windows)
	}
	made = len(calls[0])
	dropStolen(calls)
	dropOutliers(calls)
	return calls, made
}

// alternate runs one window at a time, in the order AB BA AB, which cancels a steady drift.
func (t *turns) alternate(ctx context.Context, ns []int, windows int) [][]call {
	calls := make([][]call, len(t.runners))
	for w := range windows {
		for i := range t.runners {
			i = (i + w) % len(t.runners)
			if c := t.call(ctx, t.runners[i], ns[i]); c.Event == paced.Ran {
				calls[i] = append(calls[i], c)
			}
		}
	}
	return calls
}

// isReady reports whether a runner still waits at the benchmark, and has no result for it.
func (t *turns) isReady(p *runner) bool { return p.waiting == t.fullName && p.pending[t.name] }

// call runs n iterations on one side, if that is ready. A failure or a skip becomes that side's result.
func (t *turns) call(ctx context.Context, p *runner, n int) call {
	if !t.isReady(p) {
		return call{}
	}
	c := p.step(ctx, n)
	p.survey.cpuBound[t.name] = p.survey.cpuBound[t.name] || c.cpuBound()
	if c.Event == paced.Failed || c.Event == paced.Skipped {
		p.finish(t.name, results.Record{Sample: bench.Sample{Failure: c.failure()}})
	}
	return c
}
