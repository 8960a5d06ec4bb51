package table

import (
	"bufio"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
	"unicode/utf8"

	"golang.org/x/perf/benchproc"
	"golang.org/x/perf/benchunit"
)

// Each column of a table is a block of six slots. The base leaves the last three empty.
//
//	│           new.txt                    │
//	│   sec/op       vs base               │
//	  78.80n  ± 2% ¹  -31.48%  (p=0.008 n=5)  ²
//	  center  spread  change   test
const (
	centerSlot = iota
	spreadSlot
	noteSlot
	changeSlot
	testSlot
	testNoteSlot
	slots
)

// leads is what stands before the text of each slot.
var leads = [slots]string{"   ", " ± ", " ", "  ", " ", " "}

const rule = " │ "

type block [slots]int // the width of each slot, with its lead

func (b *block) width(from, to int) (sum int) {
	for _, w := range b[from:to] {
		sum += w
	}
	return sum
}

type entry struct {
	column, slot int
	text         string
	flushRight   bool
}

type textLine struct {
	label   string
	entries []entry
}

// A sheet holds the text and the column widths of a table, before it is written.
type sheet struct {
	*table
	lines      []textLine
	labelWidth int
	blocks     []block
	starts     []int // where each block starts, and then where the last one ends

	footnotes []string
	marks     map[string]string
}

func writeText(out *bufio.Writer, tables []*table) {
	var previous *table
	for _, t := range tables {
		for _, line := range t.heading(previous) {
			fmt.Fprintln(out, line)
		}
		previous = t
		s := sheet{table: t, blocks: make([]block, len(t.columns)), marks: make(map[string]string)}
		s.fill()
		headers := s.headers()
		s.fit(headers)
		s.write(&pen{out: out}, headers)
	}
}

func (s *sheet) fill() {
	class := benchunit.ClassOf(s.unit)
	var centers []float64
	for _, r := range s.rows {
		centers = centers[:0]
		for _, c := range r.cells {
			centers = append(centers, c.center)
		}
		scale := benchunit.CommonScale(centers, class)
		s.startLine(r.key.StringValues())
		for _, c := range r.cells {
			s.put(entry{c.column, centerSlot, scale.Format(c.center), true})
			s.put(entry{c.column, spreadSlot, c.spread, true})
			s.put(entry{c.column, noteSlot, s.mark(c.notes), false})
			if c.test != "" {
				s.put(entry{c.column, changeSlot, c.change, true})
				s.put(entry{c.column, testSlot, "(" + c.test + ")", false})
				s.put(entry{c.column, testNoteSlot, s.mark(c.testNotes), false})
			}
		}
	}
	if len(s.rows) == 1 {
		return
	}
	s.startLine("geomean")
	for i, col := range s.columns {
		if !math.IsNaN(col.mean) {
			s.put(entry{i, centerSlot, benchunit.Scale(col.mean, class), true})
		}
		if i == 0 {
			s.put(entry{i, noteSlot, s.mark(col.notes), false})
			continue
		}
		s.put(entry{i, changeSlot, col.change(), !math.IsNaN(col.ratio)})
		s.put(entry{i, testNoteSlot, s.mark(col.notes), false})
	}
}

func (s *sheet) startLine(label string) {
	s.lines = append(s.lines, textLine{label: label})
	s.labelWidth = max(s.labelWidth, width(label))
}

func (s *sheet) put(e entry) {
	if e.text == "" {
		return
	}
	line := &s.lines[len(s.lines)-1]
	line.entries = append(line.entries, e)
	room := &s.blocks[e.column][e.slot]
	*room = max(*room, width(leads[e.slot])+width(e.text))
}

// mark returns the footnote marks of notes, and numbers those that are new.
func (s *sheet) mark(notes []string) string {
	marks := make([]string, len(notes))
	for i, note := range notes {
		if s.marks[note] == "" {
			s.footnotes = append(s.footnotes, note)
			s.marks[note] = strings.Map(superscript, strconv.Itoa(len(s.footnotes)))
		}
		marks[i] = s.marks[note]
	}
	return strings.Join(marks, " ")
}

func superscript(digit rune) rune { return []rune("⁰¹²³⁴⁵⁶⁷⁸⁹")[digit-'0'] }

// headers returns a row of titles for each key of -col. Neighbours that agree share one.
func (s *sheet) headers() (rows [][]*benchproc.KeyHeaderNode) {
	keys := make([]benchproc.Key, len(s.columns))
	for i, col := range s.columns {
		keys[i] = col.key
	}
	for titles := benchproc.NewKeyHeader(keys).Top; len(titles) > 0; {
		rows = append(rows, titles)
		titles = nil
		for _, title := range rows[len(rows)-1] {
			titles = append(titles, title.Children...)
		}
	}
	return rows
}

// fit widens center slots, and only those, until the unit and every title have room.
func (s *sheet) fit(headers [][]*benchproc.KeyHeaderNode) {
	for i := range s.blocks {
		b := &s.blocks[i]
		b[centerSlot] = max(b[centerSlot], width(rule+s.unit)-b.width(spreadSlot, changeSlot))
	}
	for _, titles := range slices.Backward(headers) {
		for _, title := range titles {
			widen(s.blocks[title.Start:][:title.Len], width(rule+title.Value))
		}
	}
	s.starts = []int{s.labelWidth}
	for i := range s.blocks {
		s.starts = append(s.starts, s.starts[i]+s.blocks[i].width(0, slots))
	}
}

// widen raises the narrowest center slots to a common level at which blocks span need.
func widen(blocks []block, need int) {
	centers := make([]*int, len(blocks))
	have := 0
	for i := range blocks {
		centers[i] = &blocks[i][centerSlot]
		have += *centers[i]
		need -= blocks[i].width(spreadSlot, slots)
	}
	// Among equals, the spare character goes to the one that was wider, then to the left.
	slices.SortStableFunc(centers, func(a, b *int) int { return *b - *a })
	for ; have < need; have++ {
		*slices.MinFunc(centers, func(a, b *int) int { return *a - *b })++
	}
}

func (s *sheet) write(p *pen, headers [][]*benchproc.KeyHeaderNode) {
	edge := s.starts[len(s.blocks)]
	for _, titles := range headers {
		for _, title := range titles {
			p.title(s.starts[title.Start], s.starts[title.Start+title.Len], title.Value)
		}
		p.put(edge, " │")
		p.newline()
	}
	for i := range s.blocks {
		change := s.starts[i] + s.blocks[i].width(0, changeSlot)
		p.title(s.starts[i], change, s.unit)
		if i > 0 {
			p.put(change, leads[changeSlot]+"vs base")
		}
	}
	p.put(edge, " │")
	p.newline()

	for _, line := range s.lines {
		p.put(0, line.label)
		for _, e := range line.entries {
			b := &s.blocks[e.column]
			start := s.starts[e.column] + b.width(0, e.slot)
			p.put(start, leads[e.slot])
			if e.flushRight {
				p.put(start+b[e.slot]-width(e.text), e.text)
			} else {
				p.put(p.at, e.text)
			}
		}
		p.newline()
	}
	for _, note := range s.footnotes {
		p.put(0, s.marks[note]+" "+note)
		p.newline()
	}
}

// A pen writes text at given offsets of a line. The writer keeps any error for its Flush.
type pen struct {
	out *bufio.Writer
	at  int
}

func (p *pen) put(offset int, text string) {
	// "vs base" overruns a column that compares nothing. benchstat then pads by
	// the size of the overrun, and equal output matters more than a straight rule.
	for range max(offset-p.at, p.at-offset) {
		_ = p.out.WriteByte(' ')
	}
	_, _ = p.out.WriteString(text)
	p.at = offset + width(text)
}

// title draws a rule at start, and centres text between it and end.
func (p *pen) title(start, end int, text string) {
	p.put(start, rule)
	p.put(p.at+(end-p.at-width(text))/2, text)
}

func (p *pen) newline() {
	_ = p.out.WriteByte('\n')
	p.at = 0
}

func width(text string) int { return utf8.RuneCountInString(text) }
