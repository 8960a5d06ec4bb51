package sweep

import (
	"context"
	"slices"

	"github.com/lockbench/lockbench/bench"
	"github.com/lockbench/lockbench/internal/data/results"
	"github.com/lockbench/lockbench/internal/judge/stats"
	"github.com/lockbench/lockbench/internal/judge/verdict"
	"github.com/lockbench/lockbench/internal/measure/plan"
	"github.com/lockbench/lockbench/internal/measure/rounds"
)

// check puts the picks of a race to the test, with the time that is left.
func (s *sweep) check(ctx context.Context) error {
	if !s.plan.Race || s.holds(results.PassConfirm) {
		return nil
	}
	raced := make(map[string][]results.Record)
	for _, r := range s.run.Records {
		if r.Pass == bench.PassTime {
			raced[r.Cell] = append(raced[r.Cell], r)
		}
	}
	var checks []*longCheck
	var heats []*rounds.Heat
	for _, cells := range s.loads {
		c := &longCheck{sweep: s, cells: cells}
		for _, cell := range cells {
			c.records = append(c.records, raced[cell.String()]...)
		}
		if checks = append(checks, c); c.needed() {
			heats = append(heats, s.heat(cells, results.PassLong, c))
		}
	}
	// Without --budget, every pick gets its first long round.
	loop := rounds.Loop{Level: 1, Owed: 1, Budget: max(s.schedule.Rounds+s.schedule.Check*5/6-s.spent, 1)}
	if s.plan.Budget > 0 {
		loop.Owed = 0
	}
	if err := s.take(ctx, loop, heats, saying("checking the picks in long samples")); err != nil || s.plan.Waits {
		return err
	}

	heats = nil
	for _, c := range checks {
		if leaders := c.leaders(); len(leaders) > 0 {
			heats = append(heats, s.heat(leaders, results.PassScreen, rounds.Count(1, s.plan.Benchtime)))
		}
	}
	loop.Budget = max(s.schedule.Rounds+s.schedule.Check-s.spent, 1)
	return s.take(ctx, loop, heats, saying("looking for starvation"))
}

// A longCheck is the stopping rule of a load's long samples: one round of every
// plausible contender, and more of those whose short windows it disputes.
type longCheck struct {
	*sweep
	cells   []bench.Cell
	records []results.Record
	open    []*results.Series
}

// needed reports whether the load's samples were short. An open loop has no time to check.
func (c *longCheck) needed() bool {
	return c.cells[0].Rate == 0 && len(c.records) > 0 && c.records[len(c.records)-1].Benchtime < plan.LongWindow
}

// Next implements [rounds.Rule].
func (c *longCheck) Next(p rounds.Progress) (rounds.Step, bool) {
	c.records = append(c.records, p.Last...)
	v := c.judge(c.cells, c.records, results.PassLong)
	open := v.Disputed()
	if p.Rounds == 0 {
		open = v.Plausible()
	} else if p.Rounds > stats.FewestPairs && !verdict.LookDue(p.Rounds) {
		open = c.open
	}
	c.open = open
	step := plan.Step(c.plan, c.cells[0], results.PassLong, len(open), p.Rounds)
	step.Arms = armsOf(open)
	return step, len(open) > 0 && p.Rounds < plan.MaxCount
}

// leaders returns the picks that could be starving their waiters unseen.
func (c *longCheck) leaders() (cells []bench.Cell) {
	all := c.judge(c.cells, c.records, "")
	if all.Outcome > verdict.Open || all.Cell.Goroutines == 1 || all.Cell.Rate > 0 {
		return nil
	}
	for _, v := range append(all.InStates, all) {
		pick := v.Pick()
		if !pick.Flagged(bench.Uncontended) && !slices.ContainsFunc(cells, func(c bench.Cell) bool { return c.Impl == pick.Cell.Impl }) {
			cells = append(cells, pick.Cell)
		}
	}
	return cells
}
