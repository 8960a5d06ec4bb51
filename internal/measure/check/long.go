package check

import (
	"context"
	"slices"
	"time"

	"github.com/lockbench/lockbench/internal/data/human"
	"github.com/lockbench/lockbench/internal/data/results"
	"github.com/lockbench/lockbench/internal/judge/gate"
	"github.com/lockbench/lockbench/internal/judge/stats"
	"github.com/lockbench/lockbench/internal/measure/gotest"
	"github.com/lockbench/lockbench/internal/measure/rounds"
)

// shortestLong is the least that a long sample lasts. A small budget then checks only some benchmarks.
const shortestLong = 50 * time.Millisecond

// longCost returns the time of so many long pairs, with their warm-ups.
func longCost(pairs int, length time.Duration) time.Duration {
	return time.Duration(pairs) * length * 9 / 4
}

// longPairs is how many long pairs to plan for: two of each benchmark, and enough to settle one dispute.
func longPairs(benchmarks int) int { return 2*benchmarks + stats.FewestPairs }

// reserve returns the part of the budget that short samples should leave to long ones.
func (s *session) reserve(loads []*load) time.Duration {
	benchmarks := 0
	for _, l := range loads {
		benchmarks += len(l.lengthened(gotest.Settled))
	}
	if benchmarks == 0 {
		return 0
	}
	return min((s.Budget-s.spent)/4, longCost(longPairs(benchmarks), gotest.Settled))
}

// lengthened returns the indexes of the contests in which a sample of this length could show something new.
func (l *load) lengthened(length time.Duration) (indexes []int) {
	for i, c := range l.planned {
		if l.test != nil && l.test.function.Lengthens(c.Name, length) && (l.contests == nil || l.contests[i].Judged()) {
			indexes = append(indexes, i)
		}
	}
	return indexes
}

// checkByLong puts each verdict on a Go benchmark to the test of long samples.
func (s *session) checkByLong(ctx context.Context, w *results.Writer, loads []*load) error {
	benchmarks, budget := 0, s.Budget-s.spent
	for _, l := range loads {
		benchmarks += len(l.lengthened(gotest.Settled))
	}
	if s.Explain && slices.ContainsFunc(loads, (*load).regressed) {
		budget -= min(budget/4, 2*profileTime)
	}
	affordable := budget / longCost(longPairs(benchmarks), time.Millisecond) * time.Millisecond
	length := min(max(affordable, shortestLong), gotest.Settled)
	var checks []*longCheck
	var heats []*rounds.Heat
	for _, l := range loads {
		c := &longCheck{load: l, length: length}
		for _, i := range l.lengthened(length) {
			c.checked = append(c.checked, l.contests[i])
		}
		checks = append(checks, c)
		heats = append(heats, &rounds.Heat{Load: l.arms[0].Cell, Pass: results.PassLong, Arms: l.arms, Rule: c, CPUs: l.cpus})
	}
	err := s.take(ctx, w, heats, budget, func(rounds.Status) string { return "checking in long samples" })
	unchecked := 0
	for _, c := range checks {
		for _, contest := range c.checked {
			if contest.LongPairs == 0 {
				unchecked++
			}
		}
	}
	if unchecked > 0 {
		s.check.Notef("the budget left %s with no long sample, which would show a cost that comes seldom", human.Count(unchecked, "benchmark"))
	}
	return err
}

// A longCheck is the stopping rule of a load's long samples: one pair of each
// benchmark, and more of those whose short samples it puts in doubt.
type longCheck struct {
	*load
	checked []*gate.Contest
	length  time.Duration
}

// Next implements [rounds.Rule].
func (c *longCheck) Next(p rounds.Progress) (step rounds.Step, more bool) {
	c.judge.AddLong(c.checked, p.Last)
	for _, contest := range c.checked {
		if p.Rounds == 0 || contest.Doubted {
			step.Arms = append(step.Arms, contest.Old, contest.New)
		}
	}
	step.Benchtime, step.Layout = c.length, p.Rounds%c.built()
	return step, step.Arms != nil
}

// built returns how many layouts the load's binaries have.
func (l *load) built() int {
	if l.test == nil {
		return 1
	}
	return l.test.pkg.layouts
}
