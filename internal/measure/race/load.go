package race

import (
	"context"
	"time"

	"github.com/lockbench/lockbench/bench"
	"github.com/lockbench/lockbench/internal/data/results"
	"github.com/lockbench/lockbench/internal/judge/compare"
	"github.com/lockbench/lockbench/internal/sys/host"
)

// A Load is the arms that are measured side by side, and what says when they have had enough.
type Load struct {
	Name string
	Arms []Arm
	CPUs []int      // to which its samples are bound, if any
	Pass bench.Pass // of its short samples; the default is the timed one

	// Least is how many rounds every arm gets. All loads take those in step, so that the samples of each span the run.
	Least int
	// Judge says which arms need more, given the series of those that have samples. With none, Least is all that they get.
	Judge func(all []*results.Series, states host.States) compare.Need
	// Size, if set, chooses the windows of a round of so many arms. In a long round, the turn's benchtime is the length that the race wants.
	Size func(turn Turn, arms int) Step
	// Lengthens reports whether a sample of this length could show what an arm's short ones do not. If nil, none could.
	Lengthens func(Arm, time.Duration) bool
	// Cost, if set, predicts what one sample takes. A sample that an earlier process took is charged that.
	Cost func(Arm, Turn) time.Duration

	// Layouts is how many builds the arms take turns among at first. Zero means one.
	Layouts int
	// Build, if set, makes sure that so many layouts exist. Its time is not charged.
	Build func(ctx context.Context, layouts int) error

	layouts int // that it has grown to
}

// An Arm is a rival, and the means of measuring it.
type Arm struct {
	results.Arm
	Of      bench.Cell // of a Go benchmark, at least the cores
	Sampler Sampler    // comparable: the arms that share one are sampled together
}

// CellArms returns an arm for each cell.
func CellArms(sampler Sampler, cells ...bench.Cell) (arms []Arm) {
	for _, cell := range cells {
		arms = append(arms, Arm{results.Arm{Cell: cell.String()}, cell, sampler})
	}
	return arms
}

// A Sampler measures one kind of arm: a catalogue's child, a Go test binary, the JVM.
type Sampler interface {
	// Sample takes one sample of each arm, in processes that take no other sample of those arms.
	// It returns them in order, and the race fills in their identity. An arm's failure is
	// in its record. An error ends the race, and no records end the load's pass.
	Sample(ctx context.Context, turn Turn, arms []Arm) ([]results.Record, error)
}

// OneByOne is [Sampler.Sample] for a sampler that takes one arm at a time.
func OneByOne(arms []Arm, sample func(Arm) (results.Record, error)) ([]results.Record, error) {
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

// A Turn is what a sampler is told of one round of one load.
type Turn struct {
	Step
	Pass   bench.Pass
	Round  int    // from 0
	Layout int    // which build of each arm to run
	Seed   uint64 // for a workload's random choices; the arms share it
	CPUs   []int
	Left   time.Duration // of the budget, for a sampler that can give up on a round
}

// A Step is the size of a round's windows.
type Step struct {
	Benchtime time.Duration // of a window
	WarmUp    time.Duration // before each; 0 means the usual
	Windows   int           // of each arm, for a sampler that can alternate; 0 means 1
}
