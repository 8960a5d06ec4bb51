package stats

import "math"

// A Group is the ratio of one load.
type Group struct {
	Ratio       float64
	N           int       // the pairs that gave it
	Base, Rival []float64 // the pairs that show its noise, which may be more
	Doubt       float64   // a further standard error of the ratio's logarithm
}

// PooledRatio returns the geometric mean of the groups' ratios, with Student's interval. The groups are fixed
// and may truly differ, so only the scatter within each widens it. With too few pairs it is unbounded.
func PooledRatio(groups []Group, alpha float64) Interval {
	var sum, squares, freedom float64
	own, pairs := make([]float64, len(groups)), 0
	for i, g := range groups {
		ds := logRatios(g.Base, g.Rival)
		for _, d := range ds {
			own[i] += math.Pow(d-total(ds)/float64(len(ds)), 2)
		}
		sum, squares, freedom, pairs = sum+math.Log(g.Ratio), squares+own[i], freedom+float64(len(ds)-1), pairs+g.N
	}
	n := float64(len(groups))
	if freedom < FewestPairs-1 || math.IsNaN(squares) || math.IsInf(squares, 0) {
		return Interval{math.Exp(sum / max(n, 1)), 0, math.Inf(1), pairs}
	}
	var variance float64
	for i, g := range groups {
		// A group's scatter is its own and one degree of freedom of the common one, so that a lone pair has some.
		variance += (own[i]+squares/freedom)/float64(len(g.Base)*g.N) + g.Doubt*g.Doubt
	}
	half := studentQuantile(freedom, alpha) * math.Sqrt(variance) / n
	return Interval{sum / n, sum/n - half, sum/n + half, pairs}.exp()
}
