package gotest

import (
	"math"
	"time"

	"github.com/lockbench/lockbench/internal/measure/gotest/paced"
)

const (
	// shortWindow is the usual length of a window. A shared machine's noise comes in bursts that a
	// longer window does not average out. With short turns, both sides meet the same burst.
	shortWindow = 3 * time.Millisecond
	// Settled is go test's default -benchtime. We aim to report what a run of that length would.
	Settled = time.Second

	maxN = 1e9 // the limit of b.N in package testing

	// slowCall is the wall time above which a survey does not repeat a call merely to be sure of it.
	slowCall = 100 * time.Millisecond
	// negligible is the share of a figure that may come from one-time set-up. It is below the gate's default threshold.
	negligible = 1.0 / 50
	// maxWallRatio bounds a window's wall time, over its timed part, for a benchmark that stops its timer.
	maxWallRatio = 10

	// A window is lengthened to allocate gcBytes, if that takes under gcWindow. The runtime collects a
	// small heap every 4 MiB, so such a window holds four collections. With one or none, the side that
	// allocates a little more could pay a lot more.
	gcBytes  = 4 * (4 << 20)
	gcWindow = 50 * time.Millisecond
)

// A size is what a survey learned of a benchmark's cost.
type size struct {
	n        int                // iterations in a window
	wall     time.Duration      // of a window
	perOp    float64            // nanoseconds of wall time
	warmUp   bool               // a process's first window must not count
	ignoresN bool               // its time does not depend on b.N
	resized  bool               // it has been surveyed twice
	inWindow map[string]float64 // the latest short sample's figures, before they were extrapolated
	settledN float64            // iterations that go test would run
	shapes   map[string]shape   // by unit, of the figures that depend on b.N
}

// sizeOf calls a benchmark, whose first call was cold, until it knows how long
// a window should be. It reports false if a call does not end well.
func sizeOf(cold call, want time.Duration, run func(n int) (call, bool)) (s size, ok bool) {
	one := cold
	if cold.wall < slowCall || cold.Timed > shortWindow {
		if one, ok = run(1); !ok {
			return s, false
		}
	}
	if one.Timed >= max(Settled, want) {
		return size{n: 1, wall: one.wall, perOp: float64(one.wall), warmUp: true}, true
	}
	for n := 4; ; {
		many, ok := run(n)
		if !ok {
			return s, false
		}
		fit := fitCalls(&one, many, n, want)
		if fit.enough && many.wall < slowCall { // Another process may have delayed it, so take the quicker of two.
			again, ok := run(n)
			if !ok {
				return s, false
			}
			many.Timed, many.wall = min(many.Timed, again.Timed), min(many.wall, again.wall)
			fit = fitCalls(&one, many, n, want)
		}
		switch {
		case fit.enough:
			s = size{n: int(min(math.Ceil(fit.n), maxN)), perOp: fit.wallPerOp}
			s.wall = max(one.wall, time.Duration(fit.fixedWall+float64(s.n)*fit.wallPerOp))
			s.warmUp = one.wall < slowCall || float64(cold.Timed) > negligible*float64(s.n)*fit.timedPerOp
			return s, true
		case n >= maxN:
			return size{n: 1, wall: one.wall, warmUp: true, ignoresN: true}, true
		}
		// As in package testing, it grows a hundredfold at most: the cost may not be linear.
		most := 100 * float64(n)
		if one.wall >= slowCall && fit.timedPerOp > 0 { // Each call pays for slow set-up, so take a larger step.
			most = max(most, 2*float64(shortWindow)/fit.timedPerOp)
		}
		n = int(min(max(fit.n, 2*float64(n)), most, maxN))
	}
}

// A fit is the line through two calls. Times are in nanoseconds.
type fit struct {
	timedPerOp, wallPerOp, fixedWall float64

	n      float64 // iterations that would fill a window
	enough bool    // the longer call was long enough to trust that
}

// fitCalls fits a line through a call of one iteration and a call of n. If the longer call took less time,
// the first was delayed, and fitCalls lowers its times.
func fitCalls(one *call, many call, n int, want time.Duration) fit {
	one.Timed, one.wall = min(one.Timed, many.Timed), min(one.wall, many.wall)
	timed, wall := float64(many.Timed-one.Timed), float64(many.wall-one.wall)
	f := fit{timedPerOp: timed / float64(n-1), wallPerOp: max(timed, wall) / float64(n-1)}
	f.fixedWall = max(0, float64(one.wall)-f.wallPerOp)

	window := float64(want)
	if want == 0 {
		window = max(float64(shortWindow), f.fixedWall/2) // A longer window amortizes slow set-up.
		if fixed := float64(one.Timed) - f.timedPerOp; fixed > f.timedPerOp {
			window = max(window, fixed/negligible)
		}
		if filled := timed * gcBytes / (float64(many.Bytes) - float64(one.Bytes)); 0 < filled && filled < float64(gcWindow) {
			window = max(window, filled)
		}
		window = min(window, float64(Settled))
	}
	f.n = min(window/f.timedPerOp, maxWallRatio*window/f.wallPerOp)
	clear := timed >= max(float64(shortWindow), float64(one.Timed)/negligible) && f.n <= 100*float64(n)
	f.enough = clear || timed >= window/2 || wall >= maxWallRatio*window/2
	return f
}

// resurveyIfDelayed surveys a benchmark again, once, on a side that seems too slow for the other's b.N.
// Other work on the host may have delayed its survey, and unequal b.N alone can make two sides differ.
func (f *Function) resurveyIfDelayed(name string, side *Survey, run func(n int) call) {
	s := side.sizes[name]
	if s.resized || s.wall >= slowCall || f.iterations(name, side, 0) >= max(f.Surveys[0].sizes[name].n, f.Surveys[1].sizes[name].n) {
		return
	}
	runWell := func(n int) (call, bool) {
		c := run(n)
		return c, c.Event == paced.Ran
	}
	if cold, ok := runWell(1); ok {
		if again, ok := f.size(cold, runWell); ok && again.n > s.n {
			s = again
		}
	}
	s.resized = true
	side.sizes[name] = s
}
