// Package checks puts the result of a check or a bisect into words.
//
// It takes a [gate.Report] or a [bisect.Result]. It gives one document for
// each, which it writes for a terminal or as Markdown, and their public JSON.
package checks

import (
	"fmt"
	"io"
	"slices"

	"github.com/lockbench/lockbench/internal/data/results"
	"github.com/lockbench/lockbench/internal/judge/gate"
	"github.com/lockbench/lockbench/internal/show/doc"
)

// WriteText writes the report for a terminal. The verdict is its last line.
func WriteText(w io.Writer, r *gate.Report) error {
	return append(Document(r), doc.Sentence(Summary(r))).Terminal(w, doc.Unwrapped)
}

// WriteMarkdown writes the report for a job summary or a pull request's comment. The verdict is its title.
func WriteMarkdown(w io.Writer, r *gate.Report) error {
	return append(doc.Doc{title(r)}, Document(r)...).Markdown(w)
}

func title(r *gate.Report) doc.Heading { return doc.Heading("Benchmarks, " + Summary(r)) }

// urgency lists the verdicts in the order in which their rows are shown.
var urgency = []gate.Verdict{gate.Regression, gate.Noisy, gate.TooFew, gate.Undecided, gate.Improvement, gate.OK}

// Document returns all of a report but its [Summary], which each format puts where its readers look first.
// The rows that need attention come first, and the others are in a fold.
func Document(r *gate.Report) doc.Doc {
	var notable, others []gate.Row
	for _, row := range r.Rows {
		if row.Verdict == gate.OK || row.Muted {
			others = append(others, row)
		} else {
			notable = append(notable, row)
		}
	}
	slices.SortStableFunc(notable, func(a, b gate.Row) int { return slices.Index(urgency, a.Verdict) - slices.Index(urgency, b.Verdict) })

	d := doc.Doc{doc.Sentence(heading(r)), doc.Gap{}}
	if len(notable) > 0 {
		d.Add(table("change-table", r, notable), doc.Gap{})
	}
	if len(others) > 0 {
		d.Add(doc.Fold{Title: fmt.Sprintf("Other rows (%d)", len(others)), Body: doc.Doc{table("other-changes", r, others)}}, doc.Gap{})
	}
	d.Add(Causes(r.Causes)...)
	var skipped []results.Entry
	for _, pkg := range r.Skipped {
		skipped = append(skipped, results.Entry{Name: pkg, Reason: "its two binaries are identical"})
	}
	d.Add(entries("failed", r.Failed), entries("missing", r.Missing), entries("new", r.Added),
		entries("skipped", skipped), entries("not measured", r.Unmeasured), doc.Notes("note", Notes(r)...))
	return d
}

func heading(r *gate.Report) string {
	how := "unpaired"
	if r.Paired {
		how = fmt.Sprintf("%.1f s of interleaved pairs", r.Seconds)
	}
	return fmt.Sprintf("%s against %s: %s, threshold %s, alpha %g over the whole report", r.New, r.Old, how, percent(r.Threshold), r.Alpha)
}

// entries lists benchmarks that have no row, each with the reason.
func entries(label string, all []results.Entry) doc.List {
	list := doc.List{Label: label}
	for _, e := range all {
		text := doc.Code(e.ID().String())
		if text.String() != "" && e.Reason != "" {
			text = text.Plain(": ")
		}
		list.Items = append(list.Items, doc.Item{Text: text.Plain(e.Reason), Output: e.Output})
	}
	return list
}
