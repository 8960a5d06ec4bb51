package rounds

import (
	"context"
	"slices"
	"time"

	"github.com/lockbench/lockbench/bench"
	"github.com/lockbench/lockbench/internal/data/results"
)

// A Heat is the arms of one load in one pass, and the rule that says when they have had enough.
type Heat struct {
	Load string
	Pass bench.Pass
	Arms []Arm
	Rule Rule
	CPUs []int // to which its samples are bound, if any

	// Cost predicts what one sample takes. A sample of an earlier process is charged that.
	Cost func(Arm, Turn) time.Duration

	// Prepare, if set, runs before each round, and its time is not charged.
	Prepare func(context.Context, Turn) error
}

// An Arm is a rival, and the means of measuring it.
type Arm struct {
	results.Arm
	Of   bench.Cell // if it comes from a catalogue
	Kind Kind       // comparable
}

// CellArms returns an arm for each cell.
func CellArms(cells []bench.Cell, kind func(bench.Cell) Kind) []Arm {
	arms := make([]Arm, len(cells))
	for i, cell := range cells {
		arms[i] = Arm{results.Arm{Cell: cell.String()}, cell, kind(cell)}
	}
	return arms
}

// A Kind measures one kind of arm: a catalogue's child, a Go test binary, the JVM.
type Kind interface {
	// Sample takes one sample of each arm, in processes that take no other
	// sample of those arms. It returns them in order, and leaves their identity
	// to the loop. An arm's failure is in its record; an error ends the loop,
	// and no records end the heat.
	Sample(ctx context.Context, turn Turn, arms []Arm) ([]results.Record, error)
}

// Apart is [Kind.Sample] for a kind that takes one arm at a time.
func Apart(arms []Arm, sample func(Arm) (results.Record, error)) ([]results.Record, error) {
	var records []results.Record
	for _, arm := range arms {
		r, err := sample(arm)
		if err != nil {
			return nil, err
		}
		records = append(records, r)
	}
	return records, nil
}

// A Turn is one round of one heat.
type Turn struct {
	Step
	Pass  bench.Pass
	Round int    // from 0
	Seed  uint64 // for a workload's random choices; the arms share it
	CPUs  []int
	Left  time.Duration // of the budget, for a kind that can give up on a round
}

// A Rule says when a heat stops.
type Rule interface {
	// Next plans the heat's next round, if it should have one.
	Next(Progress) (Step, bool)
}

// Progress is what a rule knows of its heat.
type Progress struct {
	Rounds int              // so far
	Last   []results.Record // of the latest
	Spent  time.Duration
	Loop   time.Duration // what all heats have spent
	Share  time.Duration // of the budget that is left, if the open heats split it evenly
}

// A Step is a rule's plan for one round.
type Step struct {
	Arms      []results.Arm // those still open; nil means all
	Benchtime time.Duration // of a window
	WarmUp    time.Duration // before each; 0 means the usual
	Windows   int           // of each arm, for a kind that can alternate; 0 means 1
	Need      float64       // the heat's claim on the time, beside the others'; 0 means 1
	Layout    int
}

// Fixed is the rule that takes one round at each benchtime.
type Fixed []time.Duration

// Count returns the rule that takes n like rounds.
func Count(n int, benchtime time.Duration) Fixed { return slices.Repeat(Fixed{benchtime}, n) }

// Next implements [Rule].
func (f Fixed) Next(p Progress) (Step, bool) {
	if p.Rounds >= len(f) {
		return Step{}, false
	}
	return Step{Benchtime: f[p.Rounds]}, true
}
