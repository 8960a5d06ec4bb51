package plan

import (
	"time"

	"github.com/lockbench/lockbench/bench"
	"github.com/lockbench/lockbench/internal/data/results"
	"github.com/lockbench/lockbench/internal/judge/verdict"
	"github.com/lockbench/lockbench/internal/measure/rounds"
)

// How long a window is, where the plan leaves that to the load.
const (
	// Most of a short window's noise is its own, and a longer one has as much. So many are better than long.
	shortWindow        = 4 * time.Millisecond
	windowPerGoroutine = 8 * time.Microsecond // so that each can be reached

	// On several cores, a crowd that starts together takes a while to settle.
	warmUpPerGoroutine = 20 * time.Microsecond
	longestWarmUp      = 50 * time.Millisecond

	longestOpenLoop = time.Second

	// With so many arms, the rounds that all are owed take one window of each.
	manyArms = 4

	// LongWindow is long enough for what a short one misses: the garbage
	// collector, the end of a time slice, and a lock that settles into a convoy.
	LongWindow = 64 * time.Millisecond
)

// Step returns the windows that each of so many arms of a load gets in a round of a pass.
func Step(p results.Plan, load bench.Cell, pass bench.Pass, arms, round int) rounds.Step {
	goroutines, step := time.Duration(load.Goroutines), rounds.Step{Benchtime: p.Benchtime}
	if pass != results.PassLong && (!p.Windowed || pass != bench.PassTime) {
		return step
	}
	if load.Rate > 0 {
		return rounds.Step{Benchtime: max(p.Benchtime, min(verdict.TimeForEvents(load.Rate), longestOpenLoop))}
	}
	if load.Cores > 1 {
		step.WarmUp = min(goroutines*warmUpPerGoroutine, longestWarmUp)
	}
	step.Benchtime, step.Windows = min(shortWindow+goroutines*windowPerGoroutine, LongWindow), 1
	switch {
	case pass == results.PassLong:
		step.Benchtime, step.Windows = LongWindow, 0
	case step.WarmUp+step.Benchtime < perProcess && (arms < manyArms || round >= p.Count):
		step.Windows = 2 // A second costs less than another process.
	}
	return step
}
