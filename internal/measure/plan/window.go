package plan

import (
	"time"

	"github.com/lockbench/lockbench/bench"
	"github.com/lockbench/lockbench/internal/data/results"
	"github.com/lockbench/lockbench/internal/judge/verdict"
	"github.com/lockbench/lockbench/internal/measure/race"
)

// The windows of a sweep, unless --benchtime sets them. They depend on the load and never on
// the host, so that shards and resumed runs take samples that can be compared.
const (
	// A longer window is hardly less noisy than a short one, so many short windows tell more.
	shortWindow        = 4 * time.Millisecond
	windowPerGoroutine = 8 * time.Microsecond // gives each goroutine time to be scheduled

	// On several cores, goroutines that start together take a while to reach a steady state.
	usualWarmUp        = 2 * time.Millisecond
	warmUpPerGoroutine = 20 * time.Microsecond
	longestWarmUp      = 50 * time.Millisecond

	// A serial load keeps only one core busy, and is steady at once. Its noise comes from the host,
	// which spoils a window now and then. So it takes more and shorter windows, and drops the extremes.
	serialWindow             = time.Millisecond
	serialWarmUp             = 400 * time.Microsecond
	serialWarmUpPerGoroutine = 2 * time.Microsecond
	serialWindows            = 8

	// An open loop's window grows until it holds enough arrivals, but a low rate must not stall the sweep.
	longestOpenLoop = time.Second

	// With this many arms, the first rounds take fewer windows of each, since most arms soon drop out.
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
	fewerWindows := arms >= manyArms && round < p.Count
	switch {
	case pass == results.PassLong:
		step.Benchtime, step.Windows = race.ShortestLong, 0
	case min(load.Cores, load.Goroutines) == 1:
		step.WarmUp = min(serialWarmUp+goroutines*serialWarmUpPerGoroutine, usualWarmUp)
		step.Benchtime = min(serialWindow+goroutines*windowPerGoroutine, race.ShortestLong)
		share := 2 * perProcess
		if fewerWindows {
			share /= 3
		}
		step.Windows = int(min(max(1, share/SampleCost(load, pass, step)), serialWindows))
	case step.WarmUp+step.Benchtime < perProcess && !fewerWindows:
		step.Windows = 2 // A second window costs less than another process.
	}
	return step
}

// Lengthens reports whether a long sample of a load could show what its usual ones do not. An open loop has no time to check.
func Lengthens(p results.Plan, load bench.Cell) bool {
	return load.Rate == 0 && Step(p, load, bench.PassTime, 1, 0).Benchtime < race.ShortestLong
}
