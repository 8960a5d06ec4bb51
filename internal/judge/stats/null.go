package stats

import (
	"math"
	"sort"
	"sync"

	"gonum.org/v1/gonum/mathext"
)

// This file holds the distributions of the rank statistics when nothing differs.
//
// A statistic's cut is the largest c with P(statistic < c) <= alpha/2. An
// interval runs from the c-th smallest value to the c-th largest, so a cut of 0
// means too few samples.

// Above these sizes a normal curve stands in. Its tails are the heavier ones,
// so at the usual error rates it errs towards a wider interval.
const (
	maxExactPairs = 100
	maxExactSide  = 50
)

// MinPairs returns the fewest samples or pairs whose ranks alone give an interval.
// alpha must be positive.
func MinPairs(alpha float64) int { return max(1, int(math.Ceil(math.Log2(2/alpha)))) }

// MinSamples returns the fewest samples a side for which [UnpairedRatio] is bounded.
// alpha must be positive.
func MinSamples(alpha float64) int {
	n := 1
	for orders := 2.0; 2/orders > alpha; n++ { // orders is 2n choose n
		orders = orders * float64(4*n+2) / float64(n+1)
	}
	return n
}

func signCut(n int, alpha float64) int64 {
	return int64(sort.Search(n/2, func(k int) bool {
		binomialCDF := mathext.RegIncBeta(float64(n-k), float64(k+1), 0.5)
		return binomialCDF > alpha/2*(1+rounding)
	}))
}

func signedRankCut(n int, alpha float64) int64 {
	if n > maxExactPairs {
		f := float64(n)
		return normalCut(f*(f+1)/4, f*(f+1)*(2*f+1)/24, alpha)
	}
	return signedRankTables.get(n, signedRankCounts).cut(alpha)
}

func rankSumCut(n, m int, alpha float64) int64 {
	if n > maxExactSide || m > maxExactSide {
		product := float64(n) * float64(m)
		return normalCut(product/2, product*float64(n+m+1)/12, alpha)
	}
	return rankSumTable(n, m).cut(alpha)
}

func normalCut(mean, variance, alpha float64) int64 {
	z := math.Sqrt2 * math.Erfcinv(alpha)
	return int64(max(0, math.Floor(mean+0.5-z*math.Sqrt(variance))))
}

// signedRankCounts counts the subsets of 1..n by their sum.
func signedRankCounts(n int) []float64 {
	counts := make([]float64, n*(n+1)/2+1)
	counts[0] = 1
	for rank := 1; rank <= n; rank++ {
		for sum := rank * (rank + 1) / 2; sum >= rank; sum-- {
			counts[sum] += counts[sum-rank]
		}
	}
	return counts
}

// rankSumTable is the distribution of Mann and Whitney's U, with no ties.
func rankSumTable(n, m int) cdf {
	return rankSumTables.get([2]int{min(n, m), max(n, m)}, func(size [2]int) []float64 {
		ranks := make([]int, n+m)
		for i := range ranks {
			ranks[i] = i
		}
		k := size[0]
		return subsetCounts(ranks, k)[k*(k-1)/2:]
	})
}

// subsetCounts counts the ways to choose k of the ascending scores, by their sum.
func subsetCounts(scores []int, k int) []float64 {
	counts := make([][]float64, k+1)
	counts[0] = []float64{1}
	for size, most := 1, 0; size <= k; size++ {
		most += scores[len(scores)-size]
		counts[size] = make([]float64, most+1)
	}
	for i, score := range scores {
		for size := min(i+1, k); size > 0; size-- {
			for sum, ways := range counts[size-1] {
				if ways > 0 {
					counts[size][sum+score] += ways
				}
			}
		}
	}
	return counts[k]
}

// A cdf holds P(statistic <= i) at index i.
type cdf []float64

// rounding keeps a probability that equals alpha from missing it in the last bit.
const rounding = 1e-12

func newCDF(counts []float64) cdf {
	c := make(cdf, len(counts))
	var total float64
	for i, count := range counts {
		total += count
		c[i] = total
	}
	for i := range c {
		c[i] /= total
	}
	return c
}

func (c cdf) cut(alpha float64) int64 {
	return int64(sort.Search(len(c)/2, func(i int) bool { return c[i] > alpha/2*(1+rounding) }))
}

// A report asks for the same few sizes thousands of times.
var (
	signedRankTables tables[int]
	rankSumTables    tables[[2]int]
)

type tables[Size comparable] struct{ bySize sync.Map }

func (t *tables[Size]) get(size Size, counts func(Size) []float64) cdf {
	table, ok := t.bySize.Load(size)
	if !ok {
		table, _ = t.bySize.LoadOrStore(size, newCDF(counts(size)))
	}
	return table.(cdf)
}
