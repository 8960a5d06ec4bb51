package checks

import (
	"bufio"
	"fmt"
	"io"
	"regexp"
	"slices"
	"strings"

	"github.com/lockbench/lockbench/internal/data/human"
	"github.com/lockbench/lockbench/internal/judge/gate"
)

// GitHub refuses a comment of more than 65,536 characters. These limits keep a
// report of any size below that, unless its names are extraordinary.
const (
	maxMarkdownRows  = 100
	maxMarkdownItems = 20
)

// WriteMarkdown writes the report for a job summary or a pull request's comment.
// Rows that need attention come first, and the others are folded away.
func WriteMarkdown(w io.Writer, r *gate.Report) error {
	out := bufio.NewWriter(w)
	fmt.Fprintf(out, "### Benchmarks, %s\n\n%s.\n", escape(r.Summary), escape(heading(r)))

	var notable, others []gate.Row
	for _, verdict := range []gate.Verdict{gate.Regression, gate.Noisy, gate.TooFew, gate.Undecided, gate.Improvement, gate.OK} {
		for _, row := range r.Rows {
			switch {
			case row.Verdict != verdict:
			case verdict == gate.OK || row.Muted:
				others = append(others, row)
			default:
				notable = append(notable, row)
			}
		}
	}
	markdownTable(r, out, notable)
	markdownCauses(out, r.Causes)
	for _, list := range lists(r) {
		var items []string
		for _, e := range list.entries {
			items = append(items, human.Join(": ", "**"+list.title+"**", code(e.ID().String()), escape(e.Reason)))
		}
		markdownList(out, items)
	}
	if len(others) > 0 {
		fmt.Fprintf(out, "\n<details><summary>Other rows (%d)</summary>\n", len(others))
		markdownTable(r, out, others)
		fmt.Fprint(out, "\n</details>\n")
	}
	notes := slices.Clone(r.Notes)
	for i := range notes {
		notes[i] = "Note: " + escape(notes[i])
	}
	markdownList(out, notes)
	return out.Flush()
}

func markdownTable(r *gate.Report, w io.Writer, rows []gate.Row) {
	if len(rows) == 0 {
		return
	}
	fmt.Fprintf(w, "\n| %s |\n|:-|:-|-:|-:|-:|:-|-:|-:|:-|\n", strings.Join(columns, " | "))
	for _, row := range rows[:min(len(rows), maxMarkdownRows)] {
		cells := Cells(r, row)
		// A table splits its line at pipes before it looks for code.
		cells[0] = strings.ReplaceAll(code(row.ID().String()), "|", `\|`)
		cells[1] = escape(row.Unit)
		cells[len(cells)-1] = escape(cells[len(cells)-1])
		fmt.Fprintf(w, "| %s |\n", strings.Join(cells, " | "))
	}
	markdownRest(w, len(rows)-maxMarkdownRows)
}

func markdownList(w io.Writer, items []string) {
	if len(items) > 0 {
		fmt.Fprintf(w, "\n- %s\n", strings.Join(items[:min(len(items), maxMarkdownItems)], "\n- "))
		markdownRest(w, len(items)-maxMarkdownItems)
	}
}

func markdownRest(w io.Writer, n int) {
	if n > 0 {
		fmt.Fprintf(w, "\nAnd %d more, which the text and JSON reports list.\n", n)
	}
}

var markup = regexp.MustCompile("[\\\\`*_\\[\\]<>|&~#$!]")

// escape keeps a user's text from being read as Markdown, HTML or a mention.
func escape(s string) string {
	return strings.ReplaceAll(markup.ReplaceAllString(human.Printable(s), `\$0`), "@", "@&#8288;")
}

// code returns s as a code span, fenced by more backticks than it holds in a row.
func code(s string) string {
	if s == "" {
		return ""
	}
	s, fence := human.Printable(s), "`"
	for strings.Contains(s, fence) {
		fence += "`"
	}
	if len(fence) > 1 {
		s = " " + s + " "
	}
	return fence + s + fence
}
