package verdict

import (
	"slices"

	"github.com/lockbench/lockbench/internal/data/group"
	"github.com/lockbench/lockbench/internal/data/results"
	"github.com/lockbench/lockbench/internal/judge/compare"
	"github.com/lockbench/lockbench/internal/judge/stats"
)

// Need says which contenders of a load should get more samples. With confirm,
// the pick and its nearest rival get as many long ones as it takes to overrule the short ones.
//
// A load that does not decide the advice gets no more short samples. It gets long ones only to check a gain that the advice would name.
func Need(c *results.Comparison, decides, confirm bool) compare.Need {
	v := judge(c, false) // The race is about the leader, whichever is preferred.
	gainsToCheck := v.usualAnd(func(r compare.Result) bool { return r.Better(WorthChanging) && r.WantsLong })
	if !decides && !confirm {
		return compare.Need{Long: armsOf(gainsToCheck)}
	}
	// Contenders that are open only in one state wait until the overall answer is settled,
	// because including them would make every round longer.
	short := v.unsure
	if open := v.open(); open != nil {
		short = slices.Concat(open, v.promising)
	}
	long := v.pickAnd(func(s Standing) bool {
		confirming := confirm && s.Series == v.Rivals()[0].Series && len(s.Long()) < stats.FewestPairs
		return s.Check >= compare.LongDoubts && s.wantsLong || s.Ratio.Center < farBehind && (s.wantsLong || confirming)
	})
	// The advice rests on pairs with the usual choice in each state, even if some third contender leads.
	const enoughPairs = 5 * stats.FewestPairs
	short = append(short, v.usualAnd(func(r compare.Result) bool { return r.Center < 1/(1+Threshold) && r.N < enoughPairs })...)
	long = append(long, gainsToCheck...)
	// A load's weight grows with what its pick could lose if the race ended now, in multiples of the
	// threshold. It is squared, because halving a bound takes four times the rounds. It is never zero.
	const mostSteps = 5
	steps := min(max(max(v.Within, v.rivalLead)/Threshold, 1), mostSteps)
	need := compare.Need{Short: armsOf(short), Long: armsOf(long), Weight: steps * steps}
	if c.Cell.Cores > 1 {
		need.InOtherState = armsOf(v.pickAnd(func(s Standing) bool { return s.Ratio.Center < farBehind }))
	}
	return need
}

// usualAnd returns the contenders that could replace the usual choice and whose ratio to it is wanted, followed by
// that choice. It returns nil if there are none.
func (v *Verdict) usualAnd(wanted func(compare.Result) bool) (chosen []*results.Series) {
	i := slices.IndexFunc(v.Ranking, func(s Standing) bool { return v.Traits.Choice(s.Cell).Usual })
	if i < 0 || v.Outcome > Open {
		return nil
	}
	usual := v.Ranking[i].Series
	for _, s := range v.Ranking {
		if s.Series != usual && !v.Traits.Choice(s.Cell).CanStarve && wanted(v.ranker.compare(s.Series, usual)) {
			chosen = append(chosen, s.Series)
		}
	}
	if chosen == nil {
		return nil
	}
	return append(chosen, usual)
}

// open returns the rivals that are neither behind nor level, followed by the pick.
func (v *Verdict) open() []*results.Series {
	return v.pickAnd(func(s Standing) bool { return !s.settled })
}

// pickAnd returns the wanted rivals, followed by the pick. It returns nil if no rival
// is wanted, or if the load is unopposed or oversubscribed.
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

func armsOf(all []*results.Series) []results.Arm { return group.Keys(all, (*results.Series).Arm) }
