// Package answers says which contender to use.
//
// It takes the verdicts on a sweep. It gives answers.json, the terminal's
// summary, and the sentences that the page shares with them.
package answers

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/lockbench/lockbench/bench"
	"github.com/lockbench/lockbench/internal/data/group"
	"github.com/lockbench/lockbench/internal/data/human"
	"github.com/lockbench/lockbench/internal/data/results"
	"github.com/lockbench/lockbench/internal/judge/compare"
	"github.com/lockbench/lockbench/internal/judge/stats"
	"github.com/lockbench/lockbench/internal/judge/verdict"
	"github.com/lockbench/lockbench/internal/sys/host"
)

// Sentence says how the pick compares on some loads that have the same pick and outcome.
func Sentence(alike ...*verdict.Verdict) string {
	v := alike[0]
	switch v.Outcome {
	case verdict.Oversubscribed:
		return "oversubscribed, with more cores than the host has"
	case verdict.Unopposed:
		if alone := names(alike, func(v *verdict.Verdict) []verdict.Standing { return v.Ranking }); len(alone) > 0 {
			return "only " + human.Either(alone) + " has figures"
		}
		return "no contender has figures"
	case verdict.Win:
		return "wins: " + lead(alike)
	case verdict.Tie, verdict.Open:
	}
	within, rivals := 0.0, (*verdict.Verdict).Close
	for _, v := range alike {
		within = max(within, v.Within)
	}
	if v.Outcome == verdict.Tie {
		rivals = level
	}
	switch {
	case len(names(alike, (*verdict.Verdict).Close)) == 0: // The win was cancelled by a state of the host, or by too few waits.
		return "ahead overall, but no sure win: " + lead(alike)
	case len(names(alike, rivals)) == 0:
		return "probably wins: " + lead(alike)
	case v.Outcome == verdict.Tie:
		return "level with " + among(alike, rivals)
	case math.IsInf(within, 1):
		return "too few samples to be sure; " + lead(alike)
	}
	return fmt.Sprintf("at worst %s; cannot rule out %s", worst(v.Unit, within), among(alike, rivals))
}

// level returns the close rivals whose estimate is within the threshold of the pick.
func level(v *verdict.Verdict) []verdict.Standing {
	return slices.DeleteFunc(v.Close(), func(s verdict.Standing) bool { return s.Ratio.Center > 1+verdict.Threshold })
}

// among names some rivals of the loads, with "or" if they differ from load to load, and says how far behind the rest are.
func among(alike []*verdict.Verdict, rivals func(*verdict.Verdict) []verdict.Standing) string {
	named, rest := names(alike, rivals), math.Inf(1)
	text := human.List(named)
	for _, v := range alike {
		if len(rivals(v)) < len(named) {
			text = human.Either(named)
		}
		for _, s := range v.Rivals() {
			if !slices.Contains(named, s.Cell.Impl) {
				rest = min(rest, s.Ratio.Center)
			}
		}
	}
	if math.IsInf(rest, 1) || rest < 1 {
		return text
	}
	return text + "; the next is " + behind(alike[0].Unit, rest)
}

// lead gives "next is chan, 12–40% slower".
func lead(alike []*verdict.Verdict) string {
	next := names(alike, func(v *verdict.Verdict) []verdict.Standing { return v.Rivals()[:1] })
	var ratios []float64
	for _, v := range alike {
		ratios = append(ratios, v.Rivals()[0].Ratio.Center)
	}
	return "next is " + human.Either(next) + ", " + behind(alike[0].Unit, ratios...)
}

// behind describes a range of ratios as "12–40% slower", or as "1.4–3.0× as slow" if one is about 2 or more.
func behind(unit string, ratios ...float64) string {
	more, times := "% slower", "× as slow"
	if unit != bench.UnitTime {
		in := " in " + Noun(results.UnitNamed(unit))
		more, times = "% worse"+in, "× as bad"+in
	}
	least, most := max(slices.Min(ratios), 1), max(slices.Max(ratios), 1)
	if most >= 1.95 {
		return span(human.Factor(least), human.Factor(most)) + times
	}
	return span(fmt.Sprintf("%.0f", 100*(least-1)), fmt.Sprintf("%.0f", 100*(most-1))) + more
}

// Ratio gives "2.3× (2.1–2.5)".
func Ratio(r stats.Interval) string {
	if !r.Bounded() {
		return fmt.Sprintf("%s (no interval from %s)", human.Times(r.Center), human.Count(r.N, "pair"))
	}
	return fmt.Sprintf("%s (%s–%s)", human.Times(r.Center), human.Factor(r.Low), human.Factor(r.High))
}

func span(from, to string) string {
	if from == to {
		return from
	}
	return from + "–" + to
}

func names(alike []*verdict.Verdict, of func(*verdict.Verdict) []verdict.Standing) (all []string) {
	for _, v := range alike {
		for _, s := range of(v) {
			if !slices.Contains(all, s.Cell.Impl) {
				all = append(all, s.Cell.Impl)
			}
		}
	}
	return all
}

// ByState says what to use in each state if the winner changes, and is otherwise empty.
func ByState(v *verdict.Verdict) string {
	if !v.Changes() {
		return ""
	}
	return fmt.Sprintf("with the cores near (%.0f%% of this run) use %s; far apart, %s",
		100*v.States.Share(host.Near), v.InStates[0].Pick().Cell.Impl, v.InStates[1].Pick().Cell.Impl)
}

// InStates says whether the host's state changes a load's pick, or why that is not known.
func InStates(v *verdict.Verdict) string {
	switch {
	case v.Changes():
		return "changes the pick: " + ByState(v)
	case v.Cell.Cores == 1:
		return "does not matter on one core"
	case v.States.Far == 0:
		return "this run saw only one"
	case len(v.InStates) < 2:
		return "too few rounds ran in each state to tell"
	}
	near, far := v.InStates[0].Pick().Cell.Impl, v.InStates[1].Pick().Cell.Impl
	if near == far {
		return near + " leads with the cores near and far apart"
	}
	return fmt.Sprintf("not known to change the pick, though %s leads with the cores near and %s far apart", near, far)
}

// Bound says the most that the pick could lose to the best.
func Bound(v *verdict.Verdict) string {
	switch {
	case math.IsInf(v.Within, 1):
		return "none, from so few samples"
	case v.Within == 0:
		return "no rival can be ahead of it"
	}
	return "at worst " + worst(v.Unit, v.Within) + ", beside the best"
}

// worst rounds a bound up.
func worst(unit string, within float64) string { return behind(unit, math.Ceil(100*(1+within))/100) }

// Notes returns what must be read beside the pick of some loads, each note once.
func Notes(a *verdict.Picks, alike ...*verdict.Verdict) []string {
	var notes []string
	add := func(text string, where []*verdict.Verdict) {
		if len(where) < len(alike) {
			text = "at " + strings.Join(Describe(a, where), "; ") + ": " + text
		}
		notes = append(notes, text)
	}
	for _, note := range []func(*verdict.Verdict) string{ByState, circle, byLong, fewEvents} {
		for _, where := range group.By(alike, note) {
			if text := note(where[0]); text != "" {
				add(text, where)
			}
		}
	}
	for _, where := range group.By(alike, func(v *verdict.Verdict) verdict.Remark { return verdict.RemarkOn(v.Pick().Series) }) {
		var cells []*results.Series
		for _, v := range where {
			cells = append(cells, v.Pick().Series)
		}
		if text := RemarkText(cells...); text != "" {
			add(cells[0].Cell.Impl+" "+text, where)
		}
	}
	return notes
}

// circle explains a rival that is ranked behind the pick with a ratio under 1.
func circle(v *verdict.Verdict) string {
	if len(v.Rivals()) == 0 || v.Rivals()[0].Ratio.Center >= 1/(1+verdict.Threshold) {
		return ""
	}
	return "each contender seems behind some other; this one could lose least"
}

func byLong(v *verdict.Verdict) string {
	for _, s := range v.Rivals() {
		switch s.Check {
		case compare.LongOverrules:
			return "long samples disagreed with the short windows, and decided"
		case compare.LongDisputes:
			return "long samples disagree with the short windows; a larger --budget lets them decide"
		case compare.LongAgrees, compare.LongDoubts:
		}
	}
	return ""
}

func fewEvents(v *verdict.Verdict) string {
	if enough := v.FewEvents(); enough > 0 {
		return fmt.Sprintf("its p99 rests on fewer than 10 waits a sample; --benchtime %v would do", enough)
	}
	return ""
}

// Absent names the contenders that are in no ranking, and says why.
func Absent(run *results.Run) []string {
	var lines []string
	for _, alike := range group.By(run.Failed(), func(s *results.Series) string { return s.Cell.Workload + " " + s.Cell.Impl }) {
		s := alike[0]
		lines = append(lines, fmt.Sprintf("failed, so not ranked: %s in %s of %s: %s: %s",
			s.Cell.Impl, human.Count(len(alike), "load"), s.Cell.Workload, s.Failure().Kind, human.Excerpt(s.Failure().Message)))
	}
	for _, line := range run.LeftOut[len(run.Plan.LeftOut):] {
		lines = append(lines, "left out: "+line)
	}
	return lines
}
