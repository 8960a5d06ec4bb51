package trend

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/lockbench/lockbench/internal/data/group"
	"github.com/lockbench/lockbench/internal/data/history"
	"github.com/lockbench/lockbench/internal/judge/stats"
)

// MinCommits is the fewest commits in which a change of level can show.
const MinCommits = 6

// A search looks for changes in all the trends of one report, which share its error rate.
// It works on logarithms, so that a change of 5% is the same size at any level.
type search struct {
	alpha     float64
	threshold float64 // on the log scale
	trends    int
}

func (s *search) run(trends []*Trend) {
	// Peers are the trends of one unit on one host. They have similar noise, so short ones estimate it together.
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
	tests float64 // how many such tests the report holds, for the Bonferroni correction
	// critical is the number of standard errors at which p reaches the report's alpha.
	critical float64
}

// newTest returns the test for a trend with an effective sample size of n,
// in which a change could lie in the given number of places.
func (s *search) newTest(n, places float64) test {
	t := test{
		// The noise is estimated from a quantile, which has about half the efficiency of a variance.
		noise: distuv.StudentsT{Sigma: 1, Nu: max((n-1)/2, 2)},
		tests: 2 * places * float64(s.trends), // Steps and drifts get half of alpha each.
	}
	t.critical = -t.noise.Quantile(s.alpha / t.tests / 2)
	return t
}

// p returns the corrected p-value of a change of so many standard errors.
func (t test) p(errors float64) float64 {
	return min(1, 2*t.noise.CDF(-math.Abs(errors))*t.tests)
}

// interval returns the confidence interval of the ratio that a move stands for, corrected as p is.
// The move and its standard error are on the log scale.
func (t test) interval(move, standardError float64) stats.Interval {
	margin := t.critical * standardError
	return stats.Interval{Center: math.Exp(move), Low: math.Exp(move - margin), High: math.Exp(move + margin)}
}

// isChange reports whether a ratio of after over before is worse or better, by the rule that every command uses.
func (s *search) isChange(t *Trend, ratio stats.Interval) bool {
	return stats.Worsening(ratio, t.Better).Side(math.Expm1(s.threshold)) != 0
}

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
