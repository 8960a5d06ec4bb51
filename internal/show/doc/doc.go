// Package doc is the document model behind everything that benchrun writes for people.
//
// A writer builds a [Doc] from headings, paragraphs, lists and tables, and
// renders it with [Doc.Terminal], [Doc.Markdown] or [Doc.HTML]. Every string in
// a document is plain text. Only the renderers escape, so a benchmark's name or
// a commit's subject can never become markup or a terminal's control sequence.
package doc

import (
	"fmt"
	"slices"
	"strconv"
	"strings"
)

// A Doc is a sequence of blocks.
type Doc []Block

// Add appends blocks to the document.
func (d *Doc) Add(blocks ...Block) { *d = append(*d, blocks...) }

// A Block is one part of a document. It renders itself in each format.
type Block interface {
	terminal(w *strings.Builder, l layout)
	markdown(w *strings.Builder)
	html(w *strings.Builder)
}

// A Heading is the title of what follows it.
type Heading string

// A Paragraph is one or more sentences. An empty one renders as nothing.
type Paragraph Text

// Sentence returns a paragraph of plain text.
func Sentence(s string) Paragraph { return Paragraph(Plain(s)) }

// Sentencef returns a paragraph of formatted plain text.
func Sentencef(format string, args ...any) Paragraph { return Sentence(fmt.Sprintf(format, args...)) }

// A List has one line for each item. With a label, such as "note" or "failed", each line starts with it.
type List struct {
	Label string
	Items []Item
}

// An Item is one entry of a [List].
type Item struct {
	Text Text
	// Output is what a program printed. Markdown leaves it out, to fit in a pull request's comment.
	Output string
}

// Notes returns a labelled list of those lines that are not empty.
func Notes(label string, lines ...string) List {
	list := List{Label: label}
	for _, line := range lines {
		if line != "" {
			list.Items = append(list.Items, Item{Text: Plain(line)})
		}
	}
	return list
}

// Verbatim is text whose lines and spaces are kept, such as a command or a patch.
type Verbatim string

// A Fold hides its body behind a title until the reader opens it. A terminal shows the body alone.
type Fold struct {
	Title string
	Body  Doc
}

// An Indent holds blocks that belong to the one before it. Only a terminal indents them.
type Indent Doc

// A Gap is an empty line in a terminal. The other formats space their blocks themselves.
type Gap struct{}

// A Table has one cell in each row for each column. A table with no rows renders as nothing.
type Table struct {
	ID, Label string // in HTML, its id and its name for a screen reader
	Columns   []Column
	Rows      []Row
}

// A Column is aligned to the right if it is numeric. A terminal prints no header if all titles are empty.
type Column struct {
	Title   string
	Numeric bool
}

// A Row is one line of a table.
type Row struct {
	// Group names what a run of rows has in common. It is shown above the first of them.
	Group string
	Class string // in HTML
	Cells []Cell
	Notes []string // remarks on this row alone
}

// A Cell is one value in a table.
type Cell struct {
	Text       string
	Code       bool   // Markdown sets it as code
	Class, Tip string // in HTML
	Key        string // in HTML, the number by which the cell sorts
}

// Add appends a row.
func (t *Table) Add(cells ...Cell) { t.Rows = append(t.Rows, Row{Cells: cells}) }

// startsGroup reports whether the group of row i must be named above it.
func (t Table) startsGroup(i int) bool {
	if i == 0 {
		return t.Rows[0].Group != ""
	}
	return t.Rows[i].Group != t.Rows[i-1].Group
}

// AddText appends a row of text cells.
func (t *Table) AddText(texts ...string) {
	var row Row
	for _, text := range texts {
		row.Cells = append(row.Cells, TextCell(text))
	}
	t.Rows = append(t.Rows, row)
}

// Untitled returns a table of so many text columns, with no header.
func Untitled(columns int) Table { return Table{Columns: make([]Column, columns)} }

// TextCell returns a cell that sorts by its text.
func TextCell(text string) Cell { return Cell{Text: text, Class: "text"} }

// ProseCell returns a text cell that wraps, so that the table need not be wider than the page.
func ProseCell(text string) Cell { return Cell{Text: text, Class: "text prose"} }

// NumberCell returns a cell that shows text and sorts by v.
func NumberCell(text string, v float64) Cell {
	v = max(-1e300, min(v, 1e300)) // JavaScript cannot read Go's infinities.
	return Cell{Text: text, Key: strconv.FormatFloat(v, 'g', 5, 64)}
}

// Text is running text, in which some spans may be code.
type Text []Span

// A Span is a piece of running text.
type Span struct {
	Text string
	Code bool
}

// Plain returns s as ordinary text.
func Plain(s string) Text { return Text{{Text: s}} }

// Code returns s as code, such as the name of a function.
func Code(s string) Text { return Text{{Text: s, Code: true}} }

// Plain returns t followed by ordinary text.
func (t Text) Plain(s string) Text { return slices.Concat(t, Plain(s)) }

// Code returns t followed by code.
func (t Text) Code(s string) Text { return slices.Concat(t, Code(s)) }

// String returns the text with no markup and no escaping.
func (t Text) String() string {
	same := func(s string) string { return s }
	return t.render(same, same)
}

// render joins the spans, each passed through the function for its kind.
func (t Text) render(plain, code func(string) string) string {
	var b strings.Builder
	for _, span := range t {
		switch {
		case span.Text == "":
		case span.Code:
			b.WriteString(code(span.Text))
		default:
			b.WriteString(plain(span.Text))
		}
	}
	return b.String()
}
