package stats

import (
	"math"
	"slices"
)

// FewestPairs is the count from which [PairedRatio] gives an interval at any error rate.
const FewestPairs = 6

// PairedRatio estimates xs over base, where xs[i] was measured beside base[i].
// Values must not be negative; 0/0 counts as 1. It panics if the lengths differ.
//
// It is the Hodges-Lehmann estimate of the pairs' log ratios, with the interval
// of Wilcoxon's signed-rank test. Ranks cannot be surer than a row of coin tosses,
// so at a low error rate they need a dozen pairs to dismiss a rival that is ten times
// slower. Until they can give an interval, it is Student's, widened to hold every pair.
func PairedRatio(base, xs []float64, alpha float64) Interval {
	ds := logRatios(base, xs)
	iv := center(ds, alpha)
	if math.IsInf(iv.High, 1) && len(ds) >= FewestPairs {
		t := studentInterval(ds, alpha)
		iv.Low, iv.High = min(t.Low, slices.Min(ds)), max(t.High, slices.Max(ds))
	}
	return iv.exp()
}

// UnpairedRatio estimates xs over base from two independent samples.
//
// It is the Hodges-Lehmann estimate of the shift between their logarithms, with
// the interval of the rank-sum test. Ties only make that interval safer.
// Values must not be negative; 0/0 counts as 1.
func UnpairedRatio(base, xs []float64, alpha float64) Interval {
	base, xs = sorted(logs(base)), sorted(logs(xs))
	differencesUpTo := func(limit float64) (count int64) {
		i := 0
		for _, x := range xs {
			for i < len(base) && x-base[i] > limit {
				i++
			}
			count += int64(len(base) - i)
		}
		return count
	}
	n := int64(len(base)) * int64(len(xs))
	return orderInterval(min(len(base), len(xs)), n, rankSumCut(len(base), len(xs), alpha), selector(differencesUpTo)).exp()
}

// center returns the median of the means of every two of ds, each with itself too.
func center(ds []float64, alpha float64) Interval {
	n := int64(len(ds))
	count, cut := n*(n+1)/2, signedRankCut(len(ds), alpha)
	if count <= fewMeans {
		means := make([]float64, 0, count)
		for i, d := range ds {
			for _, other := range ds[i:] {
				means = append(means, (d+other)/2)
			}
		}
		slices.Sort(means)
		return orderInterval(len(ds), count, cut, func(k int64) float64 { return means[k-1] })
	}
	ds = sorted(ds)
	meansUpTo := func(limit float64) (count int64) {
		for i, j := 0, len(ds)-1; i <= j; {
			if (ds[i]+ds[j])/2 > limit {
				j--
				continue
			}
			count += int64(j - i + 1)
			i++
		}
		return count
	}
	return orderInterval(len(ds), count, cut, selector(meansUpTo))
}

// fewMeans is the count up to which listing the means is quicker than a [selector].
const fewMeans = 128

// selector returns a function that finds the k-th smallest of some values, given
// only how many are at most a limit. The values are quadratic in number, so it
// never lists them: it bisects the floats, which takes 64 counts.
func selector(countUpTo func(limit float64) int64) func(k int64) float64 {
	// The key of a float is its bits without the sign, negated if it is negative.
	value := func(key int64) float64 {
		return math.Copysign(math.Float64frombits(uint64(max(key, -key))), float64(key))
	}
	return func(k int64) float64 {
		hi := int64(math.Float64bits(math.Inf(1)))
		for lo := -hi; lo < hi; {
			if mid := lo>>1 + hi>>1 + lo&hi&1; countUpTo(value(mid)) >= k {
				hi = mid
			} else {
				lo = mid + 1
			}
		}
		return value(hi)
	}
}

// logZero stands in for the logarithm of 0. It is finite, so that 0/0 comes out
// as 1, yet so large that even a small part of it overflows Exp.
const logZero = -1e6

func logs(xs []float64) []float64 {
	out := make([]float64, len(xs))
	for i, x := range xs {
		out[i] = min(max(math.Log(x), logZero), -logZero)
	}
	return out
}

func logRatios(base, xs []float64) []float64 {
	if len(base) != len(xs) {
		panic("stats: paired samples differ in length")
	}
	ds := logs(xs)
	for i, b := range logs(base) {
		ds[i] -= b
	}
	return ds
}

// Scatter returns the factor by which one pair's ratio typically strays: the
// standard deviation that the median distance of their logarithms suggests.
func Scatter(base, xs []float64) float64 {
	ds := logRatios(base, xs)
	median := Median(ds)
	for i := range ds {
		ds[i] = math.Abs(ds[i] - median)
	}
	return math.Exp(1.4826 * Median(ds))
}
