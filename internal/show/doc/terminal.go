package doc

import (
	"io"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/lockbench/lockbench/internal/data/human"
)

// The widths that [Doc.Terminal] is usually given.
const (
	Wrapped   = 100 // for text that people read
	Unwrapped = 0   // for text that is also searched line by line, as in a CI log
)

// narrowest is the least room that wrapped text gets, however far it is indented.
const narrowest = 40

// Terminal writes the document as text, wrapped at width columns, and in colour if w is a terminal. Control characters are escaped.
func (d Doc) Terminal(w io.Writer, width int) error {
	var b strings.Builder
	d.terminal(&b, layout{width: width, color: takesColor(w)})
	_, err := io.WriteString(w, b.String())
	return err
}

// A layout says where a block's lines start and end.
type layout struct {
	indent string
	width  int
	color  bool
}

func (l layout) indented() layout { return layout{l.indent + "  ", l.width, l.color} }

// line writes text after a prefix, and wraps it to stay clear of the prefix. Both are already escaped.
func (l layout) line(w *strings.Builder, prefix, text string) {
	prefix = l.indent + prefix
	words := strings.Fields(text)
	if l.width == Unwrapped || len(words) == 0 {
		w.WriteString(strings.TrimRight(prefix+text, " ") + "\n")
		return
	}
	margin := utf8.RuneCountInString(prefix)
	for ; len(words) > 0; prefix = strings.Repeat(" ", margin) {
		row := prefix + words[0]
		for words = words[1:]; len(words) > 0 && utf8.RuneCountInString(row+words[0]) < max(l.width, margin+narrowest); words = words[1:] {
			row += " " + words[0]
		}
		w.WriteString(row + "\n")
	}
}

func (d Doc) terminal(w *strings.Builder, l layout) {
	for _, block := range d {
		block.terminal(w, l)
	}
}

func (h Heading) terminal(w *strings.Builder, l layout) {
	var text strings.Builder
	Sentence(string(h)).terminal(&text, l)
	for line := range strings.Lines(text.String()) {
		w.WriteString(l.paint(bold, strings.TrimSuffix(line, "\n")) + "\n")
	}
}

func (f Fold) terminal(w *strings.Builder, l layout)   { f.Body.terminal(w, l) }
func (i Indent) terminal(w *strings.Builder, l layout) { Doc(i).terminal(w, l.indented()) }
func (Gap) terminal(w *strings.Builder, _ layout)      { w.WriteString("\n") }

func (p Paragraph) terminal(w *strings.Builder, l layout) {
	if text := Text(p).String(); text != "" {
		l.line(w, "", human.Printable(text))
	}
}

func (list List) terminal(w *strings.Builder, l layout) {
	prefix := "    "
	if list.Label != "" {
		prefix = human.Printable(list.Label) + ": "
	}
	for _, item := range list.Items {
		l.line(w, prefix, human.Printable(item.Text.String()))
		Verbatim(item.Output).terminal(w, l.indented().indented())
	}
}

func (v Verbatim) terminal(w *strings.Builder, l layout) {
	for line := range strings.Lines(string(v)) {
		w.WriteString(l.indent + human.Lines(strings.TrimRight(line, "\r\n")) + "\n")
	}
}

func (t Table) terminal(w *strings.Builder, l layout) {
	header := t.header()
	widths := make([]int, len(t.Columns))
	for _, row := range append([]Row{header}, t.Rows...) {
		for i, cell := range row.Cells {
			widths[i] = max(widths[i], utf8.RuneCountInString(human.Printable(cell.Text)))
		}
	}
	titled := slices.ContainsFunc(t.Columns, func(c Column) bool { return c.Title != "" })
	for i, row := range t.Rows {
		if t.startsGroup(i) {
			if i > 0 {
				w.WriteString("\n")
			}
			Sentence(row.Group).terminal(w, l)
		}
		if titled && (i == 0 || t.startsGroup(i)) {
			t.terminalRow(w, l, header, widths)
		}
		t.terminalRow(w, l, row, widths)
	}
}

func (t Table) terminalRow(w *strings.Builder, l layout, row Row, widths []int) {
	var start, last string // Only a last column of text can wrap.
	for i, cell := range row.Cells {
		text := human.Printable(cell.Text)
		padding := strings.Repeat(" ", widths[i]-utf8.RuneCountInString(text))
		switch {
		case t.Columns[i].Numeric:
			if i == len(t.Columns)-1 || t.Columns[len(t.Columns)-1].Numeric { // Colour would upset the wrapping of a last column of text.
				text = l.paint(cell.Class, text)
			}
			start += padding + text + "  "
		case i < len(t.Columns)-1:
			start += text + padding + "  "
		default:
			last = text
		}
	}
	l.line(w, start, last)
	for _, note := range row.Notes {
		l.line(w, strings.Repeat(" ", widths[0])+"  - ", human.Printable(note))
	}
}

func (t Table) header() (row Row) {
	for _, c := range t.Columns {
		row.Cells = append(row.Cells, Cell{Text: c.Title})
	}
	return row
}
