// Package answers says what to use: in answers.json, in the terminal, and in
// the sentences that the page shares with it.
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
		return "fewer than two contenders have figures"
	case verdict.Win:
		return "wins: " + lead(alike)
	case verdict.Tie, verdict.Open:
	}
	within, rivals := 0.0, names(alike, (*verdict.Verdict).Close)
	for _, v := range alike {
		within = max(within, v.Within)
	}
	switch {
	case len(rivals) == 0: // It is ahead overall, but not in every state.
		return "ahead overall: " + lead(alike)
	case v.Outcome == verdict.Tie:
		level := names(alike, func(v *verdict.Verdict) []verdict.Standing {
			return slices.DeleteFunc(v.Close(), func(s verdict.Standing) bool { return s.Ratio.Center > 1+verdict.Threshold })
		})
		if len(level) == 0 {
			return "probably wins: " + lead(alike)
		}
		return "level with " + human.List(level)
	case math.IsInf(within, 1):
		return "too few samples to be sure; " + lead(alike)
	}
	return fmt.Sprintf("at most %.0f%% behind the best; close to %s", math.Ceil(100*within), human.List(rivals))
}

// lead gives "chan takes 12–40% longer".
func lead(alike []*verdict.Verdict) string {
	next := names(alike, func(v *verdict.Verdict) []verdict.Standing { return v.Rivals()[:1] })
	var ratios []float64
	for _, v := range alike {
		ratios = append(ratios, v.Rivals()[0].Ratio.Center)
	}
	who := strings.Join(next, " or ")
	switch unit := alike[0].Unit; unit {
	case bench.UnitTime:
		return "next is " + who + ", which takes " + longer(ratios, "longer", "as long")
	default:
		return "next is " + who + ", whose " + verdict.Noun(results.UnitNamed(unit)) + " is " + longer(ratios, "worse", "as bad")
	}
}

// longer words a range of ratios as "12–40% longer", or from twice on as "1.4–3.0× as long".
func longer(ratios []float64, more, times string) string {
	least, most := max(slices.Min(ratios), 1), slices.Max(ratios)
	if most >= 1.95 {
		return span(human.Factor(least), human.Factor(most)) + "× " + times
	}
	return span(fmt.Sprintf("%.0f", 100*(least-1)), fmt.Sprintf("%.0f", 100*(max(most, 1)-1))) + "% " + more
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

// Notes returns what must be read beside the pick of some loads, each note once.
func Notes(a *verdict.Advice, alike ...*verdict.Verdict) []string {
	var notes []string
	add := func(text string, where []*verdict.Verdict) {
		if len(where) < len(alike) {
			text = "at " + strings.Join(a.Describe(where), "; ") + ": " + text
		}
		notes = append(notes, text)
	}
	for _, note := range []func(*verdict.Verdict) string{ByState, byLong, fewEvents} {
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
		if text := verdict.RemarkText(cells...); text != "" {
			add(cells[0].Cell.Impl+" "+text, where)
		}
	}
	return notes
}

func byLong(v *verdict.Verdict) string {
	for _, s := range v.Rivals() {
		if s.Disputed && len(s.Pass(results.PassLong)) >= stats.FewestPairs {
			return "long samples disagreed with the short windows, and decided"
		} else if s.Disputed {
			return "long samples disagree with the short windows; a larger --budget lets them decide"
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
