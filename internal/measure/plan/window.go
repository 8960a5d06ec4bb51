package plan

import (
	"time"

	"github.com/lockbench/lockbench/bench"
	"github.com/lockbench/lockbench/internal/data/results"
	"github.com/lockbench/lockbench/internal/judge/verdict"
	"github.com/lockbench/lockbench/internal/measure/race"
)

// How long a window is, where the plan leaves that to the load.
const (
	// Most of a short window's noise is its own, and a longer one has as much. So many are better than long.
	shortWindow        = 4 * time.Millisecond
	windowPerGoroutine = 8 * time.Microsecond // so that each can be reached

	// On several cores, a crowd that starts together takes a while to settle.
	usualWarmUp        = 2 * time.Millisecond
	warmUpPerGoroutine = 20 * time.Microsecond
	longestWarmUp      = 50 * time.Millisecond

	// A load that keeps one core busy settles at once. Its noise is the host's, which
	// spoils a window here and there: so it takes more of them, and the worst are dropped.
	serialWindow             = time.Millisecond
	serialWarmUp             = 400 * time.Microsecond
	serialWarmUpPerGoroutine = 2 * time.Microsecond
	serialWindows            = 8

	longestOpenLoop = time.Second

	// With so many arms, the rounds that all are owed take fewer windows of each.
	manyArms = 4
)

// Step returns the windows that each of so many arms of a load gets in a round of a pass.
func Step(p results.Plan, load bench.Cell, pass bench.Pass, arms, round int) race.Step {
	goroutines, step := time.Duration(load.Goroutines), race.Step{Benchtime: p.Benchtime}
	if pass != results.PassLong && (!p.Windowed || pass != bench.PassTime) {
		return step
	}
	if load.Rate > 0 {
		return race.Step{Benchtime: max(p.Benchtime, min(verdict.TimeForEvents(load.Rate), longestOpenLoop))}
	}
	if load.Cores > 1 {
		step.WarmUp = min(max(usualWarmUp, goroutines*warmUpPerGoroutine), longestWarmUp)
	}
	step.Benchtime, step.Windows = min(shortWindow+goroutines*windowPerGoroutine, race.ShortestLong), 1
	sparing := arms >= manyArms && round < p.Count
	switch {
	case pass == results.PassLong:
		step.Benchtime, step.Windows = race.ShortestLong, 0
	case min(load.Cores, load.Goroutines) == 1:
		step.WarmUp = min(serialWarmUp+goroutines*serialWarmUpPerGoroutine, usualWarmUp)
		step.Benchtime = min(serialWindow+goroutines*windowPerGoroutine, race.ShortestLong)
		share := 2 * perProcess
		if sparing {
			share /= 3
		}
		step.Windows = int(min(max(1, share/SampleCost(load, pass, step)), serialWindows))
	case step.WarmUp+step.Benchtime < perProcess && !sparing:
		step.Windows = 2 // A second costs less than another process.
	}
	return step
}

// Lengthens reports whether a long sample of a load could show what its usual ones do not. An open loop has no time to check.
func Lengthens(p results.Plan, load bench.Cell) bool {
	return load.Rate == 0 && Step(p, load, bench.PassTime, 1, 0).Benchtime < race.ShortestLong
}
