package report

import (
	"fmt"
	"slices"
	"strings"

	"github.com/lockbench/lockbench/internal/data/group"
	"github.com/lockbench/lockbench/internal/data/human"
	"github.com/lockbench/lockbench/internal/judge/verdict"
	"github.com/lockbench/lockbench/internal/show/answers"
)

// An answer says what to use for one workload on one host.
type answer struct {
	Workload, Host string
	Target         string // the id of the workload's charts
	Picks          []pick
	RestSummary    string
	Rest           []labelled // the loads that no pick covers
}

func (p runPage) answer(advice []*verdict.Advice, targets map[string]string) *block {
	b := &block{ID: "answer", Title: "What to use", Alerts: p.alerts()}
	if len(advice) == 0 {
		b.Lead = "The run has no samples yet."
		return b
	}
	b.Lead, b.Sublead = p.lead(advice), score(advice)
	// Advice comes host by host, but unlike hosts belong next to each other.
	for _, a := range slices.Concat(group.By(advice, func(a *verdict.Advice) string { return a.Workload })...) {
		ans := answer{Workload: a.Workload, Target: targets[a.Workload]}
		if len(p.run.Hosts) > 1 {
			ans.Host = p.run.Hosts[a.Host].String()
		}
		for _, r := range a.Recommendations {
			ans.Picks = append(ans.Picks, p.pick(a, r))
		}
		rest := filter(a.Verdicts, func(v *verdict.Verdict) bool { return v.Outcome > verdict.Open })
		for _, alike := range group.By(rest, func(v *verdict.Verdict) verdict.Outcome { return v.Outcome }) {
			ans.Rest = append(ans.Rest, labelled{"no contest: " + answers.Sentence(alike...), strings.Join(a.Describe(alike), "; ")})
		}
		ans.RestSummary = fmt.Sprintf("%d of %s: %s", len(rest), human.Count(len(a.Verdicts), "load"), answers.Tally(rest))
		b.Answers = append(b.Answers, ans)
	}
	b.Note = fmt.Sprintf("A winner beats every other contender with %g%% confidence; in a tie none can be over %g%% ahead of the pick; a larger --budget may settle the rest. "+
		"Brackets hold intervals. Costs are at the load that the margin names; fairness is Jain's index, where 1 is equal shares. %s",
		100*verdict.Confidence, 100*verdict.Threshold, p.trust(advice))
	return b
}

// lead is the answer in a sentence for each host: the commonest pick of each workload.
func (p runPage) lead(advice []*verdict.Advice) string {
	var sentences []string
	for _, ofHost := range group.By(advice, func(a *verdict.Advice) int { return a.Host }) {
		workloads := func(advice []*verdict.Advice) string {
			return human.List(group.Keys(advice, func(a *verdict.Advice) string { return a.Workload }))
		}
		var clauses []string
		var open []*verdict.Advice
		for _, alike := range group.By(ofHost, favourite) {
			if name := favourite(alike[0]); name != "" {
				clauses = append(clauses, name+" for "+workloads(alike))
			} else {
				open = alike
			}
		}
		text := "No contender is a clear choice."
		if len(clauses) > 0 {
			text = "The pick most often: " + strings.Join(clauses, "; ") + "."
			if len(open) > 0 {
				text += " No clear choice for " + workloads(open) + "."
			}
		}
		if len(p.run.Hosts) > 1 {
			text = p.run.Hosts[ofHost[0].Host].String() + ". " + text
		}
		sentences = append(sentences, text)
	}
	return strings.Join(sentences, "\n")
}

// favourite names the pick of the most loads, unless a race then went against it.
func favourite(a *verdict.Advice) string {
	if len(a.Recommendations) == 0 || overturned(a.Recommendations[0]) {
		return ""
	}
	return a.Recommendations[0].Impl
}

// overturned reports a pick that lost when it raced again. The page must not tell anyone to use it.
func overturned(r *verdict.Recommendation) bool {
	c := r.Confirmation
	return c != nil && (c.Status == verdict.Changed || c.Status == verdict.ChangedWhenLong)
}

// score counts how the loads and the races came out.
func score(advice []*verdict.Advice) string {
	var verdicts []*verdict.Verdict
	for _, a := range advice {
		verdicts = append(verdicts, a.Verdicts...)
	}
	text := fmt.Sprintf("%s measured: %s.", human.Count(len(verdicts), "load"), answers.Tally(verdicts))
	if races := raceTally(advice); len(races) > 0 {
		text += " When the leaders raced again, " + human.List(races) + "."
	}
	return text
}

func raceTally(advice []*verdict.Advice) []string {
	var statuses []verdict.Status
	for _, a := range advice {
		for _, r := range a.Recommendations {
			if r.Confirmation != nil {
				statuses = append(statuses, r.Confirmation.Status)
			}
		}
	}
	slices.Sort(statuses)
	var parts []string
	for _, alike := range group.By(statuses, verdict.Status.String) {
		words := alike[0].String()
		if alike[0] == verdict.Unsettled {
			words = "stayed unconfirmed"
		}
		parts = append(parts, fmt.Sprintf("%d %s", len(alike), words))
	}
	return parts
}

// trust says which of the answers hold the error rate over the whole report.
func (p runPage) trust(advice []*verdict.Advice) string {
	text := verdict.Caveat
	if len(raceTally(advice)) > 0 {
		text += " A race that held does hold over the whole report."
	} else if !p.run.Plan.Confirm {
		text += " Add --confirm to race the leaders again."
	}
	if !p.run.Plan.Waits {
		text += " Add --waits to see the cost in tail latency and fairness."
	}
	return text
}

// alerts is what must be read before the answer is acted on.
func (p runPage) alerts() []string {
	var alerts []string
	if failed := p.run.Failed(); len(failed) > 0 {
		alerts = append(alerts, fmt.Sprintf("%s failed, starting with %s (%s). A failed cell has no figures; see Failures below.",
			human.Count(len(failed), "cell"), failed[0].Cell, failed[0].Failure().Kind))
	}
	if !p.run.Finished {
		alerts = append(alerts, "The run is unfinished, so cells may be missing or short of samples. --resume finishes it.")
	}
	if s := p.run.Shard; s.Count > 1 {
		alerts = append(alerts, fmt.Sprintf("This is shard %d/%d of a run. benchrun merge joins it to the others.", s.Index, s.Count))
	}
	for _, h := range p.run.Hosts {
		if note := verdict.ScalingNote(h); note != "" && len(p.run.Hosts) > 1 {
			alerts = append(alerts, h.String()+". "+note)
		} else if note != "" {
			alerts = append(alerts, note)
		}
	}
	switch warnings := p.run.AllWarnings(); {
	case len(warnings) == 1:
		alerts = append(alerts, "Warning: "+warnings[0])
	case len(warnings) > 1:
		alerts = append(alerts, fmt.Sprintf("%d warnings are listed below. The first: %s", len(warnings), warnings[0]))
	}
	return alerts
}
