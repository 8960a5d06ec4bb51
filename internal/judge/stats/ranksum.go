package stats

import (
	"math"
	"slices"
	"sort"
)

// maxExactTiedSide is lower than maxExactSide because each pattern of ties has
// a distribution of its own. Both are benchstat's, so that our tables agree.
const maxExactTiedSide = 25

// RankSum returns the two-sided p-value of the Mann-Whitney test that xs and ys
// come from one distribution: twice the smaller tail, and at most 1.
//
// It is exact up to 50 samples a side, or 25 with ties, and beyond that uses a
// normal curve corrected for ties and continuity.
func RankSum(xs, ys []float64) (p float64) {
	if len(xs) > len(ys) {
		xs, ys = ys, xs
	}
	n, m := len(xs), len(ys)
	all := sorted(slices.Concat(xs, ys))
	if n == 0 || all[0] == all[n+m-1] {
		return 1
	}
	var sum float64
	for _, x := range xs {
		sum += midrank(all, x)
	}
	u := sum - float64(n)*float64(n-1)/2
	product := float64(n) * float64(m)
	u = min(u, product-u)

	switch tied := len(slices.Compact(slices.Clone(all))) < n+m; {
	case !tied && m <= maxExactSide:
		p = 2 * rankSumTable(n, m)[int(u)]
	case tied && m <= maxExactTiedSide:
		p = 2 * tiedTail(all, n, sum)
	default:
		variance := product / float64(n+m) * rankVariance(all)
		p = math.Erfc((product/2 - u - 0.5) / math.Sqrt(2*variance))
	}
	return min(p, 1)
}

// tiedTail returns the smaller of the chances that n of all have a rank sum of
// at most sum, and of at least sum. With ties the two tails are not mirror images.
func tiedTail(all []float64, n int, sum float64) float64 {
	doubled := make([]int, len(all)) // A midrank may end in a half.
	for i, x := range all {
		doubled[i] = int(2 * midrank(all, x))
	}
	counts, at := subsetCounts(doubled, n), int(2*sum)
	return min(total(counts[:at+1]), total(counts[at:])) / total(counts)
}

// midrank returns the mean index of x in the sorted slice all.
func midrank(all []float64, x float64) float64 {
	first := sort.SearchFloat64s(all, x)
	end := sort.Search(len(all), func(i int) bool { return all[i] > x })
	return float64(first+end-1) / 2
}

// rankVariance returns the sample variance of the midranks of the sorted slice all.
func rankVariance(all []float64) float64 {
	last := float64(len(all) - 1)
	var squares float64
	for _, x := range all {
		d := midrank(all, x) - last/2
		squares += d * d
	}
	return squares / last
}

func total(xs []float64) (sum float64) {
	for _, x := range xs {
		sum += x
	}
	return sum
}
