package stats

import (
	"math"

	"gonum.org/v1/gonum/mathext"
)

// GroupRatios estimates xs over base in each group of pairs, such as each
// build of one program. groups[i], from 0, is the group of pair i.
//
// If each group has a bias of its own, more pairs only measure those few biases
// better, and [PairedRatio] grows sure of their mean. [MeanRatio] of these does not.
func GroupRatios(base, xs []float64, groups []int) (ratios []float64) {
	var byGroup [][]float64
	for i, d := range logRatios(base, xs) {
		for len(byGroup) <= groups[i] {
			byGroup = append(byGroup, nil)
		}
		byGroup[groups[i]] = append(byGroup[groups[i]], d)
	}
	for _, ds := range byGroup {
		if len(ds) > 0 {
			ratios = append(ratios, math.Exp(center(ds, 0).Center))
		}
	}
	return ratios
}

// MeanRatio returns the geometric mean of some ratios, with Student's interval, which
// takes their logarithms to be roughly normal. With one ratio it is unbounded.
func MeanRatio(ratios []float64, alpha float64) Interval {
	return studentInterval(logs(ratios), alpha).exp()
}

// studentInterval returns the t interval for the mean of xs.
func studentInterval(xs []float64, alpha float64) Interval {
	n := float64(len(xs))
	mean := total(xs) / n
	if n < 2 {
		return Interval{mean, math.Inf(-1), math.Inf(1), len(xs)}
	}
	var squares float64
	for _, x := range xs {
		squares += (x - mean) * (x - mean)
	}
	half := studentQuantile(n-1, alpha) * math.Sqrt(squares/(n-1)/n)
	return Interval{mean, mean - half, mean + half, len(xs)}
}

// studentQuantile returns the t beyond which both tails together hold alpha. They hold I(df/(df+t²); df/2, 1/2).
func studentQuantile(df, alpha float64) float64 {
	return math.Sqrt(df * (1/mathext.InvRegIncBeta(df/2, 0.5, alpha) - 1))
}
