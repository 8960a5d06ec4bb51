package verdict

import (
	"github.com/lockbench/lockbench/internal/data/group"
	"github.com/lockbench/lockbench/internal/data/results"
	"github.com/lockbench/lockbench/internal/judge/compare"
	"github.com/lockbench/lockbench/internal/judge/stats"
)

// Need says which contenders of a load should get more samples. With confirm,
// the pick and its nearest rival get as many long ones as it takes to overrule the short ones.
func Need(c *results.Comparison, confirm bool) compare.Need {
	v := Judge(c)
	// A state's stragglers wait until the answer over all rounds is settled, as they would make each round dear.
	short := v.unsure
	if open := v.open(); open != nil {
		short = append(open, v.promising...)
	}
	long := v.pickAnd(func(s Standing) bool {
		confirming := confirm && s.Series == v.Rivals()[0].Series && len(s.Long()) < stats.FewestPairs
		return s.Check >= compare.LongDoubts && s.wantsLong || s.Ratio.Center < farBehind && (s.wantsLong || confirming)
	})
	// Time goes by what the pick could lose if the race ended now, in steps of the threshold.
	// That is squared, as halving a bound takes four times the rounds. No load is left with none.
	const mostSteps = 5
	steps := min(max(max(v.Within, v.upset)/Threshold, 1), mostSteps)
	return compare.Need{Short: armsOf(short), Long: armsOf(long), Weight: steps * steps}
}

// open returns the rivals that are neither behind nor level, and the pick that they are set against.
func (v *Verdict) open() []*results.Series {
	return v.pickAnd(func(s Standing) bool { return !s.settled })
}

// pickAnd returns the rivals that are wanted, and with them the pick. A load that is no contest has none.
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
