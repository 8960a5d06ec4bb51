// Package verdict decides which contender to use.
//
// It takes a run's samples, and returns rankings with confidence intervals.
// Package show/answers puts them into words.
//
//  1. [Judge] ranks the contenders of one load, over all its rounds and in each
//     state of the host. There is always a pick, with a bound on what it may lose.
//  2. [Need] tells the race which contenders need more samples.
//  3. [PicksOf] groups a workload's loads by their pick, and says what each pick costs.
//  4. [Advise] makes one decision for all of a workload's loads together.
//  5. [OfSwap] and [SwapNeed] do the same for builds of a user's program.
//
// Every ratio of two contenders comes from package compare. A verdict's error rate holds for its own load only.
package verdict

import (
	"cmp"
	"math"
	"slices"

	"github.com/lockbench/lockbench/bench"
	"github.com/lockbench/lockbench/internal/data/results"
	"github.com/lockbench/lockbench/internal/judge/compare"
	"github.com/lockbench/lockbench/internal/judge/stats"
	"github.com/lockbench/lockbench/internal/sys/host"
)

// An Outcome is how sure a pick is.
type Outcome int

// The outcomes. In the last two, nothing can be compared.
const (
	Win            Outcome = iota // the pick is ahead of all the others
	Tie                           // none can be more than Threshold ahead of it, and some are level
	Open                          // neither
	Unopposed                     // fewer than two contenders have figures
	Oversubscribed                // more cores than the host has
)

func (o Outcome) String() string {
	return [...]string{"win", "tie", "open", "unopposed", "oversubscribed"}[o]
}

// A Verdict ranks the contenders of one load in one unit.
type Verdict struct {
	*results.Comparison
	Unit    string
	State   host.State
	Outcome Outcome

	// Ranking holds the contenders that have figures, the pick first.
	Ranking []Standing

	// Within is the most that the pick could be worse than the best, as a
	// fraction. With too few samples it is infinite.
	Within float64

	// InStates has a verdict for each state in which enough rounds ran.
	InStates []*Verdict

	ranker *ranker

	// unsure lists the contenders whose place is still open in some state of the host.
	// promising lists those of them that might win in that state.
	unsure, promising []*results.Series
	rivalLead         float64 // the largest estimated lead of a rival in some state, among leads that are not yet significant
}

// A Standing is a contender's place beside the pick.
type Standing struct {
	*results.Series
	Ratio stats.Interval    // over the pick, so that higher is worse
	Check compare.LongCheck // whether long samples of the two agree with their short ones

	settled, wantsLong bool
}

// Behind reports whether the contender is worse than the pick, by the one rule.
func (s Standing) Behind() bool { return s.Ratio.Worse(Threshold) }

// Judge ranks the contenders of a load by the time of an operation.
// An open loop fixes that time, so it is ranked by the p99 wait instead.
//
// Of the contenders that are level with the leader, the pick is the one that is preferred. So noise does not change it from run to run.
func Judge(c *results.Comparison) *Verdict { return judge(c, true) }

func judge(c *results.Comparison, preferring bool) *Verdict {
	unit := results.UnitNamed(bench.UnitTime)
	if c.Cell.Rate > 0 {
		unit = results.UnitNamed(bench.UnitWaitP99)
	}
	f := newRanker(c, unit)
	f.preferring = preferring
	v := f.verdict(host.All)
	for _, state := range f.states() {
		v.addState(f, state)
	}
	for _, in := range append(v.InStates, v) {
		if in.Outcome < Open && v.FewEvents() > 0 {
			in.Outcome = Open
		}
	}
	return v
}

// JudgeBy decides a load in the given unit, over all its rounds.
func JudgeBy(c *results.Comparison, unit results.Unit) *Verdict {
	return newRanker(c, unit).verdict(host.All)
}

// verdict picks the contender that no other is estimated to beat. It starts from the
// best median, but paired ratios decide, because they cancel drift and medians do not.
// If the ratios form a cycle, it picks the contender whose worst case is best.
func (f *ranker) verdict(state host.State) *Verdict {
	if len(f.contenders) == 0 {
		return &Verdict{Comparison: f.Comparison, Unit: f.unit.Name, State: state, Outcome: Unopposed, Within: math.Inf(1)}
	}
	var tried []*Verdict
	for leader := f.contenders[0]; len(tried) < len(f.contenders); {
		v := f.ledBy(leader, state)
		if len(v.Rivals()) == 0 || v.Rivals()[0].Ratio.Center >= 1 {
			return f.preferred(v)
		}
		tried, leader = append(tried, v), v.Rivals()[0].Series
	}
	return f.preferred(slices.MinFunc(tried, func(v, w *Verdict) int {
		return cmp.Or(cmp.Compare(v.Within, w.Within), cmp.Compare(w.Rivals()[0].Ratio.Center, v.Rivals()[0].Ratio.Center))
	}))
}

// preferred returns the verdict for the preferred one of the contenders that are level with the leader.
// The usual choice is level unless it is surely behind. Any other must also be estimated to be close.
func (f *ranker) preferred(led *Verdict) *Verdict {
	if !f.preferring {
		return led
	}
	level := slices.DeleteFunc(slices.Clone(led.Ranking), func(s Standing) bool {
		usual := f.Traits.Choice(s.Cell).Usual && s.Ratio.Bounded()
		return s.Behind() || s.Ratio.Center > 1+Threshold && !usual
	})
	first := slices.MinFunc(level, func(s, other Standing) int {
		return preference(f.Traits.Choice(s.Cell)) - preference(f.Traits.Choice(other.Cell))
	})
	return f.ledBy(first.Series, led.State)
}

// ledBy ranks the others against one contender.
func (f *ranker) ledBy(pick *results.Series, state host.State) *Verdict {
	v := &Verdict{Comparison: f.Comparison, Unit: f.unit.Name, State: state, ranker: f}
	v.Ranking = []Standing{{Series: pick, Ratio: stats.Interval{Center: 1, Low: 1, High: 1, N: f.rounds(pick, state)}}}
	for _, s := range f.contenders {
		if s != pick {
			rival := f.standing(s, pick, state)
			v.Ranking, v.Within = append(v.Ranking, rival), max(v.Within, 1/rival.Ratio.Low-1)
		}
	}
	slices.SortStableFunc(v.Rivals(), func(a, b Standing) int { return cmp.Compare(a.Ratio.Center, b.Ratio.Center) })
	switch {
	case f.Oversubscribed:
		v.Outcome = Oversubscribed
	case len(v.Ranking) < 2:
		v.Outcome, v.Within = Unopposed, math.Inf(1)
	case len(v.Close()) == 0:
		v.Outcome = Win
	case v.Within <= Threshold:
		v.Outcome = Tie
	default:
		v.Outcome = Open
	}
	return v
}

// addState adds the result in one state of the host. A win must not depend on how long
// this run happened to spend in each state, so a rival that leads in any state cancels it.
func (v *Verdict) addState(f *ranker, state host.State) {
	if v.Outcome > Open {
		return
	}
	in, common := f.verdict(state), v.States.Share(state) >= worthRacing
	if slices.ContainsFunc(in.Rivals(), func(s Standing) bool { return s.Ratio.N >= stats.FewestPairs }) {
		v.InStates = append(v.InStates, in)
	}
	if common {
		v.unsure = append(v.unsure, in.open()...)
		v.promising = append(v.promising, in.pickAnd(func(s Standing) bool {
			// The more rounds a rival has had in this state, the closer to the pick it must be.
			return !s.settled && s.Ratio.Center < math.Pow(farBehind, 1/math.Sqrt(float64(1+s.Ratio.N)))
		})...)
	}
	for _, rival := range v.Rivals() {
		r := f.standing(rival.Series, v.Pick().Series, state).Ratio
		if r.Better(Threshold) || r.Center < 1 && v.Outcome == Win {
			v.Outcome = Open
		}
		if !r.Better(Threshold) && common {
			v.rivalLead = max(v.rivalLead, 1/r.Center-1)
		}
	}
}

// worthRacing is the share of the run that a state must have before the race collects samples for it.
const worthRacing = 0.1

// Pick returns the contender to use. There is one unless none has figures.
func (v *Verdict) Pick() Standing { return v.Ranking[0] }

// Rivals returns the ranking without the pick.
func (v *Verdict) Rivals() []Standing { return v.Ranking[min(1, len(v.Ranking)):] }

// Close returns the rivals that are not known to be behind.
func (v *Verdict) Close() []Standing {
	return slices.DeleteFunc(slices.Clone(v.Rivals()), Standing.Behind)
}

// Changes reports whether the pick of one state is known to be behind in the other.
func (v *Verdict) Changes() bool {
	if len(v.InStates) < 2 || v.FewEvents() > 0 {
		return false
	}
	loses := func(a, b *Verdict) bool {
		return slices.ContainsFunc(b.Rivals(), func(s Standing) bool { return s.Series == a.Pick().Series && s.Behind() })
	}
	return loses(v.InStates[0], v.InStates[1]) || loses(v.InStates[1], v.InStates[0])
}
