// Package checks writes the verdict of a check as text, Markdown and JSON.
package checks

import (
	"bufio"
	"cmp"
	"encoding/json"
	"fmt"
	"io"
	"math"
	"strconv"
	"strings"
	"text/tabwriter"

	"golang.org/x/perf/benchunit"

	"github.com/lockbench/lockbench/internal/data/human"
	"github.com/lockbench/lockbench/internal/data/results"
	"github.com/lockbench/lockbench/internal/judge/bisect"
	"github.com/lockbench/lockbench/internal/judge/gate"
)

var columns = []string{"benchmark", "unit", "old", "new", "change", "interval", "can see", "samples", "verdict"}

// WriteText writes the report for a terminal. The verdict is its last line.
func WriteText(w io.Writer, r *gate.Report) error {
	out := bufio.NewWriter(w)
	fmt.Fprintln(out, human.Printable(heading(r)))
	writeRows(out, r, r.Rows)
	fmt.Fprintln(out)
	writeCauses(out, r.Causes)
	for _, list := range lists(r) {
		for _, e := range list.entries {
			fmt.Fprintf(out, "%s: %s\n", list.title, human.Printable(human.Join(": ", e.ID().String(), e.Reason)))
			for line := range strings.Lines(e.Output) {
				fmt.Fprintln(out, "   ", human.Printable(strings.TrimRight(line, "\r\n")))
			}
		}
	}
	for _, note := range r.Notes {
		fmt.Fprintln(out, "note:", human.Printable(note))
	}
	fmt.Fprintln(out, r.Summary)
	return out.Flush()
}

// writeRows leaves its errors to out.
func writeRows(out *bufio.Writer, r *gate.Report, rows []gate.Row) {
	table := tabwriter.NewWriter(out, 0, 0, 2, ' ', 0)
	for i, row := range rows {
		if i == 0 || row.Package != rows[i-1].Package {
			fmt.Fprintln(table)
			if row.Package != "" {
				fmt.Fprintln(table, "pkg:", human.Printable(row.Package))
			}
			fmt.Fprintln(table, strings.Join(columns, "\t"))
		}
		cells := Cells(r, row)
		for i := range cells {
			cells[i] = human.Printable(cells[i])
		}
		fmt.Fprintln(table, strings.Join(cells, "\t"))
	}
	_ = table.Flush()
}

func heading(r *gate.Report) string {
	how := "unpaired"
	if r.Paired {
		how = fmt.Sprintf("%.1f s of interleaved pairs", r.Seconds)
	}
	return fmt.Sprintf("%s against %s: %s, threshold %s, alpha %g over the whole report", r.New, r.Old, how, percent(r.Threshold), r.Alpha)
}

type list struct {
	title   string
	entries []results.Entry
}

// lists returns all that has no row.
func lists(r *gate.Report) []list {
	skipped := make([]results.Entry, len(r.Skipped))
	for i, pkg := range r.Skipped {
		skipped[i] = results.Entry{Name: pkg, Reason: "its two binaries are identical"}
	}
	return []list{{"failed", r.Failed}, {"missing", r.Missing}, {"new", r.Added}, {"skipped", skipped}, {"not measured", r.Unmeasured}}
}

// Cells returns a row's text, one string for each of columns.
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
	if all := human.Join("; ", append(notes, row.Note)...); all != "" {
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

// WriteJSON writes a report as JSON.
func WriteJSON[R gate.Report | bisect.Result](w io.Writer, r *R) error {
	enc := json.NewEncoder(w)
	enc.SetIndent("", "  ")
	return enc.Encode(r)
}
