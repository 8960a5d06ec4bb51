package stats

import (
	"math"

	"gonum.org/v1/gonum/mathext"
)

// GroupedRatio is the interval of xs over base for pairs that fall into groups,
// such as builds of one program. groups[i], from 0, is the group of pair i.
//
// If each group has a bias of its own, more pairs only measure those few biases
// better, and [PairedRatio] grows sure of their mean. This is Student's interval
// over the groups' own estimates, which takes those to be roughly normal.
// With one group it is unbounded.
func GroupedRatio(base, xs []float64, groups []int, alpha float64) Interval {
	var byGroup [][]float64
	for i, d := range logRatios(base, xs) {
		for len(byGroup) <= groups[i] {
			byGroup = append(byGroup, nil)
		}
		byGroup[groups[i]] = append(byGroup[groups[i]], d)
	}
	var estimates []float64
	for _, ds := range byGroup {
		if len(ds) > 0 {
			estimates = append(estimates, center(ds, 0).Center)
		}
	}
	return studentInterval(estimates, alpha).exp()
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
	// The two tails beyond t hold I(df/(df+t²); df/2, 1/2), and df cancels below.
	beta := mathext.InvRegIncBeta((n-1)/2, 0.5, alpha)
	half := math.Sqrt((1/beta - 1) * squares / n)
	return Interval{mean, mean - half, mean + half, len(xs)}
}
