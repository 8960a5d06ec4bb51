package answers

import (
	"cmp"
	"fmt"
	"io"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/lockbench/lockbench/bench"
	"github.com/lockbench/lockbench/internal/data/group"
	"github.com/lockbench/lockbench/internal/data/human"
	"github.com/lockbench/lockbench/internal/data/results"
	"github.com/lockbench/lockbench/internal/judge/stats"
	"github.com/lockbench/lockbench/internal/judge/verdict"
	"github.com/lockbench/lockbench/internal/show/doc"
	"github.com/lockbench/lockbench/internal/sys/host"
)

// maxRows keeps a workload's table short. answers.json and the page have every load.
const maxRows = 16

// WriteText writes the advice for each workload. With detail, it first gives the pick for every load.
func WriteText(w io.Writer, run *results.Run, detail bool) error {
	picks := verdict.PicksOf(run)
	var d doc.Doc
	if detail {
		d = append(loadByLoad(run, picks), doc.Gap{})
	}
	d.Add(Advice(run, verdict.Advise(run, picks))...)
	for _, line := range Absent(run) {
		d.Add(doc.Sentence(line))
	}
	return d.Terminal(w, doc.Wrapped)
}

// loadByLoad has a table for each workload: what to use, where, and how sure that is.
func loadByLoad(run *results.Run, advice []*verdict.Picks) (d doc.Doc) {
	for _, ofHost := range group.By(advice, func(a *verdict.Picks) int { return a.Host }) {
		h := ofHost[0].Host
		d.Add(doc.Heading("What to use on " + run.Hosts[h].String()))
		if s := run.States[h]; s.Far > 0 {
			d.Add(doc.Sentencef("Its cores were near for %.0f%% of this run, and otherwise far apart: a cache line's round trip took %d ns or %d ns.", 100*s.Share(host.Near), s.Near, s.Far))
		}
		for _, a := range ofHost {
			d.Add(doc.Gap{})
			d.Add(workload(a)...)
		}
		d.Add(doc.Gap{})
	}
	d.Add(doc.Sentence(Footnote(run, advice)))
	if run.Dir != "" {
		d.Add(doc.Sentence("Every ranking, with its intervals: " + filepath.Join(run.Dir, results.AnswersFile)))
	}
	return d
}

// workload returns a table for each of a workload's scenarios, or one summary if those are too long.
func workload(a *verdict.Picks) (d doc.Doc) {
	table := func(title string, rows []doc.Row) doc.Doc {
		columns := []doc.Column{{Title: "use"}, {Title: "loads"}, {Title: "how it compares"}}
		return doc.Doc{doc.Heading(title), doc.Indent{doc.Table{Columns: columns, Rows: rows}}}
	}
	total := 0
	for _, alike := range group.By(a.Verdicts, scenarioOf) {
		rows := rowsOf(&verdict.Picks{Verdicts: alike})
		d.Add(table(a.Workload+" "+scenarioOf(alike[0]), rows)...)
		total += len(rows)
	}
	if total > maxRows {
		d = table(a.Workload, summaryOf(a))
	}
	var remarks doc.Indent
	for _, alike := range group.By(a.Contested(), func(v *verdict.Verdict) string { return v.Unit }) {
		remarks = append(remarks, doc.Notes("ranks", ranks(alike)))
	}
	for _, r := range a.Recommendations {
		remarks = append(remarks, doc.Notes("costs", costs(a, r)))
	}
	for _, alike := range group.By(a.Verdicts, func(v *verdict.Verdict) verdict.Outcome { return v.Outcome }) {
		if alike[0].Outcome > verdict.Open {
			remarks = append(remarks, doc.Sentencef("no contest in %s: %s", human.Count(len(alike), "load"), Sentence(alike...)))
		}
	}
	return append(d, remarks)
}

func row(use, loads, comparison string, notes []string) doc.Row {
	return doc.Row{Cells: []doc.Cell{doc.TextCell(use), doc.TextCell(loads), doc.ProseCell(comparison)}, Notes: notes}
}

// rowsOf has one row for the loads of each core count that have the same pick and outcome.
func rowsOf(a *verdict.Picks) (rows []doc.Row) {
	contested := a.Contested()
	slices.SortStableFunc(contested, func(v, w *verdict.Verdict) int { return cmp.Compare(v.Cell.Cores, w.Cell.Cores) })
	for _, alike := range group.By(contested, func(v *verdict.Verdict) string {
		return fmt.Sprintln(v.Cell.Cores, v.Pick().Cell.Impl, v.Outcome, len(v.Close()) > 0)
	}) {
		rows = append(rows, row(alike[0].Pick().Cell.Impl, Describe(a, alike)[0], Sentence(alike...), Notes(a, alike...)))
	}
	return rows
}

// summaryOf has a row for each pick, with one load as its example.
func summaryOf(a *verdict.Picks) (rows []doc.Row) {
	for _, r := range a.Recommendations {
		notes := append([]string{"at " + Load(r.Example.Cell) + ": " + Sentence(r.Example)}, Notes(a, r.Example)...)
		rows = append(rows, row(r.Impl, fmt.Sprintf("%d of %d", len(r.Verdicts), len(a.Contested())), Tally(r.Verdicts), notes))
	}
	return rows
}

// Tally counts loads by their outcome.
func Tally(verdicts []*verdict.Verdict) string {
	words := [...]string{
		verdict.Win: "won", verdict.Tie: "tied", verdict.Open: "not settled",
		verdict.Unopposed: "with nothing to compare", verdict.Oversubscribed: "oversubscribed",
	}
	var parts []string
	byOutcome := slices.SortedStableFunc(slices.Values(verdicts), func(v, w *verdict.Verdict) int { return cmp.Compare(v.Outcome, w.Outcome) })
	for _, alike := range group.By(byOutcome, func(v *verdict.Verdict) verdict.Outcome { return v.Outcome }) {
		parts = append(parts, human.Integer(len(alike))+" "+words[alike[0].Outcome])
	}
	return human.List(parts)
}

// ranks gives the range of places that each contender took, over loads that were judged in one unit.
func ranks(verdicts []*verdict.Verdict) string {
	type place struct {
		verdict.Standing
		rank int
	}
	var places []place
	for _, v := range verdicts {
		for i, s := range v.Ranking {
			places = append(places, place{s, i + 1})
		}
	}
	slices.SortStableFunc(places, func(p, q place) int { return cmp.Or(p.rank-q.rank, cmp.Compare(p.Ratio.Center, q.Ratio.Center)) })
	var parts []string
	for _, own := range group.By(places, func(p place) string { return p.Cell.Impl }) {
		text := own[0].Cell.Impl + " " + span(strconv.Itoa(own[0].rank), strconv.Itoa(own[len(own)-1].rank))
		if own[0].rank > 1 {
			var ratios []float64
			for _, p := range own {
				ratios = append(ratios, p.Ratio.Center)
			}
			text += " (" + behind(verdicts[0].Unit, ratios...) + ")"
		}
		parts = append(parts, text)
	}
	return strings.Join(parts, ", ")
}

func example(a *verdict.Picks, r *verdict.Recommendation) string {
	return r.Impl + " at " + Describe(a, []*verdict.Verdict{r.Example})[0]
}

// costs names the measures in which the pick is surely worse than the best of the others.
func costs(a *verdict.Picks, r *verdict.Recommendation) string {
	var parts []string
	for _, c := range r.Costs {
		// One tail figure is enough here. The longest wait is named only if the p99
		// was no worse, as when a lock starves a few goroutines.
		if c.Worse && (c.Unit.Name != bench.UnitWaitMax || len(parts) == 0) {
			parts = append(parts, human.Join(", ", costFigures(c), CostCaveat(c)))
		}
	}
	if parts == nil {
		return ""
	}
	return example(a, r) + ": " + strings.Join(parts, "; ")
}

// Footnote counts the outcomes of all loads, and says how far to rely on them.
func Footnote(run *results.Run, advice []*verdict.Picks) string {
	var all []*verdict.Verdict
	for _, a := range advice {
		all = append(all, a.Verdicts...)
	}
	if len(all) == 0 {
		return ""
	}
	text := fmt.Sprintf("%s: %s. Level means that no rival can be over %g%% ahead. %s", human.Count(len(all), "load"), Tally(all), 100*verdict.Threshold, Caveat)
	switch _, isCheck := run.Check(); {
	case run.Plan.Race && slices.ContainsFunc(all, func(v *verdict.Verdict) bool { return v.Outcome == verdict.Open && v.FewEvents() == 0 }):
		text += " A larger --budget settles more."
	case run.Plan.Race, isCheck:
	case run.Plan.Count < stats.FewestPairs:
		text += fmt.Sprintf(" No interval comes from fewer than --count %d.", stats.FewestPairs)
	case !run.Plan.Confirm:
		text += " With a fixed --count no long sample checks a pick, unless you add --confirm."
	}
	return text
}
