// Package verdict says which contender to use, from a run's samples alone.
//
//  1. [Judge] decides one comparison: a win, a tie, undecided, or no contest.
//  2. [Advise] groups a workload's verdicts into a recommendation for each
//     contender that wins somewhere, with what it costs.
//  3. [Races] plans fresh pairs that put those recommendations to the test.
//
// The first two are exploratory: each interval holds its error rate for its own
// row. The third holds it over the whole run.
package verdict

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/lockbench/lockbench/bench"
	"github.com/lockbench/lockbench/internal/data/human"
	"github.com/lockbench/lockbench/internal/data/results"
	"github.com/lockbench/lockbench/internal/data/series"
)

// An Outcome is how a comparison ended.
type Outcome int

// The outcomes. The last three are no contest.
const (
	Win            Outcome = iota // one contender clearly beats every other
	Tie                           // the best are within Threshold of each other
	Undecided                     // the intervals allow a win and a tie
	Hollow                        // the best figure is of a cell that did not contend
	Oversubscribed                // more cores than the host has
	Unopposed                     // fewer than two contenders have figures
)

func (o Outcome) String() string {
	return [...]string{"win", "tie", "undecided", "hollow", "oversubscribed", "unopposed"}[o]
}

// A Verdict judges one comparison in one unit.
type Verdict struct {
	*results.Comparison
	Unit    string
	Outcome Outcome
	// Ranking holds the contenders that have figures, best first.
	Ranking []*results.Series
	// Leaders holds the best and all that it does not clearly beat.
	// It is empty where there was no contest.
	Leaders []*results.Series
	// Margin is how many times better Ranking[0] is than Ranking[1].
	Margin Ratio
	// Among judges the contenders that did contend, if the outcome is Hollow
	// and there are two of them.
	Among *Verdict
}

// Judge decides a comparison by its time for an operation. An open loop fixes
// that, so there it goes by the p99 wait.
func Judge(c *results.Comparison) *Verdict {
	if c.Cell.Rate > 0 {
		return JudgeBy(c, results.UnitNamed(bench.UnitWaitP99))
	}
	return JudgeBy(c, results.UnitNamed(bench.UnitTime))
}

// JudgeBy decides a comparison in the given unit.
//
// Not contending flatters a contender. So a hollow cell in front leaves the
// comparison with no winner, but one behind is a rival like any other: to beat
// it is the harder claim.
func JudgeBy(c *results.Comparison, unit results.Unit) *Verdict {
	return judge(c, rank(c.Series, unit), unit)
}

func judge(c *results.Comparison, ranking []*results.Series, unit results.Unit) *Verdict {
	v := &Verdict{Comparison: c, Unit: unit.Name, Ranking: ranking}
	if len(ranking) >= 2 {
		// Pairs cancel drift, which medians do not, so they have the last word.
		if v.Margin = advantage(ranking[0], ranking[1], unit); v.Margin.Center < 1 {
			ranking[0], ranking[1] = ranking[1], ranking[0]
			v.Margin = advantage(ranking[0], ranking[1], unit)
		}
	}
	switch {
	case c.Oversubscribed:
		v.Outcome = Oversubscribed
	case len(ranking) < 2:
		v.Outcome = Unopposed
	case ranking[0].Hollow():
		v.Outcome = Hollow
		if solid := slices.DeleteFunc(slices.Clone(ranking), (*results.Series).Hollow); len(solid) >= 2 {
			v.Among = judge(c, solid, unit)
		}
	default:
		v.findLeaders(unit)
	}
	return v
}

// findLeaders needs no correction for its several tests: a win claims that all
// of them hold, which is no likelier to be wrong than any one.
func (v *Verdict) findLeaders(unit results.Unit) {
	best := v.Ranking[0]
	v.Outcome, v.Leaders = Win, []*results.Series{best}
	for _, rival := range v.Ranking[1:] {
		switch r := advantage(best, rival, unit); {
		case r.above():
			continue
		case r.level():
			v.Outcome = max(v.Outcome, Tie)
		default:
			v.Outcome = Undecided
		}
		v.Leaders = append(v.Leaders, rival)
	}
}

// rank returns the series that have figures in the unit, best median first.
func rank(all []*results.Series, unit results.Unit) []*results.Series {
	var ranking []*results.Series
	median := make(map[*results.Series]float64, len(all))
	for _, s := range all {
		if e, ok := Measure(s, unit.Name); ok {
			ranking, median[s] = append(ranking, s), e.Center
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

// Winner names the contender that won, if one did.
func (v *Verdict) Winner() string {
	if v.Outcome != Win {
		return ""
	}
	return v.Ranking[0].Cell.Impl
}

// String gives the verdict as a sentence, with no full stop.
func (v *Verdict) String() string {
	switch v.Outcome {
	case Win:
		return v.Winner() + " wins: " + v.lead()
	case Tie:
		return fmt.Sprintf("tie: %s are within %g%%", human.List(impls(v.Leaders)), 100*Threshold)
	case Undecided:
		return fmt.Sprintf("undecided between %s: %s is %s", human.List(impls(v.Leaders)), v.Ranking[0].Cell.Impl, v.lead())
	case Hollow:
		s := fmt.Sprintf("no winner: %s led, but %s", v.Ranking[0].Cell.Impl, whyHollow(v.Ranking[0]))
		if v.Among != nil {
			s += "; among the others, " + v.Among.String()
		}
		return s
	case Oversubscribed:
		return "no winner: oversubscribed, with more cores than the host has"
	}
	return "no winner: fewer than two contenders have figures"
}

// lead words the margin that decided the outcome: "2.3× (2.1–2.5) as fast as chan".
func (v *Verdict) lead() string { return v.leadOver(v.rival()) }

func (v *Verdict) leadOver(rival *results.Series) string {
	return fmt.Sprintf("%s %s %s", advantage(v.Ranking[0], rival, results.UnitNamed(v.Unit)), comparative(v.Unit), rival.Cell.Impl)
}

// rival returns the next of the leaders, or the runner-up to a winner.
func (v *Verdict) rival() *results.Series {
	if len(v.Leaders) > 1 {
		return v.Leaders[1]
	}
	return v.Ranking[1]
}

func comparative(unit string) string {
	if unit == bench.UnitTime || unit == bench.UnitThroughput {
		return "as fast as"
	}
	return "better in " + noun(results.UnitNamed(unit)) + " than"
}

// noun names a unit in the middle of a sentence.
func noun(unit results.Unit) string {
	switch unit.Name {
	case bench.UnitCPU:
		return "CPU"
	case bench.UnitJain:
		return "fairness"
	}
	return strings.ToLower(unit.Title)
}

func whyHollow(s *results.Series) string {
	if s.Flagged(bench.Uncontended) {
		return "did not contend"
	}
	return "few of its goroutines ran"
}

func impls(all []*results.Series) []string {
	names := make([]string, len(all))
	for i, s := range all {
		names[i] = s.Cell.Impl
	}
	return names
}
