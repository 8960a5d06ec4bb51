package verdict

import (
	"math"

	"github.com/lockbench/lockbench/bench"
	"github.com/lockbench/lockbench/internal/data/results"
	"github.com/lockbench/lockbench/internal/judge/stats"
)

// checkedByLong lets long samples overrule short windows where the two disagree:
// the contender that is behind in the windows does better in long samples than
// the windows allow in any state, and well enough to matter.
//
// Until there are enough long samples to decide, the interval spans both.
func (t *table) checkedByLong(s Standing, pick *results.Series) Standing {
	mine, theirs := s.Pass(results.PassLong), pick.Pass(results.PassLong)
	if t.unit.Name != bench.UnitTime || len(mine) == 0 || len(theirs) == 0 {
		return s
	}
	long := t.ratio(results.Figures(mine), results.Figures(theirs))
	allowed := s.Ratio
	for _, in := range t.states {
		if r := in.ratio(in.figures[s.Series], in.figures[pick]); r.Pairs > 0 {
			allowed.Low, allowed.High = min(allowed.Low, r.Center), max(allowed.High, r.Center)
		}
	}
	// A few long pairs are noisy too, though less so than short ones.
	const matters = 1 + Threshold
	margin := max(matters, math.Pow(stats.Scatter(s.Pairs(pick.Series, t.unit.Name)), 1/math.Sqrt(float64(long.Pairs))))
	s.Disputed = long.Pairs > 0 && (long.Center < min(allowed.Low/margin, matters) && s.Ratio.Center >= 1 ||
		long.Center > max(allowed.High*margin, 1/matters) && s.Ratio.Center < 1)
	switch {
	case s.Disputed && long.Bounded():
		s.Ratio = long
	case s.Disputed:
		s.Ratio.Low, s.Ratio.High = min(s.Ratio.Low, long.Center/matters), max(s.Ratio.High, long.Center*matters)
	}
	return s
}

// Plausible returns the pick and the rivals that another state might put ahead of it.
func (v *Verdict) Plausible() []*results.Series {
	return v.pickAnd(func(s Standing) bool { return s.Ratio.Center < farBehind })
}

// Nearest returns the pick and the rivals that its long samples are set against.
func (v *Verdict) Nearest() []*results.Series {
	const most = 2
	return v.pickAnd(func(s Standing) bool {
		return s.Ratio.Center < farBehind && s.Ratio.Center <= v.Rivals()[min(most, len(v.Rivals()))-1].Ratio.Center
	})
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
