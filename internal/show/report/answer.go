package report

import (
	"fmt"

	"github.com/lockbench/lockbench/internal/data/group"
	"github.com/lockbench/lockbench/internal/data/human"
	"github.com/lockbench/lockbench/internal/data/results"
	"github.com/lockbench/lockbench/internal/judge/breakdown"
	"github.com/lockbench/lockbench/internal/judge/verdict"
	"github.com/lockbench/lockbench/internal/show/answers"
)

// answer opens a run's page: the reader chooses a workload and a load.
func (p runPage) answer(profiled []*breakdown.Cell, warnings []string) *block {
	b := &block{ID: "answer", Title: "What to use", Alerts: p.alerts(warnings)}
	if len(p.advice) == 0 {
		b.Lead = "The run has no samples yet."
		return b
	}
	b.Choice = &choice{Name: workloadChoice, Label: "Workload", Link: true}
	for _, w := range p.workloads {
		b.Choice.Options = append(b.Choice.Options, labelled{w.title(), w.title()})
		b.add(p.answerOf(w, profiled))
	}
	summary := score(p.advice)
	if len(warnings) == 0 {
		summary += " Warnings: none."
	}
	b.add(&block{Sublead: summary, Note: p.trust()})
	return b
}

// answerOf has a card for each load, and a map of them. With scripts off, one typical card shows.
func (p runPage) answerOf(w *workload, profiled []*breakdown.Cell) *block {
	b := &block{
		Title: w.title(), When: condition{workloadChoice, w.title()}, Sublead: p.run.Docs[w.name].Doc,
		Choice: &choice{Name: loadChoice, Label: "Load"},
	}
	picks, typical := p.picks(w)
	others := &block{Packed: true, Quiet: true}
	for _, v := range w.verdicts {
		b.Choice.Options = append(b.Choice.Options, labelled{p.loadWords(v), p.loadKey(v)})
		one := &block{When: condition{loadChoice, p.loadKey(v)}, Hidden: v != typical, Card: p.card(v, profiled)}
		if one.Hidden {
			others.add(one)
		} else {
			b.add(one)
		}
	}
	if len(others.Blocks) > 0 {
		b.add(others)
	}
	maps := p.winMaps(w, w.verdicts)
	maps.Title, maps.Picks = "The pick at every load", picks
	b.add(maps)
	return b
}

func (p runPage) loadWords(v *verdict.Verdict) string {
	return answers.Load(v.Cell) + p.run.OnHost(v.Host)
}

// loadKey names a load in a link to a view.
func (p runPage) loadKey(v *verdict.Verdict) string {
	if len(p.run.Hosts) > 1 {
		return fmt.Sprintf("%s@%d", v.Cell, v.Host+1)
	}
	return v.Cell.String()
}

// score counts how the loads came out.
func score(advice []*verdict.Advice) string {
	var verdicts []*verdict.Verdict
	for _, a := range advice {
		verdicts = append(verdicts, a.Verdicts...)
	}
	return fmt.Sprintf("%s measured: %s.", human.Count(len(verdicts), "load"), answers.Tally(verdicts))
}

// trust says how far the answers hold.
func (p runPage) trust() string {
	sentences := []string{fmt.Sprintf("A winner beats every rival with %g%% confidence. In a tie, no rival can be over %g%% ahead.",
		100*verdict.Confidence, 100*verdict.Threshold), answers.Caveat}
	if !p.run.Plan.Confirm {
		sentences = append(sentences, "Add --confirm to check the leaders in more long samples.")
	}
	if !p.run.Plan.Waits {
		sentences = append(sentences, "Add --waits to see the cost in tail latency and fairness.")
	}
	for _, h := range p.run.Hosts {
		sentences = append(sentences, answers.ScalingNote(h))
	}
	return human.Join(" ", group.Distinct(sentences)...)
}

// alerts is what must be read before the answer is acted on.
func (p runPage) alerts(warnings []string) []string {
	var alerts []string
	if failed := p.run.Failed(); len(failed) > 0 {
		alerts = append(alerts, fmt.Sprintf("%s failed, starting with %s (%s). A failed cell has no figures; see Failures below.",
			human.Count(len(failed), "cell"), failed[0].Cell, failed[0].Failure().Kind))
	}
	if !p.run.Finished {
		alerts = append(alerts, "The run is unfinished, so cells may be missing or short of samples. --resume finishes it.")
	}
	if s, ok := p.run.Kind.(*results.Sweep); ok && s.Shard.Count > 1 {
		alerts = append(alerts, fmt.Sprintf("This is shard %v of a run. benchrun merge joins it to the others.", s.Shard))
	}
	switch {
	case len(warnings) == 1:
		alerts = append(alerts, "Warning: "+warnings[0])
	case len(warnings) > 1:
		alerts = append(alerts, fmt.Sprintf("%d warnings are listed below. The first: %s", len(warnings), warnings[0]))
	}
	return alerts
}
