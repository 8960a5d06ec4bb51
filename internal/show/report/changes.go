package report

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/lockbench/lockbench/internal/data/group"
	"github.com/lockbench/lockbench/internal/data/human"
	"github.com/lockbench/lockbench/internal/data/reader"
	"github.com/lockbench/lockbench/internal/data/results"
	"github.com/lockbench/lockbench/internal/data/series"
	"github.com/lockbench/lockbench/internal/judge/gate"
	"github.com/lockbench/lockbench/internal/judge/stats"
	"github.com/lockbench/lockbench/internal/judge/verdict"
	"github.com/lockbench/lockbench/internal/show/answers"
	"github.com/lockbench/lockbench/internal/show/checks"
	"github.com/lockbench/lockbench/internal/show/table"
)

// AddChanges opens the page with what changed between two sets of results, as
// `benchrun check` judges it. If check cannot compare them, the page says why,
// and so does the warning returned.
func (p *Page) AddChanges(policy gate.Policy, before, after reader.Input) (warning error) {
	b := &block{ID: "changes", Title: "What changed"}
	p.Opening = append([]*block{b}, p.Opening...)
	judged, warning := gate.Stored(policy, before, after)
	if warning != nil {
		b.Alerts = []string{fmt.Sprintf("%s and %s cannot be judged: %s.", before.Name, after.Name, checks.ErrorText(warning))}
	} else {
		labels := labelsOf(before, after)
		judged.Old.Label, judged.New.Label = labels[0], labels[1]
		describeChanges(b, judged)
	}
	if before.Run != nil && after.Run != nil {
		b.add(changedWinners(before.Run, after.Run))
	}
	if tooManyToList(before, after) {
		b.add(&block{Note: "There are too many benchmarks for benchstat's tables. For those, give the same results to benchrun compare."})
	} else if text, err := table.Text(table.Defaults(), table.Input{Label: before.Name, Set: before.Set}, table.Input{Label: after.Name, Set: after.Set}); err == nil { // What failed here has failed above.
		b.add((&block{Title: "Benchstat tables of old against new", Note: answers.Caveat, Text: text}).foldedAway())
	}
	return warning
}

// changesShown bounds the chart of the largest changes. The table has the rest.
const changesShown = 15

// notesShown bounds the notes that stand above the chart. The rest are folded away below it.
const notesShown = 8

// everyChange says where to find what a page leaves out of a check's report.
const everyChange = "the output of benchrun check, as text or with --json"

func describeChanges(b *block, r *gate.Report) {
	tally, allNotes := checks.Counts(r), checks.Notes(r)
	b.Lead = fmt.Sprintf("From %s to %s: %s.", r.Old, r.New, tally)
	notes := allNotes[:min(len(allNotes), notesShown)]
	for _, note := range notes {
		b.Alerts = append(b.Alerts, "Note: "+strings.TrimPrefix(note, "warning: ")+".")
	}
	b.Note = fmt.Sprintf("A benchmark has regressed if it measured over %.4g%% worse, and is surely over %.4g%% worse. "+
		"The chance of any false alarm here is at most %.4g%%. A grey bar could be noise.", 100*r.Threshold, 50*r.Threshold, 100*r.Alpha)

	rows := slices.Clone(r.Rows)
	slices.SortStableFunc(rows, func(a, b gate.Row) int {
		return cmp.Or(cmp.Compare(urgency(b), urgency(a)), cmp.Compare(size(b), size(a)))
	})
	if len(rows) > 0 && rows[0].Verdict == gate.Regression {
		worst := rows[0]
		b.Lead += fmt.Sprintf("\nThe worst is %s, from %s to %s.", worst.Name, amount(float64(worst.Old), worst.Unit), amount(float64(worst.New), worst.Unit))
	}
	b.Sublead = overallChange(r.Rows)
	moved := filter(rows, func(row gate.Row) bool { return row.Verdict != gate.OK && size(row) > math.Log1p(row.Threshold) })
	// One bar is enough for a benchmark, since B/s only mirrors sec/op.
	var largest []gate.Row
	for _, units := range group.By(moved, func(row gate.Row) string { return qualified(row.Package, row.Name) }) {
		largest = append(largest, units[0])
	}
	if len(largest) > 0 {
		b.Columns = 1
		b.Figures = []figure{{
			Caption: "The largest changes, regressions first; log scale",
			Bars:    changeBars(r, largest[:min(len(largest), changesShown)]),
		}}
	}
	for _, c := range r.Causes {
		b.add(causeBlock(c))
	}
	if len(rows) > 0 {
		shown, note := bounded(rows, everyChange)
		count := human.Count(len(rows), "row")
		if note != "" {
			count, note = human.Integer(len(shown))+" of "+count, "Regressions come first, and larger changes before smaller ones. "+note
		}
		b.add(&block{Title: "Table of changes (" + count + ")", Folded: len(rows) > changesShown, Note: note, Table: changeTable(r, shown)})
	}
	for _, list := range []struct {
		title   string
		entries []results.Entry
	}{{"Failed", r.Failed}, {"Missing", r.Missing}, {"New", r.Added}, {"Not measured", r.Unmeasured}} {
		var items []string
		for _, e := range list.entries {
			items = append(items, strings.TrimSuffix(qualified(e.Package, e.Name)+": "+e.Reason, ": "))
		}
		b.add(foldedList(list.title, items))
	}
	b.add(foldedList("More notes", allNotes[len(notes):]))
}

// foldedList returns a list from a check's report, or nil if it is empty.
func foldedList(title string, items []string) *block {
	if len(items) == 0 {
		return nil
	}
	shown, note := bounded(items, everyChange)
	return &block{Title: fmt.Sprintf("%s (%d)", title, len(items)), Folded: true, Note: note, Items: shown}
}

// overallChange gives the geometric mean of each unit's ratios. It claims
// nothing, but a shift of every benchmark at once points at the machine.
func overallChange(rows []gate.Row) string {
	var parts []string
	finite := filter(rows, func(row gate.Row) bool { return size(row) < math.Inf(1) })
	for _, alike := range group.By(finite, func(row gate.Row) string { return row.Unit }) {
		ratios := make([]float64, len(alike))
		for i, row := range alike {
			ratios[i] = ratioOf(row)
		}
		if mean := stats.GeoMean(ratios); len(ratios) > 1 && math.Abs(mean-1) >= 0.0005 {
			parts = append(parts, checks.ChangeText(gate.Number(mean))+" in "+alike[0].Unit)
		}
	}
	if len(parts) == 0 {
		return ""
	}
	return "The average change, as a geometric mean with no interval: " + human.List(parts) + "."
}

func qualified(pkg, name string) string { return strings.Trim(pkg+"."+name, ".") }

var (
	urgencies     = map[gate.Verdict]int{gate.Regression: 2, gate.Improvement: 1, gate.OK: -1}
	changeClasses = map[gate.Verdict]string{gate.Regression: "worse", gate.Improvement: "better"}
)

func urgency(row gate.Row) int { return urgencies[row.Verdict] }

// size treats a halving and a doubling alike. It is NaN where there is no ratio.
func size(row gate.Row) float64 { return math.Abs(math.Log(ratioOf(row))) }

// ratioOf takes a stray allocation for no change, or it would outweigh every real one.
func ratioOf(row gate.Row) float64 {
	if math.Abs(float64(row.New-row.Old)) < series.Slack(row.Unit) {
		return 1
	}
	return float64(row.Ratio)
}

// The columns of [checks.Cells] that the page shows.
const (
	changeColumn   = 4
	intervalColumn = 5
	verdictColumn  = 8
)

func changeBars(r *gate.Report, rows []gate.Row) []bar {
	longest := math.Log(1.1)
	for _, row := range rows {
		if !math.IsInf(size(row), 0) {
			longest = max(longest, size(row))
		}
	}
	var bars []bar
	for _, row := range rows {
		words := checks.Cells(r, row)
		tip := fmt.Sprintf("%s\n%s to %s\n%s, interval %s\n%s", qualified(row.Package, row.Name),
			amount(float64(row.Old), row.Unit), amount(float64(row.New), row.Unit), words[changeColumn], words[intervalColumn], words[verdictColumn])
		way := cmp.Or(changeClasses[row.Verdict], "unsure")
		bars = append(bars, bar{
			Label: row.Name + " · " + row.Unit, Text: words[changeColumn] + " " + way,
			Parts: []barPart{{"own " + way, tip, percent(min(size(row), longest), longest)}},
		})
	}
	return bars
}

func changeTable(r *gate.Report, rows []gate.Row) *grid {
	g := &grid{ID: "change-table", Label: "Changes", Columns: []column{
		{"benchmark", false}, {"unit", false}, {"old", true}, {"new", true}, {"change", true}, {"interval", true}, {"verdict", false},
	}}
	packages := group.Keys(rows, func(row gate.Row) string { return row.Package })
	for _, c := range rows {
		words, name := checks.Cells(r, c), c.Name
		if len(packages) > 1 {
			name = qualified(c.Package, c.Name)
		}
		value := func(v gate.Number) cell { return numberCell(human.Value(float64(v), c.Unit), float64(v)) }
		g.Rows = append(g.Rows, row{Cells: []cell{
			textCell(name), textCell(c.Unit), value(c.Old), value(c.New),
			numberCell(words[changeColumn], float64(c.Ratio)), numberCell(words[intervalColumn], float64(c.Low)),
			{Text: words[verdictColumn], Class: "text " + changeClasses[c.Verdict]},
		}})
	}
	return g
}

// changedWinners lists the loads that one contender won before, and another wins now.
func changedWinners(before, after *results.Run) *block {
	key := func(run *results.Run, c *results.Comparison) string {
		if len(before.Hosts) == 1 && len(after.Hosts) == 1 {
			return c.Cell.String()
		}
		return c.Cell.String() + " on " + run.Hosts[c.Host].String()
	}
	won := make(map[string]*verdict.Verdict)
	for _, c := range before.Comparisons {
		won[key(before, c)] = verdict.Judge(c)
	}
	g := &grid{ID: "winner-table", Label: "Winners that changed", Columns: []column{{"load", false}, {"old", false}, {"new", false}}}
	for _, c := range after.Comparisons {
		then, now := won[key(after, c)], verdict.Judge(c)
		if then != nil && then.Outcome == verdict.Win && now.Outcome == verdict.Win && then.Pick().Cell.Impl != now.Pick().Cell.Impl {
			g.Rows = append(g.Rows, row{Cells: []cell{textCell(key(after, c)), textCell(sentence(then)), textCell(sentence(now))}})
		}
	}
	if len(g.Rows) == 0 {
		return nil
	}
	return &block{Title: "The winner changed under " + human.Count(len(g.Rows), "load"), Folded: len(g.Rows) > changesShown, Note: answers.Caveat, Table: g}
}
