package report

import (
	"slices"
	"strings"

	"github.com/lockbench/lockbench/internal/judge/verdict"
	"github.com/lockbench/lockbench/internal/show/answers"
	"github.com/lockbench/lockbench/internal/show/chart"
)

// A pick is one contender, and the loads at which to use it.
type pick struct {
	Verb      string
	Contender *chart.Style
	Loads     string
	Race      *cell
}

// linesOfLoads keeps a pick short. The map has every load.
const linesOfLoads = 3

// picks sums up a workload's answers, and returns a load that is typical of its commonest pick.
func (p runPage) picks(w *workload) (picks []pick, typical *verdict.Verdict) {
	for _, a := range p.advice {
		for _, r := range a.Recommendations {
			own := filter(r.Verdicts, w.has)
			if len(own) == 0 {
				continue
			}
			k := pick{Verb: "Use", Contender: p.seriesByName[r.Impl], Loads: answers.Tally(own)}
			if lines := a.Describe(own); len(lines) <= linesOfLoads {
				k.Loads = strings.Join(lines, "; ") + " (" + k.Loads + ")"
			}
			k.Loads += p.run.OnHost(a.Host)
			example := own[len(own)-1]
			if slices.Contains(own, r.Example) {
				example = r.Example
				k.Verb, k.Race = raceOf(r)
			}
			// One core seldom contends, so it makes a poor first example.
			if picks = append(picks, k); typical == nil || typical.Cell.Cores == 1 && example.Cell.Cores > 1 {
				typical = example
			}
		}
	}
	if typical == nil {
		typical = w.verdicts[0]
	}
	return picks, typical
}

// raceOf says how a recommendation fared when it raced again, if it did.
func raceOf(r *verdict.Recommendation) (verb string, race *cell) {
	if r == nil || r.Confirmation == nil {
		return "Use", nil
	}
	status, detail, _ := strings.Cut(r.Confirmation.String(), ": ")
	race = &cell{Text: status, Tip: detail}
	switch {
	case overturned(r):
		race.Class = "worse"
		return "Led at first:", race
	case r.Confirmation.Status == verdict.Held:
		race.Class = "better"
	}
	return "Use", race
}
