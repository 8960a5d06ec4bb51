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
	"github.com/lockbench/lockbench/internal/show/doc"
	"github.com/lockbench/lockbench/internal/show/table"
)

// AddChanges opens the page with what changed between two sets of results, as
// `benchrun check` judges it. If check cannot compare them, the page says why,
// and so does the warning returned.
func (p *Page) AddChanges(policy gate.Policy, before, after reader.Input) (warning error) {
	s := newSection("changes", "What changed")
	p.openWith(s)
	judged, warning := gate.Stored(policy, before, after)
	if warning != nil {
		s.say(doc.Alerts{fmt.Sprintf("%s and %s cannot be judged: %s.", before.Name, after.Name, checks.ErrorText(warning))})
	} else {
		labels := labelsOf(before, after)
		judged.Old.Label, judged.New.Label = labels[0], labels[1]
		describeChanges(s, judged)
	}
	if before.Run != nil && after.Run != nil {
		s.add(changedWinners(before.Run, after.Run))
	}
	if tooManyToList(before, after) {
		s.add(newSection("", "", doc.Aside("There are too many benchmarks for benchstat's tables. For those, give the same results to benchrun compare.")))
	} else if text, err := table.Text(table.Defaults(), table.Input{Label: before.Name, Set: before.Set}, table.Input{Label: after.Name, Set: after.Set}); err == nil {
		// An error here would repeat the one that gate.Stored gave.
		s.add(newSection("", "Benchstat tables of old against new", doc.Aside(answers.Caveat), doc.Verbatim(text)).foldedAway())
	}
	return warning
}

// changesShown bounds the chart of the largest changes. The table has the rest.
const changesShown = 15

// notesShown bounds the notes that stand above the chart. The rest are folded away below it.
const notesShown = 8

// everyChange says where to find what a page leaves out of a check's report.
const everyChange = "the output of benchrun check, as text or with --json"

func describeChanges(sec *section, r *gate.Report) {
	tally, allNotes := checks.Counts(r), checks.Notes(r)
	lead := fmt.Sprintf("From %s to %s: %s.", r.Old, r.New, tally)
	notes := allNotes[:min(len(allNotes), notesShown)]
	var alerts doc.Alerts
	for _, note := range notes {
		alerts = append(alerts, "Note: "+strings.TrimPrefix(note, "warning: ")+".")
	}
	rule := fmt.Sprintf("A benchmark has regressed if it measured over %.4g%% worse, and is surely over %.4g%% worse. "+
		"The chance of any false alarm here is at most %.4g%%. A grey bar could be noise.", 100*r.Threshold, 50*r.Threshold, 100*r.Alpha)

	rows := slices.Clone(r.Rows)
	slices.SortStableFunc(rows, func(a, b gate.Row) int {
		return cmp.Or(cmp.Compare(urgency(b), urgency(a)), cmp.Compare(size(b), size(a)))
	})
	if len(rows) > 0 && rows[0].Verdict == gate.Regression {
		worst := rows[0]
		lead += fmt.Sprintf("\nThe worst is %s, from %s to %s.", worst.Name, amount(float64(worst.Old), worst.Unit), amount(float64(worst.New), worst.Unit))
	}
	sec.say(doc.Lead(lead), doc.Aside(overallChange(r.Rows)), alerts, doc.Aside(rule))

	moved := filter(rows, func(row gate.Row) bool { return row.Verdict != gate.OK && size(row) > math.Log1p(row.Threshold) })
	// One bar is enough for a benchmark, since B/s only mirrors sec/op.
	var largest []gate.Row
	for _, units := range group.By(moved, func(row gate.Row) string { return qualified(row.Package, row.Name) }) {
		largest = append(largest, units[0])
	}
	if len(largest) > 0 {
		sec.draw(1, figure{
			Caption: "The largest changes, regressions first; log scale",
			Picture: changeBars(r, largest[:min(len(largest), changesShown)]),
		})
	}
	for _, c := range r.Causes {
		sec.add(causeSection(c))
	}
	if len(rows) > 0 {
		shown, note := bounded(rows, everyChange)
		count := human.Count(len(rows), "row")
		if note != "" {
			count, note = human.Integer(len(shown))+" of "+count, "Regressions come first, and larger changes before smaller ones. "+note
		}
		sec.add(newSection("", "Table of changes ("+count+")", doc.Aside(note), changeTable(r, shown)).foldedIf(len(rows) > changesShown))
	}
	for _, list := range []struct {
		title   string
		entries []results.Entry
	}{{"Failed", r.Failed}, {"Missing", r.Missing}, {"New", r.Added}, {"Not measured", r.Unmeasured}} {
		var items []string
		for _, e := range list.entries {
			items = append(items, strings.TrimSuffix(qualified(e.Package, e.Name)+": "+e.Reason, ": "))
		}
		sec.add(foldedList(list.title, items))
	}
	sec.add(foldedList("More notes", allNotes[len(notes):]))
}

// foldedList returns a list from a check's report, or nil if it is empty.
func foldedList(title string, items []string) *section {
	if len(items) == 0 {
		return nil
	}
	shown, note := bounded(items, everyChange)
	return newSection("", fmt.Sprintf("%s (%d)", title, len(items)), doc.Aside(note), bullets(shown)).foldedIf(true)
}

// overallChange gives the geometric mean of each unit's ratios. It is not a
// verdict, but if every benchmark shifts at once, the machine is the likely cause.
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

// ratioOf returns new over old. It counts a stray allocation as no change, because its huge ratio would hide every real change.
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

func changeBars(r *gate.Report, rows []gate.Row) (drawn bars) {
	longest := math.Log(1.1)
	for _, row := range rows {
		if !math.IsInf(size(row), 0) {
			longest = max(longest, size(row))
		}
	}
	for _, row := range rows {
		words := checks.Cells(r, row)
		tip := fmt.Sprintf("%s\n%s to %s\n%s, interval %s\n%s", qualified(row.Package, row.Name),
			amount(float64(row.Old), row.Unit), amount(float64(row.New), row.Unit), words[changeColumn], words[intervalColumn], words[verdictColumn])
		way := cmp.Or(changeClasses[row.Verdict], "unsure")
		drawn = append(drawn, bar{
			Label: row.Name + " · " + row.Unit, Text: words[changeColumn] + " " + way,
			Segments: []segment{{"own " + way, tip, percent(min(size(row), longest), longest)}},
		})
	}
	return drawn
}

func changeTable(r *gate.Report, rows []gate.Row) doc.Table {
	g := doc.Table{ID: "change-table", Label: "Changes", Columns: []doc.Column{
		{Title: "benchmark"}, {Title: "unit"}, {Title: "old", Numeric: true}, {Title: "new", Numeric: true}, {Title: "change", Numeric: true}, {Title: "interval", Numeric: true}, {Title: "verdict"},
	}}
	packages := group.Keys(rows, func(row gate.Row) string { return row.Package })
	for _, c := range rows {
		words, name := checks.Cells(r, c), c.Name
		if len(packages) > 1 {
			name = qualified(c.Package, c.Name)
		}
		value := func(v gate.Number) doc.Cell { return doc.NumberCell(human.Value(float64(v), c.Unit), float64(v)) }
		g.Add(
			doc.TextCell(name), doc.TextCell(c.Unit), value(c.Old), value(c.New),
			doc.NumberCell(words[changeColumn], float64(c.Ratio)), doc.NumberCell(words[intervalColumn], float64(c.Low)),
			doc.Cell{Text: words[verdictColumn], Class: "text " + changeClasses[c.Verdict]},
		)
	}
	return g
}

// changedWinners lists the loads that one contender won before, and another wins now.
func changedWinners(before, after *results.Run) *section {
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
	g := doc.Table{ID: "winner-table", Label: "Winners that changed", Columns: []doc.Column{{Title: "load"}, {Title: "old"}, {Title: "new"}}}
	for _, c := range after.Comparisons {
		then, now := won[key(after, c)], verdict.Judge(c)
		if then != nil && then.Outcome == verdict.Win && now.Outcome == verdict.Win && then.Pick().Cell.Impl != now.Pick().Cell.Impl {
			g.Add(doc.TextCell(key(after, c)), doc.TextCell(sentence(then)), doc.TextCell(sentence(now)))
		}
	}
	if len(g.Rows) == 0 {
		return nil
	}
	return newSection("", "The winner changed under "+human.Count(len(g.Rows), "load"), doc.Aside(answers.Caveat), g).foldedIf(len(g.Rows) > changesShown)
}
