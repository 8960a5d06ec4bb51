package report

import (
	"html/template"
	"slices"
	"strings"

	"github.com/lockbench/lockbench/internal/judge/verdict"
	"github.com/lockbench/lockbench/internal/show/answers"
	"github.com/lockbench/lockbench/internal/show/chart"
)

// A pick is one contender, and the loads at which to use it.
type pick struct {
	Contender *chart.Style
	Loads     string
}

type pickList []pick

func (l pickList) HTML() template.HTML { return render("picks", l) }

// linesOfLoads is the most lines that a pick spends on naming its loads. The map has every load.
const linesOfLoads = 3

// picks sums up a workload's answers, and returns a load that is typical of its commonest pick.
func (p runPage) picks(w *workload) (picks pickList, typical *verdict.Verdict) {
	for _, a := range p.advice {
		for _, r := range a.Recommendations {
			own := filter(r.Verdicts, w.has)
			if len(own) == 0 {
				continue
			}
			k := pick{Contender: p.seriesByName[r.Impl], Loads: answers.Tally(own)}
			if lines := answers.Describe(a, own); len(lines) <= linesOfLoads {
				k.Loads = strings.Join(lines, "; ") + " (" + k.Loads + ")"
			}
			k.Loads += p.run.OnHost(a.Host)
			example := own[len(own)-1]
			if slices.Contains(own, r.Example) {
				example = r.Example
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
