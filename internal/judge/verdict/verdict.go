// Package verdict says which contender to use, from a run's samples alone.
//
//  1. [Judge] ranks the contenders of one load, over all its rounds and in each
//     state of the host. There is always a pick, with a bound on what it may lose.
//  2. [Verdict.Open] and [Verdict.Disputed] tell the loop which contenders need more rounds.
//  3. [Advise] groups a workload's loads by their pick, with what it costs.
//  4. [Races] plans fresh pairs that put those recommendations to the test.
//
// A verdict holds its error rate for its own load. The races hold it over the whole run.
package verdict

import (
	"cmp"
	"math"
	"slices"

	"github.com/lockbench/lockbench/bench"
	"github.com/lockbench/lockbench/internal/data/results"
	"github.com/lockbench/lockbench/internal/judge/stats"
	"github.com/lockbench/lockbench/internal/sys/host"
)

// An Outcome is how sure a pick is.
type Outcome int

// The outcomes. The last two are no contest.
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

	// The contenders that a state leaves open, and those of them that might win there.
	unsure, promising []*results.Series
	upset             float64 // the most that a rival seems ahead in a state, where that is not yet sure
}

// A Standing is a contender's place beside the pick.
type Standing struct {
	*results.Series
	Ratio Ratio // over the pick, so that higher is worse

	// Disputed is set if long samples of the two disagree with their short
	// windows, and Overruled if there are enough of them to decide.
	Disputed, Overruled bool
}

// Behind reports whether the contender is worse than the pick, by the one rule.
func (s Standing) Behind() bool { return s.Ratio.worse() }

// Judge decides a load by its time for an operation. An open loop fixes that,
// so there it goes by the p99 wait.
func Judge(c *results.Comparison) *Verdict {
	unit := results.UnitNamed(bench.UnitTime)
	if c.Cell.Rate > 0 {
		unit = results.UnitNamed(bench.UnitWaitP99)
	}
	all := newTable(c, unit)
	all.addStates()
	v := all.verdict()
	for _, t := range all.states {
		v.weigh(t)
	}
	for _, in := range append(v.InStates, v) {
		if in.Outcome < Open && v.FewEvents() > 0 {
			in.Outcome = Open
		}
	}
	return v
}

// JudgeBy decides a load in the given unit, over all its rounds.
func JudgeBy(c *results.Comparison, unit results.Unit) *Verdict { return newTable(c, unit).verdict() }

// verdict finds the contender that no other is estimated to beat. Pairs cancel
// drift, which medians do not, so they have the last word. If they go round in a
// circle, the pick is the one that could lose least.
func (t *table) verdict() *Verdict {
	if len(t.entrants) == 0 {
		return &Verdict{Comparison: t.Comparison, Unit: t.unit.Name, State: t.state, Outcome: Unopposed, Within: math.Inf(1)}
	}
	var tried []*Verdict
	for leader := t.entrants[0]; len(tried) < len(t.entrants); {
		v := t.ledBy(leader)
		if len(v.Rivals()) == 0 || v.Rivals()[0].Ratio.Center >= 1 {
			return v
		}
		tried, leader = append(tried, v), v.Rivals()[0].Series
	}
	return slices.MinFunc(tried, func(v, w *Verdict) int {
		return cmp.Or(cmp.Compare(v.Within, w.Within), cmp.Compare(w.Rivals()[0].Ratio.Center, v.Rivals()[0].Ratio.Center))
	})
}

// ledBy ranks the others against one contender.
func (t *table) ledBy(pick *results.Series) *Verdict {
	v := &Verdict{Comparison: t.Comparison, Unit: t.unit.Name, State: t.state}
	v.Ranking = []Standing{{Series: pick, Ratio: Ratio{1, 1, 1, t.pairs(pick, pick)}}}
	for _, s := range t.entrants {
		if s != pick {
			rival := t.standing(s, pick)
			v.Ranking, v.Within = append(v.Ranking, rival), max(v.Within, 1/rival.Ratio.Low-1)
		}
	}
	slices.SortStableFunc(v.Rivals(), func(a, b Standing) int { return cmp.Compare(a.Ratio.Center, b.Ratio.Center) })
	switch {
	case t.Oversubscribed:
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

// weigh adds what one state says. A win over all rounds must not hang on the
// mix of states that this run happened to meet, so any state can withhold it.
func (v *Verdict) weigh(t *table) {
	if v.Outcome > Open {
		return
	}
	in, pick := t.verdict(), v.Pick().Series
	if slices.ContainsFunc(in.Rivals(), func(s Standing) bool { return t.pairs(s.Series, in.Pick().Series) >= stats.FewestPairs }) {
		v.InStates = append(v.InStates, in)
	}
	if v.States.Share(t.state) >= worthRacing {
		v.unsure = append(v.unsure, in.Open()...)
		v.promising = append(v.promising, in.pickAnd(func(s Standing) bool {
			// The more rounds it has had in this state, the nearer it must be.
			return !s.Ratio.decided() && s.Ratio.Center < math.Pow(farBehind, 1/math.Sqrt(float64(1+s.Ratio.Pairs)))
		})...)
	}
	for _, rival := range v.Rivals() {
		r := t.standing(rival.Series, pick).Ratio
		if r.better() || r.Center < 1 && v.Outcome == Win {
			v.Outcome = Open
		}
		if !r.better() && v.States.Share(t.state) >= worthRacing {
			v.upset = max(v.upset, 1/r.Center-1)
		}
	}
}

// worthRacing is the least share of the time for which a state gets rounds of its own.
const worthRacing = 0.1

// Pick returns the contender to use. There is one unless none has figures.
func (v *Verdict) Pick() Standing { return v.Ranking[0] }

// Rivals returns the ranking less the pick.
func (v *Verdict) Rivals() []Standing { return v.Ranking[min(1, len(v.Ranking)):] }

// Close returns the rivals that are not known to be behind.
func (v *Verdict) Close() []Standing {
	return slices.DeleteFunc(slices.Clone(v.Rivals()), Standing.Behind)
}

// Open returns the contenders that more rounds should be spent on: those neither
// behind nor level, and the pick that they are set against. A state's stragglers
// wait until the answer over all rounds is settled, as they would make each round dear.
func (v *Verdict) Open() []*results.Series {
	if open := v.pickAnd(func(s Standing) bool { return !s.Ratio.decided() }); open != nil {
		return append(open, v.promising...)
	}
	return v.unsure
}

// Stake returns what more rounds might save, as a fraction: the pick's bound, or what it seems to lose in one state.
func (v *Verdict) Stake() float64 { return max(v.Within, v.upset) }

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
