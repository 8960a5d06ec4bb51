package gotest

import (
	"maps"
	"math"
	"strings"
	"time"

	"github.com/lockbench/lockbench/bench"
	"github.com/lockbench/lockbench/internal/data/series"
	"github.com/lockbench/lockbench/internal/measure/gotest/paced"
)

// Some figures depend on b.N. A buffer that is allocated once is a few B/op in
// the second that go test runs, but a kilobyte in a short window. A metric that
// is a total is hundreds of times smaller in the window.
//
// Both come from a sum that is a straight line in b.N: a part that each call
// pays once, and a part for each iteration. So a sample of such a benchmark
// makes one more call, of another length, and reports the point of that line
// where go test would stop.

// A shape says how a figure depends on b.N.
type shape int

const (
	amortized shape = iota + 1 // it is the sum divided by b.N
	total                      // it is the sum itself
)

// A point is one figure of a call of n iterations.
type point struct{ n, value float64 }

func (c call) point(unit string) (point, bool) {
	value, ok := c.values()[unit]
	return point{float64(c.N), value}, ok && series.Finite(value)
}

// at returns the figure of a call of n iterations, from two calls of other lengths.
func (s shape) at(n float64, a, b point) float64 {
	sum := func(p point) float64 {
		if s == amortized {
			return p.value * p.n
		}
		return p.value
	}
	if a.n > b.n {
		a, b = b, a
	}
	perIteration := max(0, (sum(b)-sum(a))/(b.n-a.n)) // Only noise makes a sum fall.
	atN := max(0, sum(b)+perIteration*(n-b.n))
	if s == amortized {
		return atN / n
	}
	return atN
}

// mayBeAmortized reports whether a figure is an amount per iteration, and large enough to matter.
// Times are left alone: a window's length, and the long samples, already allow for set-up that is timed.
func mayBeAmortized(unit string, value float64) bool {
	return strings.HasSuffix(unit, "/op") && !strings.HasSuffix(series.TidyUnit(unit), "sec/op") && value > series.Slack(unit)/2
}

// minSpread is how many times longer one of two calls must be, for a line through them to be of use.
const minSpread = 4

// findShapes returns the figures of a benchmark that depend on b.N. It is given the
// survey's warm calls, shortest first. It reports false if a further call does not end well.
func findShapes(calls []call, settledN float64, run func(n int) (call, bool)) (shapes map[string]shape, ok bool) {
	last, shorter := calls[len(calls)-1], calls[0]
	for _, c := range calls {
		if c.N*minSpread <= last.N {
			shorter = c
		}
	}
	if shorter.N == last.N {
		return nil, true
	}
	shapes = make(map[string]shape)
	var longer call
	for unit := range last.values() {
		a, okA := shorter.point(unit)
		b, okB := last.point(unit)
		switch {
		case !okA || !okB || math.Abs(a.value-b.value) <= negligible*b.value || unit == bench.UnitTime || unit == unitRate:
		case strings.HasSuffix(unit, "/op"):
			// A one-time cost makes a figure fall. A custom metric may only be noisy, and the further
			// call takes time, so there the cost must also show in the call of one iteration.
			single, _ := calls[0].point(unit)
			shown := series.Slack(unit) > 0 || single.value-b.value > negligible*b.value*b.n
			if mayBeAmortized(unit, b.value) && b.value < a.value && shown {
				shapes[unit] = amortized
			}
		case b.value > a.value:
			// The figure rose, but it may be noise, a rate or a maximum. Only a total stays on the line in a still longer call.
			if longer.Event != paced.Ran {
				if longer, ok = run(int(min(max(min(minSpread*minSpread*b.n, settledN), 2*b.n), maxN))); !ok {
					return nil, false
				}
			}
			c, okC := longer.point(unit)
			if rise := total.at(c.n, a, b) - b.value; okC && rise > b.value/2 && math.Abs(c.value-b.value-rise) < rise/2 {
				shapes[unit] = total
			}
		}
	}
	return shapes, true
}

// shapesOf returns the figures of a benchmark that depend on b.N in any build.
func (f *Function) shapesOf(name string) map[string]shape {
	shapes := make(map[string]shape)
	for _, s := range f.Surveys {
		maps.Copy(shapes, s.sizes[name].shapes)
	}
	return shapes
}

// settledN returns the b.N at which go test would stop. It is the same for all
// builds, or a figure that depends on it would change with nothing but the speed.
func (f *Function) settledN(name string) float64 {
	return max(f.Surveys[0].sizes[name].settledN, f.Surveys[1].sizes[name].settledN)
}

// settledNOf returns the b.N that fills go test's second. It goes by the
// quickest call, since other work on the host only ever slows one.
func settledNOf(calls []call) (n float64) {
	for _, c := range calls {
		took := c.Timed
		if c.Ran > 0 {
			took = min(took, c.Ran)
		}
		n = max(n, float64(c.N)*float64(Settled)/float64(max(took, 1)))
	}
	return min(max(n, 1), maxN)
}

// secondLength returns the b.N of the extra call, for a sample that took so many windows of n iterations.
// The call is as long as those windows together, or short if they were long.
func (f *Function) secondLength(name string, side *Survey, n, windows int) int {
	if short := f.iterations(name, side, 0); short*minSpread <= n {
		return short
	}
	return int(min(float64(n)*float64(max(windows, minSpread)), maxN))
}

// extrapolate replaces the figures that depend on b.N with those of a call of n iterations.
// values holds the means of some windows of windowN iterations.
func extrapolate(values map[string]float64, shapes map[string]shape, windowN int, second call, n float64) {
	for unit, shape := range shapes {
		value, has := values[unit]
		if other, ok := second.point(unit); has && ok && second.N != windowN {
			values[unit] = shape.at(n, point{float64(windowN), value}, other)
		}
	}
}

func (s *Survey) noteShortWindow(name string, values map[string]float64) {
	size := s.sizes[name]
	size.inWindow = maps.Clone(values)
	s.sizes[name] = size
}

// longWindow returns the length of a benchmark's long sample, given what the race can afford.
//
// To a short sample, a cost that comes once in a tenth of a second looks like one that comes
// only once. So where the builds differ in such a cost, it takes go test's whole second to tell.
func (f *Function) longWindow(name string, affordable time.Duration) time.Duration {
	a, b := f.Surveys[0].sizes[name].inWindow, f.Surveys[1].sizes[name].inWindow
	for unit := range f.shapesOf(name) {
		if affordable > 0 && math.Abs(a[unit]-b[unit]) > max(series.Slack(unit), negligible*a[unit]) {
			return max(affordable, Settled)
		}
	}
	return affordable
}
