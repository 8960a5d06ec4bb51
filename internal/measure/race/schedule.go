package race

import (
	"cmp"
	"context"
	"slices"
	"time"

	"github.com/lockbench/lockbench/bench"
	"github.com/lockbench/lockbench/internal/data/group"
	"github.com/lockbench/lockbench/internal/data/human"
	"github.com/lockbench/lockbench/internal/data/results"
	"github.com/lockbench/lockbench/internal/judge/stats"
)

// This file holds the one loop: which load goes next, and what a round costs.

// A pass is one use of the loop.
type pass struct {
	*Race
	Status
	budget Budget
}

// take runs the entries until their judges or the budget stop them.
func (r *Race) take(ctx context.Context, entries []*entry, budget Budget) error {
	p := &pass{Race: r, Status: Status{Loads: len(entries), Open: len(entries)}, budget: budget}
	open := slices.DeleteFunc(slices.Clone(entries), func(e *entry) bool {
		e.uses = make([]int, max(e.Layouts, e.layouts, 1))
		return !p.plan(e)
	})
	for len(open) > 0 {
		e := slices.MinFunc(open, sooner)
		goesOn, err := p.advance(ctx, e)
		if err != nil {
			return err
		}
		if !goesOn {
			open = slices.DeleteFunc(open, func(other *entry) bool { return other == e })
		}
		if p.Open = len(open); r.Watch != nil {
			r.Watch(p.Status)
		}
	}
	return nil
}

// sooner orders the loads that keep step by their rounds. After that they
// get time by their weights, so that a slow one starves no other.
func sooner(a, b *entry) int {
	if a.pass == results.PassLong {
		return cmp.Or(cmp.Compare(a.longTurn(), b.longTurn()), cmp.Compare(b.rounds, a.rounds), cmp.Compare(a.place, b.place))
	}
	if a.rounds < a.inStep || b.rounds < b.inStep {
		return cmp.Or(cmp.Compare(a.rounds, b.rounds), cmp.Compare(a.place, b.place))
	}
	return cmp.Compare(a.served.Seconds()/cmp.Or(a.weight, 1), b.served.Seconds()/cmp.Or(b.weight, 1))
}

// longTurn orders the long pass. Every load gets its first two rounds, which end most doubts. Then the disputes
// are taken one at a time up to the count that decides, since half a dispute decides nothing.
func (e *entry) longTurn() int {
	if e.rounds < stats.FewestPairs {
		return min(e.rounds, 2)
	}
	return e.rounds
}

// plan reports whether the entry gets another round, and plans it.
func (p *pass) plan(e *entry) bool {
	if !p.choose(e) {
		return false
	}
	p.planTurn(e)
	return true
}

// advance takes the entry's next round, and reports whether there is another.
func (p *pass) advance(ctx context.Context, e *entry) (goesOn bool, err error) {
	e.turn.Left = p.budget.Total - p.Spent
	p.Round, p.Taken, e.last = e.rounds, nil, nil
	stored := func(arm Arm, round int) *results.Record {
		return p.stored[results.Key{Arm: arm.Arm, Pass: e.pass, Round: round}]
	}
	// A sample taken now would pass for a pair of those that an earlier process took long ago.
	past := slices.ContainsFunc(e.Arms, func(arm Arm) bool { return stored(arm, e.rounds+1) != nil })
	var due []Arm
	for _, i := range e.random.Perm(len(e.Arms)) {
		arm := e.Arms[i]
		if record := stored(arm, e.rounds); record != nil {
			e.last = append(e.last, *record)
			p.charge(e, e.cost(arm))
		} else if !past && !p.failed[arm.Arm] && slices.ContainsFunc(e.open, func(open Arm) bool { return open.Arm == arm.Arm }) {
			due = append(due, arm)
		}
	}
	if len(due) > 0 {
		if !p.affords(e) {
			p.Cut++
			return false, nil
		}
		if err := p.sample(ctx, e, due); err != nil {
			return false, err
		}
	}
	e.rounds++
	return len(e.last) > 0 && p.plan(e), nil
}

// affords reports whether the budget has room for a round as long as the entry's earlier ones.
func (p *pass) affords(e *entry) bool {
	limit := p.budget.Total
	if e.rounds >= stats.FewestPairs || e.pass == results.PassLong {
		limit -= p.budget.Reserve
	}
	return e.rounds < p.budget.Owed || p.Spent+e.spent/time.Duration(max(e.rounds, 1)) < limit
}

// sample stores a round only once it is whole. A part of one would be paired, on resuming, with samples taken much later.
func (p *pass) sample(ctx context.Context, e *entry, due []Arm) error {
	if e.Build != nil {
		if err := e.Build(ctx, len(e.uses)); err != nil {
			return err
		}
	}
	start, hung := time.Now(), false
	var predicted time.Duration
	for _, arms := range group.By(due, func(a Arm) Sampler { return a.Sampler }) {
		records, err := arms[0].Sampler.Sample(ctx, e.turn, arms)
		if err != nil {
			return err
		}
		for i, record := range records {
			record.Arm, record.Pass, record.Round = arms[i].Arm, e.pass, e.rounds
			record.Benchtime, record.Layout, record.CPUs = e.turn.Benchtime, e.turn.Layout, e.CPUs
			for i, m := range record.Measures { // Further digits are only noise, and would be a tenth of samples.jsonl.
				record.Measures[i].Value = human.Significant(m.Value, 6)
			}
			p.Taken, predicted = append(p.Taken, record), predicted+e.cost(arms[i])
			hung = hung || record.Failure != nil && record.Failure.Kind == bench.Hung
		}
	}
	if hung { // Its wait would leave nothing for the others.
		p.charge(e, predicted)
	} else {
		p.charge(e, time.Since(start))
	}
	for _, record := range p.Taken {
		if err := p.run.Append(record); err != nil {
			return err
		}
		p.note(&record)
	}
	e.last = append(e.last, p.Taken...)
	return nil
}

func (p *pass) charge(e *entry, took time.Duration) {
	e.spent, p.Spent = e.spent+took, p.Spent+took
	if e.rounds >= e.inStep-1 {
		e.served += took
	}
}

func (e *entry) cost(arm Arm) time.Duration {
	if e.Cost == nil {
		return 0
	}
	return e.Cost(arm, e.turn)
}
