package gotest

import (
	"cmp"
	"context"
	"slices"

	"github.com/lockbench/lockbench/internal/judge/stats"
	"github.com/lockbench/lockbench/internal/measure/gotest/paced"
)

// This file has the three filters that keep the host's noise out of a sample. Each has one
// caller, [turns.takeWindows], and none needs another:
//
//  1. [turns.runOnOneCPU] runs both sides at the same time, so that they meet the same noise.
//  2. [dropStolen] removes the time in which the host ran something else.
//  3. [dropOutliers] removes the pairs of windows in which one side was delayed.

// runOnOneCPU takes the windows of two sides at the same time, with both bound to one CPU.
// The kernel switches between them, so whatever slows that CPU slows both. It returns each
// side's calls, with CPU time in place of wall time.
//
// CPU time does not show waiting, so a window in which either side slept is discarded.
// runOnOneCPU returns nil if the benchmark is not CPU-bound, if most windows were discarded,
// or if a side failed. The caller must then let the sides take turns.
func (t *turns) runOnOneCPU(ctx context.Context, ns []int, windows int) (calls [][]call) {
	if !t.canShareCPU() {
		return nil
	}
	calls = make([][]call, len(t.runners))
	for w := range windows {
		pair, ok := t.windowOnOneCPU(ctx, ns, w)
		if !ok {
			t.overlapFailed = true
			return nil
		}
		if !slices.ContainsFunc(pair, func(c call) bool { return c.Ran == 0 }) {
			for i, c := range pair {
				c.Timed = min(c.Timed, c.Ran)
				calls[i] = append(calls[i], c)
			}
		}
		if discarded := w + 1 - len(calls[0]); discarded > windows/2 {
			t.runners[0].survey.cpuBound[t.name] = false
			return nil
		}
	}
	return calls
}

// canShareCPU reports whether exactly two sides wait for a short sample of a benchmark that is CPU-bound on both.
func (t *turns) canShareCPU() bool {
	return t.MayOverlap && t.round.Long == 0 && len(t.runners) == 2 && !slices.ContainsFunc(t.runners, func(p *runner) bool {
		return !p.survey.cpuBound[t.name] || !t.isReady(p)
	})
}

// windowOnOneCPU starts window w on every side, and then waits for all. It reports whether all ended well.
func (t *turns) windowOnOneCPU(ctx context.Context, ns []int, w int) (pair []call, ok bool) {
	for i, p := range t.runners {
		p.order(paced.Order{N: ns[i], Bound: true})
	}
	for i := range t.runners {
		t.runners[(i+w)%len(t.runners)].running.Thaw()
	}
	ok = true
	for _, p := range t.runners {
		c := p.outcome(ctx)
		pair, ok = append(pair, c), ok && c.Event == paced.Ran && p.waiting == t.fullName
	}
	return pair, ok
}

// cpuBound reports whether a call's CPU time tells all that its wall time would. The call must
// be short, stay on one thread that never sleeps, and keep its timer running. It must report
// no custom metric either, since it may compute that from the wall clock.
func (c call) cpuBound() bool {
	return c.Event == paced.Ran && c.Ran > 0 && c.Ran <= 2*shortWindow && len(c.Metrics) == 0 &&
		c.Ran <= c.Timed+c.Timed/50 && c.Whole <= c.Ran+c.Ran/10
}

// dropStolen lowers each call's time to its CPU time. The rest went to another process or to the
// hypervisor. If any side slept in a window, all sides keep their wall time for that window.
// calls is indexed by side and then by window.
func dropStolen(calls [][]call) {
	for w := range calls[0] {
		if !slices.ContainsFunc(calls, func(side []call) bool { return w >= len(side) || side[w].Ran == 0 }) {
			for _, side := range calls {
				side[w].Timed = min(side[w].Timed, side[w].Ran)
			}
		}
	}
}

// dropOutliers sorts two sides' pairs of windows by the ratio of their times, and keeps the middle
// half. That removes the pairs in which another process delayed one side. It also removes a
// benchmark's own rare costs, which is why a verdict is checked in long samples.
func dropOutliers(calls [][]call) {
	if len(calls) != 2 || len(calls[0]) != len(calls[1]) {
		return
	}
	ratio := func(i int) float64 { return float64(calls[1][i].Timed) / float64(calls[0][i].Timed) }
	order := make([]int, len(calls[0]))
	for i := range order {
		order[i] = i
	}
	slices.SortFunc(order, func(i, j int) int { return cmp.Compare(ratio(i), ratio(j)) })
	for side, all := range calls {
		calls[side] = nil
		for _, i := range stats.MiddleHalf(order) {
			calls[side] = append(calls[side], all[i])
		}
	}
}
