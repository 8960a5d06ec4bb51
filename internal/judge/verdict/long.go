package verdict

import (
	"math"
	"slices"

	"github.com/lockbench/lockbench/bench"
	"github.com/lockbench/lockbench/internal/data/results"
	"github.com/lockbench/lockbench/internal/judge/stats"
	"github.com/lockbench/lockbench/internal/sys/host"
)

// checkedByLong lets long samples overrule short windows where the two disagree:
// the contender that is behind in the windows does better in long samples than
// the windows allow, and well enough to matter.
//
// Until there are enough long samples to decide, the interval spans both.
func (t *table) checkedByLong(s Standing, pick *results.Series) Standing {
	if t.unit.Name != bench.UnitTime {
		return s
	}
	mine, theirs := t.longPairs(s, pick)
	if len(mine) == 0 {
		return checkedByRace(s, pick)
	}
	long := t.ratioOf(mine, theirs, results.PassLong)

	// A few long pairs are noisy too, though less so than short ones.
	const matters = 1 + Threshold
	margin := max(matters, math.Pow(stats.Scatter(s.Pairs(pick.Series, t.unit.Name)), 1/math.Sqrt(float64(long.Pairs))))
	s.Disputed = long.Center < min(s.Ratio.Low/margin, matters) && s.Ratio.Center >= 1 ||
		long.Center > max(s.Ratio.High*margin, 1/matters) && s.Ratio.Center < 1
	switch {
	case s.Disputed && long.Bounded():
		s.Ratio, s.Overruled = long, true
	case s.Disputed:
		s.Ratio = s.Ratio.spanning(long.Center, margin)
	}
	return checkedByRace(s, pick)
}

// longPairs returns the long samples of two contenders, as they would have been
// in the mix of states that their windows met. Otherwise a change of state would
// pass for an effect of length. A pair from a state that the windows hardly met is left out.
func (t *table) longPairs(s Standing, pick *results.Series) (mine, theirs []float64) {
	const fewest = 3
	for _, a := range s.Pass(results.PassLong) {
		for _, b := range pick.Pass(results.PassLong) {
			if a.Machine != b.Machine || a.Round != b.Round {
				continue
			}
			x, _ := a.Value(t.unit.Name)
			y, _ := b.Value(t.unit.Name)
			state, least, most := t.States.Of(slices.Concat(a.Probes, b.Probes)), math.Inf(1), 0.0
			for _, in := range t.states {
				if r := in.ratio(s.Series, pick); (state == host.All || state == in.state) && r.Pairs >= fewest {
					least, most = min(least, r.Center), max(most, r.Center)
				}
			}
			if most > 0 { // A pair that met both states is expected anywhere between them.
				x *= s.Ratio.Center / min(max(x/y, least), most)
			} else if state != host.All {
				continue
			}
			mine, theirs = append(mine, x), append(theirs, y)
		}
	}
	return mine, theirs
}

// checkedByRace widens the interval if the fresh pairs of --confirm turned the two round.
// It leaves the estimate, or the races would change the picks that chose them.
func checkedByRace(s Standing, pick *results.Series) Standing {
	ahead, behind, turn := pick, s.Series, func(r Ratio) Ratio { return r }
	if s.Ratio.Center < 1 {
		ahead, behind, turn = behind, ahead, Ratio.inverse
	}
	switch c := race(ahead, behind, bench.UnitTime, 1); {
	case c == nil:
	case c.Status == Changed:
		s.Disputed, s.Ratio = true, s.Ratio.spanning(turn(c.Ratio).Center, 1+Threshold)
	case c.behindWhenLong:
		s.Disputed, s.Ratio = true, s.Ratio.spanning(turn(c.Long).Center, 1+Threshold)
	}
	return s
}

// Plausible returns the pick and the rivals that long samples, or another state, might put ahead of it.
func (v *Verdict) Plausible() []*results.Series {
	return v.pickAnd(func(s Standing) bool { return s.Ratio.Center < farBehind })
}

// Disputed returns the pick and the rivals that need more long samples, if any do.
func (v *Verdict) Disputed() []*results.Series {
	return v.pickAnd(func(s Standing) bool { return s.Disputed && !s.Ratio.decided() })
}

func (v *Verdict) pickAnd(wanted func(Standing) bool) (chosen []*results.Series) {
	for _, s := range v.Rivals() {
		if wanted(s) {
			chosen = append(chosen, s.Series)
		}
	}
	if len(chosen) == 0 || v.Outcome > Open {
		return nil
	}
	return append(chosen, v.Pick().Series)
}
