package stats

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"
)

// An Interval is an estimate with a closed, two-sided confidence interval.
//
// With too few samples for the confidence asked, it covers every possible
// value: all numbers for a median, and 0 to +Inf for a ratio. With no samples
// the estimate is NaN.
type Interval struct {
	Center, Low, High float64
	N                 int // the samples or pairs that it rests on; of two unpaired sides, the smaller
}

// Exactly returns the interval of a value that is known without error.
func Exactly(x float64) Interval { return Interval{Center: x, Low: x, High: x} }

// Bounded reports whether the interval rules out any value.
func (iv Interval) Bounded() bool { return iv.Low > 0 || !math.IsInf(iv.High, 1) }

// Inverse returns the interval of one over a ratio.
func (iv Interval) Inverse() Interval { return Interval{1 / iv.Center, 1 / iv.High, 1 / iv.Low, iv.N} }

// Times returns the interval of a product, from the ends of both factors. The count stays that of iv.
func (iv Interval) Times(other Interval) Interval {
	return Interval{iv.Center * other.Center, iv.Low * other.Low, iv.High * other.High, iv.N}
}

// Spanning widens the interval to hold another.
func (iv Interval) Spanning(other Interval) Interval {
	iv.Low, iv.High = min(iv.Low, other.Low), max(iv.High, other.High)
	return iv
}

func (iv Interval) exp() Interval {
	return Interval{math.Exp(iv.Center), math.Exp(iv.Low), math.Exp(iv.High), iv.N}
}

// Median returns the median of xs, or NaN if there are none.
func Median(xs []float64) float64 { return MedianInterval(xs, 0).Center }

// MedianInterval returns the median of xs, between two order statistics.
// It is bounded from [MinPairs] samples on.
func MedianInterval(xs []float64, alpha float64) Interval {
	xs = sorted(xs)
	nth := func(k int64) float64 { return xs[k-1] }
	return orderInterval(len(xs), int64(len(xs)), signCut(len(xs), alpha), nth)
}

// MiddleHalf returns a sorted list less a quarter at each end, as nearly as it can. Of three it keeps one.
func MiddleHalf[T any](sorted []T) []T {
	quarter := (len(sorted) + 1) / 4
	return sorted[quarter : len(sorted)-quarter]
}

// GeoMean returns the geometric mean of xs, or NaN if there are none.
func GeoMean(xs []float64) float64 { return stat.GeometricMean(xs, nil) }

// orderInterval returns the median of n values, between the cut-th smallest and
// the cut-th largest. nth gives the k-th smallest, counting from 1.
// The values come from so many samples.
func orderInterval(samples int, n, cut int64, nth func(k int64) float64) Interval {
	iv := Interval{math.NaN(), math.Inf(-1), math.Inf(1), samples}
	if n > 0 {
		iv.Center = nth((n+1)/2)/2 + nth(n/2+1)/2
	}
	if cut > 0 {
		iv.Low, iv.High = nth(cut), nth(n+1-cut)
	}
	return iv
}

func sorted(xs []float64) []float64 {
	xs = slices.Clone(xs)
	slices.Sort(xs)
	return xs
}
