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

// table returns some rows of a report, each under the name of its package.
func table(r *gate.Report, rows []gate.Row) doc.Table {
	t := doc.Table{Label: "Changes", Columns: columns}
	for _, row := range rows {
		var line doc.Row
		if row.Package != "" {
			line.Group = "pkg: " + row.Package
		}
		for i, text := range Cells(r, row) {
			cell := doc.Cell{Text: text}
			if !columns[i].Numeric {
				cell = doc.TextCell(text)
			}
			cell.Code = i == 0
			line.Cells = append(line.Cells, cell)
		}
		t.Rows = append(t.Rows, line)
	}
	return t
}

// Cells returns a row's text, one string for each column of the table.
func Cells(r *gate.Report, row gate.Row) []string {
	interval, samples := "-", strconv.Itoa(row.NewSamples)
	if row.Verdict != gate.TooFew && row.Ratio >= 0 && !math.IsInf(float64(row.Low), 1) {
		interval = "[" + ChangeText(row.Low) + ", " + ChangeText(row.High) + "]"
	}
	if !r.Paired {
		samples = fmt.Sprintf("%d+%d", row.OldSamples, row.NewSamples)
	}
	estimate, detectable := ChangeText(row.Ratio), "-"
	if row.Old == 0 && row.New > 0 {
		estimate = "from 0"
	}
	if row.Detectable.Finite() {
		detectable = fmt.Sprintf("%.1f%%", 100*row.Detectable)
	}
	return []string{row.Name, row.Unit, value(row.Old, row.Unit), value(row.New, row.Unit), estimate, interval, detectable, samples, verdictText(r, row)}
}

var verdictWords = map[gate.Verdict]string{gate.Regression: "REGRESSION", gate.Noisy: "too noisy", gate.TooFew: "too few samples"}

func verdictText(r *gate.Report, row gate.Row) string {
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

// ChangeText writes a ratio as a signed percentage.
func ChangeText(ratio gate.Number) string {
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
