package report

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/lockbench/lockbench/bench"
	"github.com/lockbench/lockbench/internal/data/human"
	"github.com/lockbench/lockbench/internal/judge/verdict"
	"github.com/lockbench/lockbench/internal/show/chart"
)

// A pick is one recommendation.
type pick struct {
	Verb             string
	Contenders       []*chart.Style
	OrAnother        bool
	Loads, MoreLoads []string
	Margin           string
	Race             *cell
	Costs            []cost
	CostsOf          string // set if the pick names several contenders
}

// loadsShown keeps a pick short. The rest are a click away.
const loadsShown = 3

func (p runPage) pick(r *verdict.Recommendation) pick {
	k := pick{Verb: "Use", Loads: r.Loads, Margin: r.Margin() + "."}
	for _, name := range r.Impls {
		k.Contenders = append(k.Contenders, p.seriesByName[name])
	}
	if len(r.Loads) > loadsShown+1 {
		k.Loads, k.MoreLoads = r.Loads[:loadsShown], r.Loads[loadsShown:]
	}
	switch least, most := human.Times(r.Least), human.Times(r.Most); {
	case r.Outcome == verdict.Tie && overturned(r):
		k.Verb = "Tied at first:"
	case r.Outcome == verdict.Tie:
		k.Verb = "A tie: use"
	case r.Outcome == verdict.Undecided:
		k.Verb, k.OrAnother = "Undecided:", slices.ContainsFunc(r.Verdicts, func(v *verdict.Verdict) bool { return len(v.Leaders) > len(r.Impls) })
	case least != most:
		k.Margin += fmt.Sprintf(" From %s to %s over its %s.", least, most, human.Count(len(r.Verdicts), "win"))
	}
	if r.Outcome != verdict.Win {
		k.CostsOf = r.Example.Ranking[0].Cell.Impl
	} else if !stands(r) {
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
		Mine: human.Value(c.Mine, c.Unit.Name), Theirs: human.Value(c.Theirs, c.Unit.Name),
	}
	if c.Worse {
		k.Judgement = "worse"
	} else if c.Better {
		k.Judgement = "better"
	}
	return k
}
