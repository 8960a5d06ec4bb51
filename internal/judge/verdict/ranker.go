package verdict

import (
	"cmp"
	"slices"

	"github.com/lockbench/lockbench/bench"
	"github.com/lockbench/lockbench/internal/data/results"
	"github.com/lockbench/lockbench/internal/data/series"
	"github.com/lockbench/lockbench/internal/judge/compare"
	"github.com/lockbench/lockbench/internal/judge/stats"
	"github.com/lockbench/lockbench/internal/sys/host"
)

// A ranker compares the contenders of one load in one unit. It caches each comparison.
type ranker struct {
	*results.Comparison
	unit       results.Unit
	contenders []*results.Series // those that have figures in the unit, best median first
	test       compare.Test
	preferring bool // see [ranker.preferred]
	compared   map[[2]*results.Series]compare.Result
}

// Gaps between two contenders, as factors.
const (
	outOfReach = 1.5 // noise is not expected to close a gap this wide
	farBehind  = 2   // neither is a change of state, or a long sample
)

func newRanker(c *results.Comparison, unit results.Unit) *ranker {
	f := &ranker{Comparison: c, unit: unit, contenders: rank(c.Series, unit), compared: make(map[[2]*results.Series]compare.Result)}
	withinReach := 0
	for _, s := range f.contenders {
		mine, best := stats.Median(s.Values(unit.Name)), stats.Median(f.contenders[0].Values(unit.Name))
		if max(mine, best) <= outOfReach*min(mine, best) {
			withinReach++
		}
	}
	// The pick is wrong only if its comparison with the truly best contender errs, and in one
	// direction. So the error rate is divided among the rivals that could be picked,
	// not among all pairs. This is Hsu's multiple comparisons with the best.
	f.test = compare.Test{
		Alpha: min(alpha, 2*alpha/float64(max(withinReach-1, 1))), Threshold: Threshold, Sequential: c.Sequential,
		Settles: func(ratio stats.Interval) bool { return staysBehind(ratio) || staysBehind(ratio.Inverse()) },
	}
	return f
}

// staysBehind reports whether a rival with this ratio to the pick needs no more rounds:
// it is worse, or else about as good and surely not much better.
func staysBehind(ratio stats.Interval) bool {
	return ratio.Worse(Threshold) || 1 <= ratio.Center && ratio.Center <= 1+Threshold && ratio.Low >= 1/(1+Threshold)
}

// rank returns the series that have figures in the unit, best median first.
func rank(all []*results.Series, unit results.Unit) []*results.Series {
	var ranking []*results.Series
	median := make(map[*results.Series]float64, len(all))
	for _, s := range all {
		if values := s.Values(unit.Name); len(values) > 0 {
			ranking, median[s] = append(ranking, s), stats.Median(values)
		}
	}
	slices.SortStableFunc(ranking, func(a, b *results.Series) int {
		if unit.Better == series.Higher {
			a, b = b, a
		}
		return cmp.Compare(median[a], median[b])
	})
	return ranking
}

// states lists the states of the host in which to judge the load. It returns none if
// some contender has no readings of the state, as on a single core or on the JVM.
func (f *ranker) states() []host.State {
	if slices.ContainsFunc(f.contenders, func(s *results.Series) bool {
		return !slices.ContainsFunc(s.Records[0].Probes, func(r host.Reading) bool { return r.Trip != 0 })
	}) {
		return nil
	}
	return f.States.List()
}

// compare returns the ratio of a contender to a base over all rounds. Higher is worse.
func (f *ranker) compare(s, base *results.Series) compare.Result {
	r, ok := f.compared[[2]*results.Series{s, base}]
	if !ok {
		pairs := compare.PairsOf(base, s, f.unit, f.States)
		if f.unit.Name != bench.UnitTime { // Long samples exist only for the contenders that led in time.
			pairs.Long = nil
		}
		r = f.test.Compare(pairs)
		f.compared[[2]*results.Series{s, base}] = r
	}
	return r
}

// standing compares a contender with the pick in one state. A contender that was dropped
// early has too few rounds in that state, so its ratio over all rounds is used instead.
func (f *ranker) standing(s, pick *results.Series, state host.State) Standing {
	all := f.compare(s, pick)
	r := all.In(state)
	switch {
	case r.Bounded():
	case all.Low > farBehind || all.High < 1.0/farBehind:
		r.Center, r.Low, r.High, r.Settled = all.Center, all.Low, all.High, true
	case r.N == 0:
		r.Center = all.Center
	}
	return Standing{Series: s, Ratio: r.Interval, Check: r.Check, settled: r.Settled, wantsLong: r.WantsLong}
}

// rounds counts a contender's samples in a state.
func (f *ranker) rounds(s *results.Series, state host.State) (n int) {
	for _, p := range compare.PairsOf(s, s, f.unit, f.States).Short {
		if state == host.All || p.State == state {
			n++
		}
	}
	return n
}
