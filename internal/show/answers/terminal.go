package answers

import (
	"cmp"
	"fmt"
	"io"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"unicode/utf8"

	"github.com/lockbench/lockbench/bench"
	"github.com/lockbench/lockbench/internal/data/group"
	"github.com/lockbench/lockbench/internal/data/human"
	"github.com/lockbench/lockbench/internal/data/results"
	"github.com/lockbench/lockbench/internal/judge/stats"
	"github.com/lockbench/lockbench/internal/judge/verdict"
	"github.com/lockbench/lockbench/internal/sys/host"
)

// width is where lines wrap.
const width = 100

// maxRows keeps a workload's table short. answers.json and the page have every load.
const maxRows = 16

// WriteText writes a table for each workload: what to use, where, and how sure that is.
func WriteText(w io.Writer, run *results.Run) error {
	advice := verdict.Advise(run)
	var p printer
	if len(advice) == 0 {
		p.line("", "No sample has finished, so there is nothing to rank.")
	}
	for _, ofHost := range group.By(advice, func(a *verdict.Advice) int { return a.Host }) {
		h := ofHost[0].Host
		p.line("", "What to use on "+run.Hosts[h].String())
		if s := run.States[h]; s.Far > 0 {
			p.line("", fmt.Sprintf("Its cores were near for %.0f%% of this run, and otherwise far apart: a cache line's round trip took %d ns or %d ns.", 100*s.Share(host.Near), s.Near, s.Far))
		}
		for _, a := range ofHost {
			p.WriteString("\n")
			p.workload(a)
		}
		p.WriteString("\n")
		p.line("", ScalingNote(run.Hosts[h]))
	}
	for _, line := range Absent(run) {
		p.line("", line)
	}
	p.line("", footnote(run, advice))
	if run.Dir != "" {
		p.line("", "Every ranking, with its intervals: "+filepath.Join(run.Dir, results.AnswersFile))
	}
	_, err := io.WriteString(w, p.String())
	return err
}

type printer struct{ strings.Builder }

func (p *printer) line(label, text string) { Wrap(&p.Builder, label, text) }

// Wrap writes text after a label, wrapped to stay clear of it. Empty text writes nothing.
func Wrap(p *strings.Builder, label, text string) {
	indent := utf8.RuneCountInString(label)
	words := strings.Fields(human.Printable(text))
	for prefix := human.Text(label); len(words) > 0; prefix = strings.Repeat(" ", indent) {
		row := prefix + words[0]
		for words = words[1:]; len(words) > 0 && utf8.RuneCountInString(row+words[0]) < max(width, indent+40); words = words[1:] {
			row += " " + words[0]
		}
		p.WriteString(row + "\n")
	}
}

func (p *printer) workload(a *verdict.Advice) {
	type part struct {
		title string
		rows  []row
	}
	var parts []part
	total := 0
	for _, alike := range group.By(a.Verdicts, func(v *verdict.Verdict) string { return Scenario(v.Cell) }) {
		rows := rowsOf(&verdict.Advice{Verdicts: alike})
		parts, total = append(parts, part{a.Workload + " " + Scenario(alike[0].Cell), rows}), total+len(rows)
	}
	if total > maxRows {
		parts = []part{{a.Workload, summaryOf(a)}}
	}
	for _, part := range parts {
		p.line("", part.title)
		p.table(part.rows)
	}
	for _, alike := range group.By(a.Contested(), func(v *verdict.Verdict) string { return v.Unit }) {
		p.line("  ranks: ", ranks(alike))
	}
	for _, r := range a.Recommendations {
		p.line("  costs: ", costs(a, r))
	}
	for _, alike := range group.By(a.Verdicts, func(v *verdict.Verdict) verdict.Outcome { return v.Outcome }) {
		if alike[0].Outcome > verdict.Open {
			p.line("  ", "no contest in "+human.Count(len(alike), "load")+": "+Sentence(alike...))
		}
	}
}

// A row tells of the loads of one core count that have the same pick and outcome.
type row struct {
	use, loads string
	text       []string
}

func rowsOf(a *verdict.Advice) []row {
	var rows []row
	contested := a.Contested()
	slices.SortStableFunc(contested, func(v, w *verdict.Verdict) int { return cmp.Compare(v.Cell.Cores, w.Cell.Cores) })
	for _, alike := range group.By(contested, func(v *verdict.Verdict) string {
		return fmt.Sprintln(v.Cell.Cores, v.Pick().Cell.Impl, v.Outcome, len(v.Close()) > 0)
	}) {
		rows = append(rows, row{alike[0].Pick().Cell.Impl, Describe(a, alike)[0], append([]string{Sentence(alike...)}, Notes(a, alike...)...)})
	}
	return rows
}

// summaryOf has a row for each pick, with one load as its example.
func summaryOf(a *verdict.Advice) (rows []row) {
	for _, r := range a.Recommendations {
		text := append([]string{Tally(r.Verdicts), "at " + Load(r.Example.Cell) + ": " + Sentence(r.Example)}, Notes(a, r.Example)...)
		rows = append(rows, row{r.Impl, fmt.Sprintf("%d of %d", len(r.Verdicts), len(a.Contested())), text})
	}
	return rows
}

func (p *printer) table(rows []row) {
	if len(rows) == 0 {
		return
	}
	rows = slices.Insert(rows, 0, row{"use", "loads", []string{"how it compares"}})
	use, loads := 0, 0
	for _, r := range rows {
		use, loads = max(use, utf8.RuneCountInString(r.use)), max(loads, utf8.RuneCountInString(r.loads))
	}
	for _, r := range rows {
		p.line(fmt.Sprintf("  %-*s  %-*s  ", use, r.use, loads, r.loads), r.text[0])
		for _, note := range r.text[1:] {
			p.line(strings.Repeat(" ", use+4)+"- ", note)
		}
	}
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

// ranks gives every contender its places, the losers too, over loads that were judged in one unit.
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

func example(a *verdict.Advice, r *verdict.Recommendation) string {
	return r.Impl + " at " + Describe(a, []*verdict.Verdict{r.Example})[0]
}

// costs words those in which the pick is surely worse than the best of the others.
func costs(a *verdict.Advice, r *verdict.Recommendation) string {
	var parts []string
	for _, c := range r.Costs {
		// One tail figure is enough here. The longest wait speaks if the p99 before it
		// has not, as when a lock starves a few.
		if c.Worse && (c.Unit.Name != bench.UnitWaitMax || len(parts) == 0) {
			parts = append(parts, human.Join(", ", costFigures(c), CostCaveat(c)))
		}
	}
	if parts == nil {
		return ""
	}
	return example(a, r) + ": " + strings.Join(parts, "; ")
}

func footnote(run *results.Run, advice []*verdict.Advice) string {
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
