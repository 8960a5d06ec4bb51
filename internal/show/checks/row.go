package checks

import (
	"cmp"
	"fmt"
	"math"
	"strconv"

	"golang.org/x/perf/benchunit"

	"github.com/lockbench/lockbench/internal/data/human"
	"github.com/lockbench/lockbench/internal/judge/gate"
	"github.com/lockbench/lockbench/internal/show/doc"
)

var columns = []doc.Column{
	{Title: "benchmark"}, {Title: "unit"},
	{Title: "old", Numeric: true}, {Title: "new", Numeric: true}, {Title: "change", Numeric: true},
	{Title: "interval"}, {Title: "can see", Numeric: true}, {Title: "samples", Numeric: true}, {Title: "verdict"},
}

// Classes colour a verdict on the page.
var Classes = map[gate.Verdict]string{gate.Regression: "worse", gate.Improvement: "better"}

// table returns some rows of a report, each under the name of its package. The page sorts it by its id.
func table(id string, r *gate.Report, rows []gate.Row) doc.Table {
	t := doc.Table{ID: id, Label: "Changes", Columns: columns}
	for _, row := range rows {
		line := doc.Row{Cells: cells(r, row)}
		if row.Package != "" {
			line.Group = "pkg: " + row.Package
		}
		t.Rows = append(t.Rows, line)
	}
	return t
}

// cells returns one cell for each column of the table.
func cells(r *gate.Report, row gate.Row) []doc.Cell {
	number := func(text string, x gate.Number) doc.Cell { return doc.NumberCell(text, float64(x)) }
	samples, detectable := strconv.Itoa(row.NewSamples), "-"
	if !r.Paired {
		samples = fmt.Sprintf("%d+%d", row.OldSamples, row.NewSamples)
	}
	if row.Detectable.Finite() {
		detectable = fmt.Sprintf("%.1f%%", 100*row.Detectable)
	}
	name, verdict := doc.TextCell(row.Name), doc.TextCell(VerdictText(r, row))
	name.Code, verdict.Class = true, human.Join(" ", verdict.Class, Classes[row.Verdict])
	return []doc.Cell{
		name, doc.TextCell(row.Unit), number(value(row.Old, row.Unit), row.Old), number(value(row.New, row.Unit), row.New),
		number(EstimateText(row), row.Ratio), doc.TextCell(IntervalText(row)), {Text: detectable}, {Text: samples}, verdict,
	}
}

// EstimateText gives a row's change as a signed percentage.
func EstimateText(row gate.Row) string {
	if row.Old == 0 && row.New > 0 {
		return "from 0"
	}
	return changeText(row.Ratio)
}

// IntervalText gives the confidence interval of a row's change, or a dash if it has none.
func IntervalText(row gate.Row) string {
	if row.Verdict != gate.TooFew && row.Ratio >= 0 && !math.IsInf(float64(row.Low), 1) {
		return "[" + changeText(row.Low) + ", " + changeText(row.High) + "]"
	}
	return "-"
}

var verdictWords = map[gate.Verdict]string{gate.Regression: "REGRESSION", gate.Noisy: "too noisy", gate.TooFew: "too few samples"}

// VerdictText gives a row's verdict, with any notes on it.
func VerdictText(r *gate.Report, row gate.Row) string {
	var notes []string
	if row.Muted {
		notes = append(notes, "muted")
	}
	if row.Accepted {
		notes = append(notes, "accepted")
	}
	if row.SourceChanged {
		notes = append(notes, "benchmark source changed")
	}
	if row.Threshold != r.Threshold {
		notes = append(notes, "threshold "+percent(row.Threshold))
	}
	text := cmp.Or(verdictWords[row.Verdict], string(row.Verdict))
	if all := human.Join("; ", append(notes, rowNote(row))...); all != "" {
		text += " (" + all + ")"
	}
	return text
}

func percent(fraction float64) string { return fmt.Sprintf("%.6g%%", 100*fraction) }

// changeText writes a ratio as a signed percentage.
func changeText(ratio gate.Number) string {
	switch {
	case math.IsNaN(float64(ratio)):
		return "-"
	case !ratio.Finite():
		return "+∞"
	}
	return fmt.Sprintf("%+.1f%%", 100*(ratio-1))
}

func value(x gate.Number, unit string) string {
	switch {
	case !x.Finite():
		return "-"
	case x == gate.Number(math.Trunc(float64(x))) && math.Abs(float64(x)) < 1000:
		return fmt.Sprintf("%.0f", x)
	}
	return benchunit.Scale(float64(x), benchunit.ClassOf(unit))
}
