package verdict

import (
	"fmt"
	"io"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/lockbench/lockbench/bench"
	"github.com/lockbench/lockbench/internal/data/group"
	"github.com/lockbench/lockbench/internal/data/human"
	"github.com/lockbench/lockbench/internal/data/results"
	"github.com/lockbench/lockbench/internal/judge/stats"
)

// maxLoadLines keeps the summary short. The report lists every load.
const maxLoadLines = 3

// Summarize writes the closing summary of a sweep: for each workload, who is
// fastest where and by how much.
func Summarize(w io.Writer, run *results.Run) error {
	advice := Advise(run)
	if len(advice) == 0 {
		_, err := io.WriteString(w, "No sample has finished, so there is nothing to rank.\n")
		return err
	}
	var lines []string
	for _, ofHost := range group.By(advice, func(a *Advice) int { return a.Host }) {
		h := run.Hosts[ofHost[0].Host]
		lines = append(lines, "Fastest on "+h.String())
		for _, a := range ofHost {
			lines = append(append(lines, ""), a.summary()...)
		}
		lines = append(lines, "")
		if note := ScalingNote(h); note != "" {
			lines = append(lines, note)
		}
	}
	lines = append(lines, footnotes(run, advice)...)
	for i, line := range lines {
		lines[i] = human.Text(line)
	}
	_, err := io.WriteString(w, strings.Join(lines, "\n")+"\n")
	return err
}

func (a *Advice) summary() []string {
	scenario := scenarioOf(a.Verdicts[0])
	if slices.ContainsFunc(a.Verdicts, func(v *Verdict) bool { return scenarioOf(v) != scenario }) {
		scenario = ""
	}
	lines := []string{strings.TrimSpace(a.Workload + " " + scenario)}
	labels := make([]string, len(a.Recommendations))
	width := 0
	for i, r := range a.Recommendations {
		if labels[i] = r.Impls[0]; r.Outcome != Win {
			labels[i] = r.Outcome.String()
		}
		width = max(width, utf8.RuneCountInString(labels[i]))
	}
	for i, r := range a.Recommendations {
		for _, line := range r.summary(scenario) {
			lines = append(lines, fmt.Sprintf("  %-*s  %s", width, labels[i], line))
			labels[i] = ""
		}
	}
	if len(a.Verdicts) == 1 && len(a.Rest) == 1 {
		for clause := range strings.SplitSeq(a.Verdicts[0].String(), "; ") {
			lines = append(lines, "  "+clause)
		}
		return lines
	}
	if len(a.Rest) > 0 {
		lines = append(lines, "  "+a.unwon())
	}
	return lines
}

// summary does not repeat a scenario that the workload's title gives.
func (r *Recommendation) summary(scenario string) []string {
	lines := slices.Clone(r.Loads)
	if len(lines) > maxLoadLines {
		lines = append(lines[:maxLoadLines-1], fmt.Sprintf("and in %d more settings", len(lines)-maxLoadLines+1))
	}
	if r.Outcome != Win {
		lines = slices.Insert(lines, 0, strings.TrimPrefix(r.Headline(), r.Outcome.String()+": "))
	}
	margin := r.margin()
	if len(r.Verdicts) > 1 {
		margin += " at " + strings.TrimPrefix(Load(r.Example.Cell), scenario+", ")
	}
	lines = append(lines, margin)
	var costs []string
	for _, c := range r.Costs {
		// One tail figure is enough here. The longest wait speaks if the p99 before it
		// has not, as when a lock starves a few.
		if c.Worse && (c.Unit.Name != bench.UnitWaitMax || len(costs) == 0) {
			costs = append(costs, fmt.Sprintf("%s %s that of %s", noun(c.Unit), c.Ratio, c.Rival))
		}
	}
	if len(costs) > 0 {
		lines = append(lines, "costs: "+strings.Join(costs, "; "))
	}
	if r.Confirmation != nil {
		lines = append(lines, r.Confirmation.String())
	}
	return lines
}

// unwon counts the loads that nobody won.
func (a *Advice) unwon() string {
	words := [...]string{
		Tie: "tied", Undecided: "undecided", Hollow: "led by a cell that did not contend",
		Oversubscribed: "oversubscribed", Unopposed: "with nothing to compare",
	}
	var counts [len(words)]int
	for _, v := range a.Verdicts {
		counts[v.Outcome]++
	}
	var parts []string
	for outcome := Tie; outcome <= Unopposed; outcome++ {
		if counts[outcome] > 0 {
			parts = append(parts, human.Integer(counts[outcome])+" "+words[outcome])
		}
	}
	total := len(a.Verdicts) - counts[Win]
	return fmt.Sprintf("no winner in %s of %s: %s", human.Integer(total), human.Count(len(a.Verdicts), "load"), strings.Join(parts, ", "))
}

func footnotes(run *results.Run, advice []*Advice) []string {
	notes := []string{Caveat}
	if slices.ContainsFunc(advice, func(a *Advice) bool {
		return slices.ContainsFunc(a.Recommendations, func(r *Recommendation) bool { return r.Confirmation != nil })
	}) {
		notes = append(notes, "The intervals of the fresh pairs hold for all of them together.")
	} else if !run.Plan.Confirm {
		notes[0] += " --confirm races the leaders again."
	}
	if need := stats.MinPairs(alpha); run.Plan.Count < need {
		notes = append(notes, fmt.Sprintf("No interval, and so no winner, comes from fewer than --count %d.", need))
	}
	return notes
}
