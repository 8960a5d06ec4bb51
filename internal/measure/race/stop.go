package race

import (
	"fmt"
	"hash/fnv"
	"math/rand/v2"
	"slices"
	"time"

	"github.com/lockbench/lockbench/bench"
	"github.com/lockbench/lockbench/internal/data/results"
	"github.com/lockbench/lockbench/internal/judge/compare"
	"github.com/lockbench/lockbench/internal/judge/stats"
)

// This file holds the one stopping rule: which arms get the next round, in which layout.

// MaxRounds bounds a pass of one load, whatever its budget.
const MaxRounds = 10_000

// An entry is a load in one pass.
type entry struct {
	*Load
	pass   bench.Pass
	length time.Duration // of a sample, in the long pass
	inStep int           // short rounds that it takes in step with the other loads

	rounds int
	last   []results.Record // of the latest round
	spent  time.Duration
	served time.Duration // the part of that since it stopped keeping step

	open      []Arm         // those that get the next round
	weight    float64       // see [compare.Need.Weight]
	uses      []int         // rounds taken in each layout
	heldLooks int           // looks in a row at which the judge asked for more layouts
	window    time.Duration // that the slowest arm needs

	turn   Turn       // the next
	random *rand.Rand // for the next round
	place  uint64     // among the loads that take that round in step
}

// choose sets the arms of the entry's next round, and reports whether there are any.
func (p *pass) choose(e *entry) bool {
	long := e.pass == results.PassLong
	failure := slices.ContainsFunc(e.last, func(r results.Record) bool { return r.Failure != nil })
	switch {
	case e.rounds >= MaxRounds:
		return false
	case long:
		need := p.ask(e)
		e.open = slices.DeleteFunc(e.armsNamed(need.Long), func(arm Arm) bool { return !e.Lengthens(arm, e.length) })
	case e.rounds < e.inStep:
		e.open = e.Arms
	case e.Judge == nil:
		return false
	case stats.LookDue(e.rounds) || failure: // A failure ends its pairs at once.
		need := p.ask(e)
		if need.Short == nil && p.Spent < p.budget.MeetStates {
			need.Short = need.InOtherState
		}
		e.open, e.weight = e.armsNamed(need.Short), need.Weight
		p.growLayouts(e, need.Layouts)
	}
	return len(e.open) > 0
}

// ask gives the judge what the load had measured before its next round. A resumed run holds more than that.
func (p *pass) ask(e *entry) compare.Need {
	var all []*results.Series
	for _, arm := range e.Arms {
		sofar := slices.DeleteFunc(slices.Clone(p.records[arm.Arm]), func(r *results.Record) bool { return r.Pass == e.pass && r.Round >= e.rounds })
		if len(sofar) > 0 {
			all = append(all, results.NewSeries(arm.Of, sofar))
		}
	}
	if len(all) == 0 { // The budget ended before its first round.
		return compare.Need{}
	}
	return e.Judge(all, p.hostStates())
}

func (e *entry) armsNamed(names []results.Arm) []Arm {
	return slices.DeleteFunc(slices.Clone(e.Arms), func(arm Arm) bool { return !slices.Contains(names, arm.Arm) })
}

// DefaultLayouts is how many orders of functions each build starts with. A race adds more if they disagree.
const DefaultLayouts = 8

// layoutGrowth is how many times the first number of layouts a load may get.
const layoutGrowth = 4

// growLayouts doubles a load's layouts once its judge has wanted that at two looks in a row,
// since one may be chance. Every layout must have had its turn, and the new ones the time to catch up.
func (p *pass) growLayouts(e *entry, wanted bool) {
	if !wanted || slices.Min(e.uses) == 0 {
		e.heldLooks = 0
		return
	}
	e.heldLooks++
	caughtUp := slices.Max(e.uses)-slices.Min(e.uses) <= 1
	share := (p.budget.Total - p.Spent) / time.Duration(max(p.Open, 1))
	if e.heldLooks >= 2 && caughtUp && share > e.spent/2 && e.Build != nil && e.Layouts > 1 && len(e.uses) < layoutGrowth*e.Layouts {
		e.uses, e.heldLooks = append(e.uses, make([]int, len(e.uses))...), 0
		e.layouts = len(e.uses)
	}
}

// fewestOps keeps the operations at a window's edges from deciding its figure.
const fewestOps = 16

// planTurn plans the entry's next round. Its random numbers do not depend on
// the other loads, on the shard, or on where the run was resumed.
func (p *pass) planTurn(e *entry) {
	h := fnv.New64a()
	fmt.Fprintf(h, "%s %s %d", e.Name, e.pass, e.rounds)
	e.random = rand.New(rand.NewPCG(p.seed, h.Sum64()))
	e.place = e.random.Uint64()

	layout := slices.Index(e.uses, slices.Min(e.uses))
	e.uses[layout]++
	e.turn = Turn{Step: Step{Benchtime: e.length}, Pass: e.pass, Round: e.rounds, Layout: layout, Seed: e.random.Uint64(), CPUs: e.CPUs}
	if e.Size != nil {
		e.turn.Step = e.Size(e.turn, len(e.open))
	}
	if e.turn.Windows > 0 {
		for _, r := range e.last {
			if ns, _ := r.Value(bench.UnitTime); r.Round == 0 {
				e.window = max(e.window, min(time.Duration(ns*fewestOps), ShortestLong))
			}
		}
		e.turn.Benchtime = max(e.turn.Benchtime, e.window.Round(time.Millisecond))
	}
}
