package trend

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/lockbench/lockbench/internal/data/group"
	"github.com/lockbench/lockbench/internal/data/history"
)

// MinCommits is the fewest commits in which a change of level can show.
const MinCommits = 6

// A search looks for changes in all the trends of one report, which share its error rate.
// It works on logarithms, so that a change of 5% is the same size at any level.
type search struct {
	alpha     float64
	threshold float64
	trends    int
}

func (s *search) run(trends []*Trend) {
	// One unit on one host shares its kind of noise, so short trends learn it from each other.
	for _, peers := range group.By(trends, func(t *Trend) [3]string { return [3]string{string(t.Kind), t.Scope, t.Unit} }) {
		if peers[0].Kind != history.Parent {
			s.searchLevels(peers)
			continue
		}
		for _, t := range peers {
			s.searchIncrements(t)
		}
	}
}

// A test judges one kind of change in one trend.
type test struct {
	noise distuv.StudentsT
	looks float64 // how many such tests the report holds
	alpha float64
}

// newTest returns the test for a trend that is worth n independent points,
// and in which a change could lie in so many places.
func (s *search) newTest(n, places float64) test {
	return test{
		// The noise comes from a quantile, which is worth about half the points.
		noise: distuv.StudentsT{Sigma: 1, Nu: max((n-1)/2, 2)},
		looks: 2 * places * float64(s.trends), // Steps and drifts get half of alpha each.
		alpha: s.alpha,
	}
}

// p corrects the chance that noise gives a change of so many standard errors.
func (t test) p(errors float64) float64 {
	return min(1, 2*t.noise.CDF(-math.Abs(errors))*t.looks)
}

// critical is the number of standard errors at which p reaches alpha.
func (t test) critical() float64 { return -t.noise.Quantile(t.alpha / t.looks / 2) }

// spread estimates the standard deviation of xs about zero from the upper
// quartile of their sizes, which a few steps or outliers do not move. It is
// never so small that rounding in exact data would count as a change.
func (s *search) spread(xs []float64) float64 {
	const normalQuartile = 1.1503 // of |Z|
	least := s.threshold / 100
	if len(xs) == 0 {
		return least
	}
	return max(sizeQuantile(xs, 0.75)/normalQuartile, least)
}

func sizeQuantile(xs []float64, q float64) float64 {
	sizes := make([]float64, len(xs))
	for i, x := range xs {
		sizes[i] = math.Abs(x)
	}
	slices.Sort(sizes)
	return sizes[int(q*float64(len(sizes)-1))]
}

// A scale maps values to where they are searched, and back: logarithms, unless
// a value is zero or less. Then it is asinh, which is a logarithm far from zero.
type scale struct{ unit float64 }

func newScale(points []Point) scale {
	least, largest := math.Inf(1), math.SmallestNonzeroFloat64*1e3
	for _, p := range points {
		least, largest = min(least, p.Value), max(largest, math.Abs(p.Value))
	}
	if least > 0 {
		return scale{}
	}
	return scale{largest / 100}
}

func (s scale) in(value float64) float64 {
	if s.unit == 0 {
		return math.Log(value)
	}
	return math.Asinh(value / s.unit)
}

func (s scale) out(y float64) float64 {
	switch {
	case s.unit == 0:
		return math.Exp(y)
	case math.Abs(y) < 1e-6:
		return 0 // Rounding must not turn "from zero" into a percentage.
	}
	return math.Sinh(y) * s.unit
}
