package report

import (
	"cmp"
	"fmt"
	"strings"

	"github.com/lockbench/lockbench/bench"
	"github.com/lockbench/lockbench/internal/judge/verdict"
	"github.com/lockbench/lockbench/internal/show/answers"
	"github.com/lockbench/lockbench/internal/show/chart"
)

// A pick is one recommendation.
type pick struct {
	Verb             string
	Contender        *chart.Style
	Loads, MoreLoads []string
	Margin           string
	Race             *cell
	Costs            []cost
	Notes            []string
}

// loadsShown keeps a pick short. The rest are a click away.
const loadsShown = 3

func (p runPage) pick(a *verdict.Advice, r *verdict.Recommendation) pick {
	v := r.Example
	k := pick{Verb: "Use", Contender: p.seriesByName[r.Impl], Loads: r.Loads, Notes: answers.Notes(a, r.Verdicts...)}
	k.Margin = fmt.Sprintf("At %s: %s. The ratio is %s.", verdict.Load(v.Cell), answers.Sentence(v), v.Rivals()[0].Ratio)
	if len(r.Verdicts) > 1 {
		k.Margin += fmt.Sprintf(" Of its %d loads, %s.", len(r.Verdicts), answers.Tally(r.Verdicts))
	}
	if len(r.Loads) > loadsShown+1 {
		k.Loads, k.MoreLoads = r.Loads[:loadsShown], r.Loads[loadsShown:]
	}
	if overturned(r) {
		k.Verb = "Led at first:"
	}
	if c := r.Confirmation; c != nil {
		status, detail, _ := strings.Cut(c.String(), ": ")
		k.Race = &cell{Text: status, Tip: detail}
		switch c.Status {
		case verdict.Held:
			k.Race.Class = "better"
		case verdict.Changed, verdict.ChangedWhenLong:
			k.Race.Class = "worse"
		case verdict.Level, verdict.Unsettled:
		}
	}
	for _, c := range r.Costs {
		k.Costs = append(k.Costs, costOf(c))
	}
	return k
}

// A cost is briefer than a [verdict.Cost]'s own words, which it keeps for the tip.
type cost struct{ Name, Mine, Judgement, Rival, Theirs, Tip string }

var costNames = map[string]string{bench.UnitCPU: "CPU", bench.UnitJain: "fairness", bench.UnitWaitMax: "max wait"}

func costOf(c verdict.Cost) cost {
	k := cost{
		Name: cmp.Or(costNames[c.Unit.Name], c.Unit.Title), Rival: c.Rival, Tip: c.String(),
		Mine: c.Mine.Text(c.Unit.Name), Theirs: c.Theirs.Text(c.Unit.Name),
	}
	if c.Worse {
		k.Judgement = "worse"
	} else if c.Better {
		k.Judgement = "better"
	}
	return k
}
