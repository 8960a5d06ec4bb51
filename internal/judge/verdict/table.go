package verdict

import (
	"cmp"
	"slices"

	"github.com/lockbench/lockbench/bench"
	"github.com/lockbench/lockbench/internal/data/results"
	"github.com/lockbench/lockbench/internal/data/series"
	"github.com/lockbench/lockbench/internal/judge/stats"
	"github.com/lockbench/lockbench/internal/sys/host"
)

// A table holds the figures of a load's contenders in one state, and compares any two.
type table struct {
	*results.Comparison
	unit       results.Unit
	state      host.State
	entrants   []*results.Series // those with figures, best median first
	contenders int               // of those, how many are within reach of the best
	sharing    int               // how many comparisons share the error rate, if more than this table's
	figures    map[*results.Series]*series.Series

	states []*table // of the table of all rounds
	all    *table   // of the table of a state
}

func newTable(c *results.Comparison, unit results.Unit) *table {
	t := &table{Comparison: c, unit: unit, state: host.All, entrants: rank(c.Series, unit), figures: make(map[*results.Series]*series.Series)}
	for _, s := range t.entrants {
		t.figures[s] = s.Series
		mine, best := stats.Median(s.Values(unit.Name)), stats.Median(t.entrants[0].Values(unit.Name))
		if max(mine, best) <= outOfReach*min(mine, best) {
			t.contenders++
		}
	}
	return t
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

// addStates makes a table for each state of the host, unless a contender
// was not probed for it: one on a single core, or on the JVM.
func (t *table) addStates() {
	if slices.ContainsFunc(t.entrants, func(s *results.Series) bool {
		return !slices.ContainsFunc(s.Records[0].Probes, func(r host.Reading) bool { return r.Trip != 0 })
	}) {
		return
	}
	for _, state := range t.States.List() {
		in := &table{Comparison: t.Comparison, unit: t.unit, state: state, all: t, figures: make(map[*results.Series]*series.Series)}
		in.entrants, in.contenders = t.entrants, t.contenders
		for _, s := range t.entrants {
			in.figures[s] = results.Figures(slices.DeleteFunc(s.Pass(bench.PassTime), func(r *results.Record) bool { return t.States.Of(r.Probes) != state }))
		}
		t.states = append(t.states, in)
	}
}

func (t *table) pairs(a, b *results.Series) int {
	as, _ := t.figures[a].Pairs(t.figures[b], t.unit.Name)
	return len(as)
}

// ratio estimates how many times worse a is than b.
func (t *table) ratio(a, b *results.Series) Ratio {
	as, bs := t.figures[a].Pairs(t.figures[b], t.unit.Name)
	if t.unit.Better == series.Higher {
		as, bs = bs, as
	}
	return t.ratioOf(as, bs, bench.PassTime)
}

// ratioOf estimates as over bs, which are pairs of one pass.
//
// The pick may be any contender, but it can only be wrong through its comparison
// with the one that is truly best, and on one side of that (Hsu's comparisons
// with the best). So those that could be picked share the error rate.
func (t *table) ratioOf(as, bs []float64, pass bench.Pass) Ratio {
	rate := min(alpha/float64(max(t.sharing, 1)), 2*alpha/float64(max(t.contenders-1, 1)))
	if !t.Raced {
		return pairedRatio(as, bs, rate)
	}
	// If an early look could have ended the race, this is that look. Otherwise only the budget has.
	looks := stats.Looks(rate)
	early, due := looks.From(stats.FewestPairs, len(as))
	if due || t.all != nil || t.Looking == pass { // The looks fall on counts of all rounds, so on any count of a state's.
		if r := pairedRatio(as, bs, early); t.Looking == pass || r.decided() || r.inverse().decided() {
			return r
		}
	}
	return pairedRatio(as, bs, looks.Last())
}

// LookDue reports whether a race may be judged after so many rounds.
func LookDue(rounds int) bool {
	_, due := stats.Looks(alpha).From(stats.FewestPairs, rounds)
	return due
}

// Gaps between two contenders, as factors.
const (
	outOfReach = 1.5 // noise is not expected to close it
	farBehind  = 2   // nor is a state, or a long sample
)

// standing sets a against b.
func (t *table) standing(a, b *results.Series) Standing {
	s := Standing{Series: a, Ratio: t.ratio(a, b)}
	if t.all == nil {
		return t.checkedByLong(s, b)
	}
	short := t.all.ratio(a, b)
	switch {
	case s.Ratio.Bounded():
	case short.Low > farBehind || short.High < 1.0/farBehind: // One that was dropped early has few rounds in this state.
		s.Ratio = short
	case s.Ratio.Pairs == 0:
		s.Ratio.Center = short.Center
	}
	// What long samples say of the windows holds in each state.
	if all := t.all.standing(a, b); all.Disputed {
		r, by := s.Ratio, all.Ratio
		s.Disputed, s.Overruled = true, all.Overruled
		s.Ratio = Ratio{r.Center * by.Center / short.Center, r.Low * by.Low / short.Center, r.High * by.High / short.Center, r.Pairs}
	}
	return s
}
