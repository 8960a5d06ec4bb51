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

// A field is the contenders of one load that have figures in one unit. It compares any two of them.
type field struct {
	*results.Comparison
	unit     results.Unit
	entrants []*results.Series // best median first
	test     compare.Test
	compared map[[2]*results.Series]compare.Result
}

// Gaps between two contenders, as factors.
const (
	outOfReach = 1.5 // noise is not expected to close it
	farBehind  = 2   // nor is a state, or a long sample
)

func newField(c *results.Comparison, unit results.Unit) *field {
	f := &field{Comparison: c, unit: unit, entrants: rank(c.Series, unit), compared: make(map[[2]*results.Series]compare.Result)}
	withinReach := 0
	for _, s := range f.entrants {
		mine, best := stats.Median(s.Values(unit.Name)), stats.Median(f.entrants[0].Values(unit.Name))
		if max(mine, best) <= outOfReach*min(mine, best) {
			withinReach++
		}
	}
	// The pick can only be wrong through its comparison with the contender that is truly best,
	// and only on one side of that. So the error rate is shared by the rivals that could be
	// picked, and not by every two of them. This is Hsu's comparison with the best.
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

// states lists the states of the host in which to judge the load. There are none
// if a contender was not probed for them: one on a single core, or on the JVM.
func (f *field) states() []host.State {
	if slices.ContainsFunc(f.entrants, func(s *results.Series) bool {
		return !slices.ContainsFunc(s.Records[0].Probes, func(r host.Reading) bool { return r.Trip != 0 })
	}) {
		return nil
	}
	return f.States.List()
}

// compare says how many times worse a contender is than a base, over all rounds.
func (f *field) compare(s, base *results.Series) compare.Result {
	r, ok := f.compared[[2]*results.Series{s, base}]
	if !ok {
		pairs := compare.PairsOf(base, s, f.unit, f.States)
		if f.unit.Name != bench.UnitTime { // Long samples were taken of the contenders that led in time.
			pairs.Long = nil
		}
		r = f.test.Compare(pairs)
		f.compared[[2]*results.Series{s, base}] = r
	}
	return r
}

// standing sets a contender against the pick in one state. One that was dropped
// early has few rounds there, so it is ranked by what all its rounds show.
func (f *field) standing(s, pick *results.Series, state host.State) Standing {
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
func (f *field) rounds(s *results.Series, state host.State) (n int) {
	for _, p := range compare.PairsOf(s, s, f.unit, f.States).Short {
		if state == host.All || p.State == state {
			n++
		}
	}
	return n
}
