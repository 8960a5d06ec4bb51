// Package race takes the samples of every command that measures.
//
// A command builds a [Load] for each thing to measure. The load names its arms, the
// [Sampler] of each, and the judge that says which arms need more samples. A [Race]
// then takes the loads through two passes, and appends every sample to a run:
//
//  1. [Race.Short] takes short samples until each load's judge is content, or the budget is spent.
//  2. [Race.Long] checks the verdicts in long samples, and takes more of those where the two disagree.
//
// A round measures each open arm of a load once, side by side, in seeded random
// order. So a drifting machine favours no arm. The order depends on nothing but the
// seed, and a sample that the run already holds is not taken again. That is how a run resumes.
package race

import (
	"cmp"
	"context"
	"time"

	"github.com/lockbench/lockbench/bench"
	"github.com/lockbench/lockbench/internal/data/results"
	"github.com/lockbench/lockbench/internal/judge/stats"
	"github.com/lockbench/lockbench/internal/sys/host"
)

// A Race takes samples into one run.
type Race struct {
	// Spent is the time that its passes have taken. A command adds what else counts against its budget.
	Spent time.Duration
	// Watch, if set, is called after each round, and when the budget stops a load.
	Watch func(Status)

	run     *results.Writer
	seed    uint64
	records map[results.Arm][]*results.Record
	stored  map[results.Key]*results.Record // by an earlier process
	failed  map[results.Arm]bool            // such an arm gets no more samples

	readings []host.Reading
	seen     int // how many of them the states were found from
	states   host.States
}

// New returns a race that adds to whatever samples the run holds.
func New(run *results.Writer, seed uint64) *Race {
	r := &Race{
		run: run, seed: seed,
		records: make(map[results.Arm][]*results.Record), stored: make(map[results.Key]*results.Record), failed: make(map[results.Arm]bool),
	}
	for _, record := range run.Records {
		r.stored[record.Key()] = &record
		r.note(&record)
	}
	return r
}

func (r *Race) note(record *results.Record) {
	r.records[record.Arm] = append(r.records[record.Arm], record)
	r.failed[record.Arm] = r.failed[record.Arm] || record.Failure != nil
	r.readings = append(r.readings, record.Probes...)
}

// hostStates looks for states again only when the readings have grown by a tenth, so that a large run stays cheap.
func (r *Race) hostStates() host.States {
	if len(r.readings) > r.seen+r.seen/10 {
		r.seen, r.states = len(r.readings), host.FindStates(r.readings)
	}
	return r.states
}

// A Budget bounds one pass. Its times are values of [Race.Spent], so they count the passes before.
type Budget struct {
	// Total is when the pass ends. A round is not begun if it would probably end later.
	Total time.Duration
	// Reserve is the part of Total that is kept for later passes. Only a load that has too few pairs for a verdict may use it.
	Reserve time.Duration
	// Owed is how many rounds each load gets, whatever the time.
	Owed int
	// MeetStates is how long a verdict that another state of the host could overturn must wait for that state.
	MeetStates time.Duration
}

// Short takes the loads' samples in their own passes: a fixed number, or as many as their judges ask for.
func (r *Race) Short(ctx context.Context, loads []*Load, budget Budget) error {
	var entries []*entry
	for _, l := range loads {
		entries = append(entries, &entry{Load: l, pass: cmp.Or(l.Pass, bench.PassTime), inStep: max(l.Least, 1)})
	}
	return r.take(ctx, entries, budget)
}

// ShortestLong is the least that a long sample lasts. It is long enough for what a short window
// misses: the garbage collector, the end of a time slice, and a lock that settles into a convoy.
const ShortestLong = 64 * time.Millisecond

// Long checks the verdicts in samples of up to longest. A small budget makes them shorter, and then
// checks only some loads. It returns the number of arms that were left without one.
func (r *Race) Long(ctx context.Context, loads []*Load, longest time.Duration, budget Budget) (unchecked int, err error) {
	affordable := (budget.Total - budget.Reserve - r.Spent) / longCost(loads, longest, time.Millisecond) * time.Millisecond
	length := min(max(affordable, ShortestLong), longest)
	var entries []*entry
	for _, l := range loads {
		if l.Judge != nil && l.Lengthens != nil {
			entries = append(entries, &entry{Load: l, pass: results.PassLong, length: length})
		}
	}
	err = r.take(ctx, entries, budget)
	for _, e := range entries {
		if e.rounds == 0 {
			unchecked += len(e.open)
		}
	}
	return unchecked, err
}

// Reserve returns the part of the time that is left which the short pass should keep for long samples of up to longest.
func Reserve(loads []*Load, longest, left time.Duration) time.Duration {
	if lengthened(loads, longest) == 0 {
		return 0
	}
	return min(left/4, longCost(loads, longest, longest))
}

// longCost returns the time to plan for long samples of one length: two of each
// arm, and enough pairs to settle one dispute. An eighth more goes to warming up.
func longCost(loads []*Load, longest, length time.Duration) time.Duration {
	return time.Duration(2*lengthened(loads, longest)+2*stats.FewestPairs) * length * 9 / 8
}

// lengthened counts the arms of which a sample of this length could show something new.
func lengthened(loads []*Load, length time.Duration) (arms int) {
	for _, l := range loads {
		for _, arm := range l.Arms {
			if l.Lengthens != nil && l.Lengthens(arm, length) {
				arms++
			}
		}
	}
	return arms
}

// A Status says how far a pass has got.
type Status struct {
	Round       int              // of the load that has just had one, from 0
	Taken       []results.Record // in that round
	Loads, Open int
	Cut         int // loads that the budget stopped
}
