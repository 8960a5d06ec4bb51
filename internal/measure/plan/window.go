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
	// While many arms race, each gets one quick window. The last few get two longer ones.
	manyArms    = 4
	quickWindow = 4 * time.Millisecond
	closeWindow = 6 * time.Millisecond

	windowPerGoroutine = 8 * time.Microsecond // so that each can be reached

	// On several cores, a crowd that starts together takes a while to settle.
	warmUpPerGoroutine = 20 * time.Microsecond
	longestWarmUp      = 50 * time.Millisecond

	longestOpenLoop = time.Second

	// LongWindow is long enough for what a short one misses: the garbage
	// collector, the end of a time slice, and a lock that settles into a convoy.
	LongWindow = 64 * time.Millisecond
)

// Step returns the windows that each of so many arms of a load gets in a round of a pass.
func Step(p results.Plan, load bench.Cell, pass bench.Pass, arms int) rounds.Step {
	goroutines, step := time.Duration(load.Goroutines), rounds.Step{Benchtime: p.Benchtime}
	switch {
	case pass == results.PassLong:
		step.Benchtime = LongWindow
	case !p.Windowed || pass != bench.PassTime:
		return step
	case load.Rate > 0:
		return rounds.Step{Benchtime: max(p.Benchtime, min(verdict.TimeForEvents(load.Rate), longestOpenLoop))}
	case arms >= manyArms:
		step.Benchtime, step.Windows = min(quickWindow+goroutines*windowPerGoroutine, LongWindow), 1
	default:
		step.Benchtime, step.Windows = min(closeWindow+goroutines*windowPerGoroutine, LongWindow), 2
	}
	if load.Cores > 1 {
		step.WarmUp = min(goroutines*warmUpPerGoroutine, longestWarmUp)
	}
	return step
}
