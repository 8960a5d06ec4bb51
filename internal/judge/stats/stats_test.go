package stats

import (
	"math"
	"math/bits"
	"math/rand/v2"
	"slices"
	"testing"
)

func near(a, b float64) bool { return a == b || math.Abs(a-b) <= 1e-9*math.Abs(b) }

func same(a, b Interval) bool {
	return near(a.Center, b.Center) && near(a.Low, b.Low) && near(a.High, b.High)
}

func covers(iv Interval, x float64) bool { return iv.Low <= x && x <= iv.High }

func draw(n int, value func() float64) []float64 {
	xs := make([]float64, n)
	for i := range xs {
		xs[i] = value()
	}
	return xs
}

// timing returns a source of skewed values around scale, with outliers.
func timing(r *rand.Rand, scale float64) func() float64 {
	return func() float64 {
		x := scale * math.Exp(0.05*r.ExpFloat64())
		if r.IntN(10) == 0 {
			x *= 2
		}
		return x
	}
}

func TestMedianInterval(t *testing.T) {
	inf := math.Inf(1)
	for _, test := range []struct {
		xs   []float64
		want Interval
	}{
		{[]float64{3}, Interval{3, -inf, inf, 1}},
		{[]float64{5, 1, 4, 2, 3}, Interval{3, -inf, inf, 5}},
		{[]float64{6, 5, 1, 4, 2, 3}, Interval{3.5, 1, 6, 6}},
		{[]float64{1, 2, 3, 4, 5, 6, 7, 8, 9, 10}, Interval{5.5, 2, 9, 10}},
	} {
		before := slices.Clone(test.xs)
		if got := MedianInterval(test.xs, 0.05); got != test.want || !slices.Equal(before, test.xs) {
			t.Errorf("MedianInterval(%v) = %v, want %v; argument now %v", before, got, test.want, test.xs)
		}
	}
	if got := Median(nil); !math.IsNaN(got) {
		t.Errorf("Median(nil) = %v, want NaN", got)
	}
	if got := GeoMean([]float64{2, 8}); !near(got, 4) {
		t.Errorf("GeoMean(2, 8) = %v, want 4", got)
	}
}

// enumerate tries every way to deal the values into samples of the same sizes.
func enumerate(xs, ys []float64) (p float64) {
	all := slices.Concat(xs, ys)
	wins := func(mask uint) (u int) {
		for i, x := range all {
			for j, y := range all {
				if mask>>i&1 == 1 && mask>>j&1 == 0 && x >= y {
					if u++; x > y {
						u++
					}
				}
			}
		}
		return u
	}
	seen := wins(1<<len(xs) - 1)
	var below, above, deals float64
	for mask := range uint(1) << len(all) {
		if bits.OnesCount(mask) != len(xs) {
			continue
		}
		deals++
		u := wins(mask)
		if u <= seen {
			below++
		}
		if u >= seen {
			above++
		}
	}
	return min(1, 2*min(below, above)/deals)
}

func TestRankSumMatchesEnumeration(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 1))
	for range 400 {
		levels := []int{2, 4, 1000}[r.IntN(3)]
		value := func() float64 { return float64(r.IntN(levels)) }
		xs, ys := draw(1+r.IntN(6), value), draw(1+r.IntN(6), value)
		if got, want := RankSum(xs, ys), enumerate(xs, ys); !near(got, want) {
			t.Fatalf("RankSum(%v, %v) = %v, want %v", xs, ys, got, want)
		}
	}
}

func TestRankSumWithTiesAndUnequalSizes(t *testing.T) {
	for _, n := range []int{4, 5} {
		xs, ys := slices.Repeat([]float64{90}, n), slices.Repeat([]float64{60}, 9-n)
		if got := RankSum(xs, ys); !near(got, 2.0/126) {
			t.Errorf("RankSum(%v, %v) = %v, want 2/126", xs, ys, got)
		}
	}
}

func TestLargeSamplesAgreeWithExactTables(t *testing.T) {
	const alpha = 0.05
	exact := newCDF(signedRankCounts(maxExactPairs + 1)).cut(alpha)
	if got := signedRankCut(maxExactPairs+1, alpha); got > exact || got < exact-2 {
		t.Errorf("signed-rank cut = %d, exactly %d", got, exact)
	}
	exact = rankSumTable(maxExactSide+1, 20).cut(alpha)
	if got := rankSumCut(maxExactSide+1, 20, alpha); got > exact || got < exact-2 {
		t.Errorf("rank-sum cut = %d, exactly %d", got, exact)
	}
	r := rand.New(rand.NewPCG(1, 2))
	xs := draw(30, func() float64 { return float64(r.IntN(12)) })
	ys := draw(30, func() float64 { return float64(r.IntN(15)) })
	all := sorted(slices.Concat(xs, ys))
	var sum float64
	for _, x := range xs {
		sum += midrank(all, x)
	}
	if got, want := RankSum(xs, ys), 2*tiedTail(all, len(xs), sum); !(math.Abs(got-want) <= 0.005) {
		t.Errorf("RankSum = %v, exactly %v", got, want)
	}
}

func TestRatiosMatchTheirDefinitions(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 3))
	base, xs := draw(10, timing(r, 100)), draw(10, timing(r, 101))
	var means, quotients []float64
	for i := range xs {
		for j := range xs {
			quotients = append(quotients, xs[i]/base[j])
			if i <= j {
				means = append(means, math.Sqrt(xs[i]/base[i]*xs[j]/base[j]))
			}
		}
	}
	slices.Sort(means)
	slices.Sort(quotients)
	// At 5% and 10 samples, the published critical values are T = 8 and U = 23.
	if got, want := PairedRatio(base, xs, 0.05), (Interval{means[27], means[8], means[46], 10}); !same(got, want) {
		t.Errorf("PairedRatio = %v, want %v", got, want)
	}
	want := Interval{math.Sqrt(quotients[49] * quotients[50]), quotients[23], quotients[76], 10}
	if got := UnpairedRatio(base, xs, 0.05); !same(got, want) {
		t.Errorf("UnpairedRatio = %v, want %v", got, want)
	}
	reverse := UnpairedRatio(xs, base, 0.05)
	if got := reverse.Inverse(); !same(got, want) {
		t.Errorf("the inverse of the reverse = %v, want %v", got, want)
	}
}

func TestManyPairsHaveTheSameEstimate(t *testing.T) {
	ds := draw(21, timing(rand.New(rand.NewPCG(1, 8)), 1))
	var means []float64
	for i := range ds {
		for j := range i + 1 {
			means = append(means, (ds[i]+ds[j])/2)
		}
	}
	if got, want := center(ds, 0.05).Center, Median(means); len(means) <= fewMeans || got != want {
		t.Errorf("the median of %d means is %v, want %v", len(means), got, want)
	}
}

func TestRatiosOfZero(t *testing.T) {
	zeros, twos, inf := make([]float64, 8), slices.Repeat([]float64{2}, 8), math.Inf(1)
	for _, ratio := range []func(base, xs []float64, alpha float64) Interval{PairedRatio, UnpairedRatio} {
		got := []Interval{ratio(zeros, zeros, 0.05), ratio(zeros, twos, 0.05), ratio(twos, zeros, 0.05)}
		if want := []Interval{{1, 1, 1, 8}, {inf, inf, inf, 8}, {0, 0, 0, 8}}; !slices.Equal(got, want) {
			t.Errorf("0/0, 2/0, 0/2 = %v, want %v", got, want)
		}
		if iv := ratio(nil, nil, 0.05); iv.Bounded() || !math.IsNaN(iv.Center) {
			t.Errorf("no samples gave %v", iv)
		}
	}
}

func TestFewestSamples(t *testing.T) {
	value := timing(rand.New(rand.NewPCG(1, 4)), 1)
	for _, alpha := range []float64{0.1, 0.05, 1.0 / 32, 0.001, 1e-7} {
		for _, short := range []int{0, 1} {
			n, m := MinPairs(alpha)-short, MinSamples(alpha)-short
			pairs := min(MinPairs(alpha), FewestPairs) - short
			for name, iv := range map[string]Interval{
				"median":   MedianInterval(draw(n, value), alpha),
				"paired":   PairedRatio(draw(pairs, value), draw(pairs, value), alpha),
				"unpaired": UnpairedRatio(draw(m, value), draw(m, value), alpha),
			} {
				if iv.Bounded() != (short == 0) {
					t.Errorf("%s at alpha %v, %d short of the fewest: %v", name, alpha, short, iv)
				}
			}
		}
	}
}

func TestIntervalsHoldTheirErrorRate(t *testing.T) {
	const trials, alpha, truth = 2000, 0.1, 1.2
	r := rand.New(rand.NewPCG(1, 5))
	misses := map[string]float64{}
	for range trials {
		base, xs := draw(15, timing(r, 1)), draw(15, timing(r, truth))
		if !covers(PairedRatio(base, xs, alpha), truth) {
			misses["paired"]++
		}
		if !covers(UnpairedRatio(base[:9], xs, alpha), truth) {
			misses["unpaired"]++
		}
	}
	for _, name := range []string{"paired", "unpaired"} {
		if rate := misses[name] / trials; rate < 0.07 || rate > 0.115 {
			t.Errorf("%s intervals missed at a rate of %v, want just under %v", name, rate, alpha)
		}
	}
}

func TestLooksSpendNoMoreThanTheWhole(t *testing.T) {
	for _, firstClaim := range []int{0, 12} {
		spent := FinalShare
		for pairs := firstClaim; pairs < 100_000; pairs++ {
			if LookDue(pairs) {
				spent += LatestLook(pairs, firstClaim).Share
			}
		}
		if spent > 1 || spent < 0.9 {
			t.Errorf("from %d pairs on, the looks spent %v of the error rate", firstClaim, spent)
		}
	}
}

func TestWorseAndBetterMirrorEachOther(t *testing.T) {
	for iv, want := range map[Interval]int{
		{Center: 1.06, Low: 1.03, High: 1.1}:  1,
		{Center: 1.06, Low: 1.02, High: 1.1}:  0,
		{Center: 1.05, Low: 1.05, High: 1.05}: 0,
		{Center: 2, High: math.Inf(1)}:        0,
	} {
		if side, turned := iv.Side(Threshold), iv.Inverse().Side(Threshold); side != want || turned != -want {
			t.Errorf("%+v is on side %d, and its inverse on %d; want %d", iv, side, turned, want)
		}
	}
}

func TestLooksSurvivePeeking(t *testing.T) {
	const trials, pairs, alpha = 300, 60, 0.1
	r := rand.New(rand.NewPCG(1, 6))
	var naive, ruled float64
	for range trials {
		base, xs := draw(pairs, timing(r, 1)), draw(pairs, timing(r, 1))
		wrong := func(n int, alpha float64) bool { return !covers(PairedRatio(base[:n], xs[:n], alpha), 1) }
		naiveWrong, ruledWrong := false, wrong(pairs, alpha*FinalShare)
		for n := range pairs {
			if LookDue(n) {
				naiveWrong = naiveWrong || wrong(n, alpha)
				ruledWrong = ruledWrong || wrong(n, alpha*LatestLook(n, 0).Share)
			}
		}
		if naiveWrong {
			naive++
		}
		if ruledWrong {
			ruled++
		}
	}
	if ruled/trials > alpha || naive/trials < 2*alpha {
		t.Errorf("wrong in %v of %d series by the rule, and in %v without it", ruled, trials, naive)
	}
}

func TestGroupedRatioAllowsForBiasedGroups(t *testing.T) {
	const trials, builds, pairs, alpha = 1000, 8, 40, 0.05
	r := rand.New(rand.NewPCG(1, 7))
	var paired, grouped int
	for range trials {
		bias := draw(builds, func() float64 { return 0.05 * r.NormFloat64() })
		base, xs, groups := slices.Repeat([]float64{1}, pairs), make([]float64, pairs), make([]int, pairs)
		for i := range xs {
			xs[i], groups[i] = math.Exp(bias[i%builds]+0.01*r.NormFloat64()), i%builds
		}
		if !covers(PairedRatio(base, xs, alpha), 1) {
			paired++
		}
		if !covers(MeanRatio(GroupRatios(base, xs, groups), alpha), 1) {
			grouped++
		}
	}
	if paired < trials/4 || grouped < 30 || grouped > 70 {
		t.Errorf("%d paired and %d grouped intervals of %d missed", paired, grouped, trials)
	}
}

func TestStudentInterval(t *testing.T) {
	// The mean is 3, its standard error is √0.5, and t is 2.7764 at 4 degrees of freedom.
	if iv := studentInterval([]float64{1, 2, 3, 4, 5}, 0.05); !(math.Abs(iv.Low-1.0368)+math.Abs(iv.High-4.9632) <= 1e-4) {
		t.Errorf("got %v", iv)
	}
}
