package doc

import (
	"fmt"
	"html"
	"io"
	"regexp"
	"strings"

	"github.com/lockbench/lockbench/internal/data/human"
)

// GitHub refuses a comment of more than 65,536 characters. These limits on a
// table and a list keep a report below that, unless its names are extraordinary.
const (
	maxMarkdownRows  = 100
	maxMarkdownItems = 20
)

// Markdown writes the document in GitHub's dialect. Long tables and lists are cut short, and say so.
func (d Doc) Markdown(w io.Writer) error {
	var b strings.Builder
	d.markdown(&b) // Each block starts with an empty line.
	_, err := io.WriteString(w, strings.TrimPrefix(b.String(), "\n"))
	return err
}

func (d Doc) markdown(w *strings.Builder) {
	for _, block := range d {
		block.markdown(w)
	}
}

func (h Heading) markdown(w *strings.Builder) { fmt.Fprintf(w, "\n### %s\n", escape(string(h))) }
func (i Indent) markdown(w *strings.Builder)  { Doc(i).markdown(w) }
func (Gap) markdown(*strings.Builder)         {}

func (p Paragraph) markdown(w *strings.Builder) {
	if line := Text(p).markdown(); line != "" {
		fmt.Fprintf(w, "\n%s\n", line)
	}
}

func (list List) markdown(w *strings.Builder) {
	for i, item := range list.Items[:min(len(list.Items), maxMarkdownItems)] {
		if i == 0 {
			w.WriteString("\n")
		}
		w.WriteString("- ")
		if list.Label != "" {
			fmt.Fprintf(w, "**%s**: ", escape(list.Label))
		}
		w.WriteString(item.Text.markdown() + "\n")
	}
	countRest(w, len(list.Items)-maxMarkdownItems)
}

func (v Verbatim) markdown(w *strings.Builder) {
	text := human.Lines(strings.TrimRight(string(v), "\n"))
	fmt.Fprintf(w, "\n%[1]s\n%[2]s\n%[1]s\n", fenceFor(text, "```"), text)
}

func (f Fold) markdown(w *strings.Builder) {
	fmt.Fprintf(w, "\n<details><summary>%s</summary>\n", unmention(html.EscapeString(human.Printable(f.Title))))
	f.Body.markdown(w)
	w.WriteString("\n</details>\n")
}

func (t Table) markdown(w *strings.Builder) {
	if len(t.Rows) == 0 {
		return
	}
	w.WriteString("\n")
	t.header().markdown(w)
	for _, c := range t.Columns {
		if c.Numeric {
			w.WriteString("|-:")
		} else {
			w.WriteString("|:-")
		}
	}
	w.WriteString("|\n")
	for i, row := range t.Rows[:min(len(t.Rows), maxMarkdownRows)] {
		if t.startsGroup(i) {
			Row{Cells: []Cell{{Text: row.Group, Code: true}}}.markdown(w)
		}
		row.markdown(w)
	}
	countRest(w, len(t.Rows)-maxMarkdownRows)
}

func (row Row) markdown(w *strings.Builder) {
	cells := make([]string, len(row.Cells))
	for i, cell := range row.Cells {
		if cells[i] = escape(cell.Text); cell.Code && cell.Text != "" {
			// A table splits its line at pipes before it looks for code.
			cells[i] = strings.ReplaceAll(codeSpan(cell.Text), "|", `\|`)
		}
	}
	for _, note := range row.Notes {
		cells[len(cells)-1] += "<br>" + escape(note)
	}
	fmt.Fprintf(w, "| %s |\n", strings.Join(cells, " | "))
}

func countRest(w *strings.Builder, n int) {
	if n > 0 {
		fmt.Fprintf(w, "\nAnd %d more, which the text and JSON reports list.\n", n)
	}
}

var (
	whiteSpace = regexp.MustCompile(`\s+`)
	markup     = regexp.MustCompile("[\\\\`*_\\[\\]<>|&~#$!]")
	// listMarker matches the start of a line that would become a list or a rule.
	listMarker = regexp.MustCompile(`^(\d*)([-+.)])( |-|$)`)
)

// markdown renders text that starts a line.
func (t Text) markdown() string {
	return listMarker.ReplaceAllString(strings.TrimLeft(t.render(escape, codeSpan), " "), `$1\$2$3`)
}

// escape keeps text from being read as Markdown, HTML or a mention.
// It keeps a space at either end, because that may separate two spans.
func escape(s string) string {
	s = human.Text(whiteSpace.ReplaceAllString(s, " "))
	return unmention(markup.ReplaceAllString(s, `\$0`))
}

// unmention puts an invisible word joiner after each @, so that GitHub notifies nobody.
func unmention(s string) string { return strings.ReplaceAll(s, "@", "@&#8288;") }

func codeSpan(s string) string {
	s = human.Printable(s)
	fence := fenceFor(s, "`")
	if len(fence) > 1 {
		s = " " + s + " "
	}
	return fence + s + fence
}

// fenceFor lengthens a fence of backticks until s does not contain it.
func fenceFor(s, fence string) string {
	for strings.Contains(s, fence) {
		fence += "`"
	}
	return fence
}
