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
	"github.com/lockbench/lockbench/internal/show/checks"
	"github.com/lockbench/lockbench/internal/show/doc"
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
	return warning
}

// changesShown limits the bars in the chart of the largest changes. The table has the rest.
const changesShown = 15

// notesShown limits the notes above the chart.
const notesShown = 8

// describeChanges fills a section with a check's report: a summary, a chart, the causes, and then the details.
func describeChanges(s *section, r *gate.Report) {
	rows := slices.Clone(r.Rows)
	slices.SortStableFunc(rows, func(a, b gate.Row) int {
		return cmp.Or(urgency[b.Verdict]-urgency[a.Verdict], cmp.Compare(size(b), size(a)))
	})
	lead := fmt.Sprintf("From %s to %s: %s.", r.Old, r.New, checks.Counts(r))
	if len(rows) > 0 && rows[0].Verdict == gate.Regression {
		worst := rows[0]
		lead += fmt.Sprintf("\nThe worst is %s, from %s to %s.", worst.Name, amount(float64(worst.Old), worst.Unit), amount(float64(worst.New), worst.Unit))
	}
	notes := checks.Notes(r)
	var alerts doc.Alerts
	for _, note := range notes[:min(len(notes), notesShown)] {
		alerts = append(alerts, "Note: "+strings.TrimPrefix(note, "warning: ")+".")
	}
	if more := len(notes) - notesShown; more > 0 {
		alerts = append(alerts, fmt.Sprintf("For %s, see %s.", human.Count(more, "more note"), everyChange))
	}
	rule := fmt.Sprintf("A benchmark has regressed if it measured over %.4g%% worse, and is surely over %.4g%% worse. "+
		"The chance of any false alarm here is at most %.4g%%. A grey bar could be noise.", 100*r.Threshold, 50*r.Threshold, 100*r.Alpha)
	s.say(doc.Lead(lead), alerts, doc.Aside(rule))
	if largest := largestChanges(rows); len(largest) > 0 {
		s.draw(1, figure{Caption: "The largest changes, regressions first; log scale", Picture: changeBars(r, largest)})
	}
	for _, c := range r.Causes {
		s.add(causeSection(c))
	}
	s.add(detailsOf(*r, rows))
}

// everyChange says where to find what a page leaves out of a check's report.
const everyChange = "the output of benchrun check, as text or with --json"

// detailsOf returns the check's own document, without the parts that the page shows elsewhere.
// rows are the report's, most urgent first, so that a report that is too long loses the least urgent.
func detailsOf(r gate.Report, rows []gate.Row) *section {
	s := newSection("", "Every benchmark")
	lines := len(filter(rows, func(row gate.Row) bool { return row.Verdict != gate.OK })) // The document folds the others itself.
	var note string
	if r.Rows, note = bounded(rows, everyChange); note != "" {
		s.say(doc.Aside("The table keeps regressions first, and then the largest changes. " + note))
	}
	r.Rows = slices.Concat(group.By(r.Rows, func(row gate.Row) string { return row.Package })...)
	for _, list := range []*[]results.Entry{&r.Failed, &r.Missing, &r.Added, &r.Unmeasured} {
		lines += len(*list)
		if *list, note = bounded(*list, everyChange); note != "" {
			s.say(doc.Aside("A list of benchmarks below is cut short. " + note))
		}
	}
	r.Notes, r.Caveats, r.Causes = nil, nil, nil
	s.show(checks.Document(&r))
	return s.foldedIf(lines > changesShown)
}

// largestChanges returns the first rows that moved past their threshold. It
// takes one unit of each benchmark, since B/s only mirrors sec/op.
func largestChanges(rows []gate.Row) (largest []gate.Row) {
	moved := filter(rows, func(row gate.Row) bool { return row.Verdict != gate.OK && size(row) > math.Log1p(row.Threshold) })
	for _, units := range group.By(moved, func(row gate.Row) series.ID { return row.ID() }) {
		largest = append(largest, units[0])
	}
	return largest[:min(len(largest), changesShown)]
}

// urgency puts the sure changes first, and the rows that are ok last.
var urgency = map[gate.Verdict]int{gate.Regression: 2, gate.Improvement: 1, gate.OK: -1}

// size treats a halving and a doubling alike. It is NaN where there is no ratio.
// A stray allocation counts as no change, because its huge ratio would hide every real one.
func size(row gate.Row) float64 {
	if math.Abs(float64(row.New-row.Old)) < series.Slack(row.Unit) {
		return 0
	}
	return math.Abs(math.Log(float64(row.Ratio)))
}

func changeBars(r *gate.Report, rows []gate.Row) (drawn bars) {
	longest := math.Log(1.1)
	for _, row := range rows {
		if !math.IsInf(size(row), 0) {
			longest = max(longest, size(row))
		}
	}
	for _, row := range rows {
		tip := fmt.Sprintf("%s\n%s to %s\n%s, interval %s\n%s", row.ID(),
			amount(float64(row.Old), row.Unit), amount(float64(row.New), row.Unit), checks.EstimateText(row), checks.IntervalText(row), checks.VerdictText(r, row))
		way := cmp.Or(checks.Classes[row.Verdict], "unsure")
		drawn = append(drawn, bar{
			Label: row.Name + " · " + row.Unit, Text: checks.EstimateText(row) + " " + way,
			Segments: []segment{{"own " + way, tip, percent(min(size(row), longest), longest)}},
		})
	}
	return drawn
}
