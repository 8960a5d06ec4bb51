package report

import (
	"fmt"
	"slices"

	"github.com/lockbench/lockbench/internal/data/human"
	"github.com/lockbench/lockbench/internal/data/results"
	"github.com/lockbench/lockbench/internal/judge/breakdown"
	"github.com/lockbench/lockbench/internal/judge/verdict"
	"github.com/lockbench/lockbench/internal/show/answers"
	"github.com/lockbench/lockbench/internal/show/doc"
)

// adviceSection opens a run's page with the same advice as the terminal's.
func (p runPage) adviceSection(warnings []string) *section {
	s := newSection("answer", "What to use", p.alerts(warnings))
	s.say(answers.Advice(p.run, verdict.Advise(p.run, p.advice))...)
	return s
}

// answer has the pick for every load: the reader chooses a workload and a load.
func (p runPage) answer(profiled []*breakdown.Cell, warnings []string) *section {
	s := newSection("loads", "Load by load")
	workloads := &choice{Name: workloadChoice, Label: "Workload", CopyLink: true}
	s.show(workloads)
	for _, w := range p.workloads {
		own := p.answerOf(w, profiled)
		own.Option = workloads.offer(w.title(), w.title())
		s.add(own)
	}
	summary := answers.Footnote(p.run, p.advice)
	if len(warnings) == 0 {
		summary += " Warnings: none."
	}
	s.add(newSection("", "", doc.Aside(summary), doc.Aside(p.gaps())))
	return s
}

// answerOf has a card for each load, and a map of them. With scripts off, one typical card shows.
func (p runPage) answerOf(w *workload, profiled []*breakdown.Cell) *section {
	s := newSection("", w.title(), doc.Aside(p.run.Docs[w.name].Doc))
	loads := &choice{Name: loadChoice, Label: "Load"}
	s.show(loads)
	typical := p.typicalLoad(w)
	others := &section{display: display{Packing: packedSilently}}
	for _, v := range w.verdicts {
		one := &section{display: display{Option: loads.offer(p.loadWords(v), p.loadKey(v)), Hidden: v != typical}}
		one.show(p.card(v, profiled))
		if one.Hidden {
			others.add(one)
		} else {
			s.add(one)
		}
	}
	if len(others.Sections) > 0 {
		s.add(others)
	}
	s.add(p.winMaps(w))
	return s
}

// typicalLoad returns the example of the workload's commonest pick. It prefers
// a load on several cores, since one core seldom contends.
func (p runPage) typicalLoad(w *workload) *verdict.Verdict {
	var examples []*verdict.Verdict
	for _, a := range p.advice {
		for _, r := range a.Recommendations {
			examples = append(examples, r.Example)
		}
	}
	candidates := append(filter(examples, w.has), w.verdicts...)
	return candidates[max(0, slices.IndexFunc(candidates, func(v *verdict.Verdict) bool { return v.Cell.Cores > 1 && !v.Oversubscribed }))]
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

// gaps says what the run could not show.
func (p runPage) gaps() string {
	if p.run.Plan.Waits {
		return ""
	}
	return "Add --waits to see the cost in tail latency and fairness."
}

// alerts returns what the reader must know before acting on the answer.
func (p runPage) alerts(warnings []string) (alerts doc.Alerts) {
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
