package gate

import (
	"bufio"
	"cmp"
	"fmt"
	"io"
	"math"
	"slices"
	"strconv"
	"strings"
	"text/tabwriter"

	"golang.org/x/perf/benchunit"

	"github.com/lockbench/lockbench/internal/data/human"
)

var columns = []string{"benchmark", "unit", "old", "new", "change", "interval", "can see", "samples", "verdict"}

// WriteText writes the report for a terminal. The verdict is its last line.
func (r *Report) WriteText(w io.Writer) error {
	out := bufio.NewWriter(w)
	fmt.Fprintln(out, human.Printable(r.heading()))
	table := tabwriter.NewWriter(out, 0, 0, 2, ' ', 0)
	for i, row := range r.Rows {
		if i == 0 || row.Package != r.Rows[i-1].Package {
			fmt.Fprintln(table)
			if row.Package != "" {
				fmt.Fprintln(table, "pkg:", human.Printable(row.Package))
			}
			fmt.Fprintln(table, strings.Join(columns, "\t"))
		}
		cells := r.Cells(row)
		for i := range cells {
			cells[i] = human.Printable(cells[i])
		}
		fmt.Fprintln(table, strings.Join(cells, "\t"))
	}
	if err := table.Flush(); err != nil {
		return err
	}
	fmt.Fprintln(out)
	for _, list := range r.lists() {
		for _, e := range list.entries {
			fmt.Fprintf(out, "%s: %s\n", list.title, human.Printable(joinWith(": ", e.id().String(), e.Reason)))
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

func (r *Report) heading() string {
	how := "unpaired"
	if r.Paired {
		how = fmt.Sprintf("%.1f s of interleaved pairs", r.Seconds)
	}
	return fmt.Sprintf("%s against %s: %s, threshold %s, alpha %g over the whole report", r.New, r.Old, how, percent(r.Threshold), r.Alpha)
}

// String returns the label with a short commit.
func (s Side) String() string {
	short := s.Commit[:min(len(s.Commit), 7)]
	switch {
	case s.Dirty:
		return s.Label + " (" + short + " with changes)"
	case short == "":
		return s.Label
	case strings.HasPrefix(s.Label, short):
		return short
	}
	return s.Label + " (" + short + ")"
}

type list struct {
	title   string
	entries []Entry
}

// lists returns all that has no row.
func (r *Report) lists() []list {
	skipped := make([]Entry, len(r.Skipped))
	for i, pkg := range r.Skipped {
		skipped[i] = Entry{Name: pkg, Reason: "its two binaries are identical"}
	}
	return []list{{"failed", r.Failed}, {"missing", r.Missing}, {"new", r.Added}, {"skipped", skipped}}
}

// Cells returns a row's text, one string for each of columns.
func (r *Report) Cells(row Row) []string {
	interval, samples := "-", strconv.Itoa(row.NewSamples)
	if row.Verdict != TooFew && row.Ratio >= 0 && !math.IsInf(float64(row.Low), 1) {
		interval = "[" + ChangeText(row.Low) + ", " + ChangeText(row.High) + "]"
	}
	if !r.Paired {
		samples = fmt.Sprintf("%d+%d", row.OldSamples, row.NewSamples)
	}
	estimate, detectable := ChangeText(row.Ratio), "-"
	if row.Old == 0 && row.New > 0 {
		estimate = "from 0"
	}
	if row.Detectable.finite() {
		detectable = fmt.Sprintf("%.1f%%", 100*row.Detectable)
	}
	return []string{row.Name, row.Unit, value(row.Old, row.Unit), value(row.New, row.Unit), estimate, interval, detectable, samples, r.verdictText(row)}
}

var verdictWords = map[Verdict]string{Regression: "REGRESSION", Noisy: "too noisy", TooFew: "too few samples"}

func (r *Report) verdictText(row Row) string {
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
	if all := joinNotes(append(notes, row.Note)); all != "" {
		text += " (" + all + ")"
	}
	return text
}

func joinNotes(notes []string) string { return joinWith("; ", notes...) }

func joinWith(sep string, parts ...string) string {
	return strings.Join(slices.DeleteFunc(parts, func(s string) bool { return s == "" }), sep)
}

func percent(fraction float64) string { return fmt.Sprintf("%.6g%%", 100*fraction) }

// ChangeText writes a ratio as a signed percentage.
func ChangeText(ratio Number) string {
	switch {
	case math.IsNaN(float64(ratio)):
		return "-"
	case !ratio.finite():
		return "+∞"
	}
	return fmt.Sprintf("%+.1f%%", 100*(ratio-1))
}

func value(x Number, unit string) string {
	switch {
	case !x.finite():
		return "-"
	case x == Number(math.Trunc(float64(x))) && math.Abs(float64(x)) < 1000:
		return fmt.Sprintf("%.0f", x)
	}
	return benchunit.Scale(float64(x), benchunit.ClassOf(unit))
}
