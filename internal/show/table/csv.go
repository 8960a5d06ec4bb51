package table

import (
	"bufio"
	"encoding/csv"
	"fmt"
	"io"
	"math"
	"strconv"
	"strings"

	"github.com/lockbench/lockbench/internal/data/human"
)

// A spreadsheet writes tables as CSV. Notes go to standard error, under the name of their cell.
type spreadsheet struct {
	csv    *csv.Writer
	notes  io.Writer
	record []string
	line   int
}

func writeCSV(out *bufio.Writer, notes io.Writer, tables []*table) {
	s := spreadsheet{csv: csv.NewWriter(out), notes: notes, line: 1}
	var previous *table
	for _, t := range tables {
		for _, line := range t.heading(previous) {
			s.put(0, nil, csvText(line))
			s.endRecord()
		}
		previous = t
		s.writeTable(t)
	}
	s.csv.Flush()
}

// firstField returns where a column starts: after the label, two fields for
// the base, and four for each other column.
func firstField(column int) int { return max(1, 4*column-1) }

func (s *spreadsheet) writeTable(t *table) {
	end := firstField(len(t.columns))
	for _, field := range t.columns[0].key.Projection().FlattenedFields() {
		for i, col := range t.columns {
			s.put(firstField(i), nil, csvText(col.key.Get(field)))
		}
		s.put(end, nil)
		s.endRecord()
	}
	for i := range t.columns {
		s.put(firstField(i), nil, csvText(t.unit), "CI")
		if i > 0 {
			s.put(firstField(i)+2, nil, "vs base", "P")
		}
	}
	s.endRecord()

	for _, r := range t.rows {
		s.put(0, nil, csvText(r.key.StringValues()))
		for _, c := range r.cells {
			s.put(firstField(c.column), c.notes, csvNumber(c.center), c.spread)
			if c.test != "" {
				s.put(firstField(c.column)+2, c.testNotes, c.change, c.test)
			}
		}
		s.endRecord()
	}

	s.put(0, nil, "geomean")
	for i, col := range t.columns {
		s.put(firstField(i), col.notes, csvNumber(col.mean))
		if i > 0 {
			s.put(firstField(i)+2, nil, col.change())
		}
	}
	s.put(end, nil)
	s.endRecord()
}

// put writes fields from index at on, after blanks for any that were passed over.
func (s *spreadsheet) put(at int, notes []string, fields ...string) {
	s.record = append(s.record, make([]string, at-len(s.record))...)
	s.record = append(s.record, fields...)
	for _, note := range notes {
		fmt.Fprintf(s.notes, "%s%d: %s\n", columnLetters(at), s.line, note)
	}
}

func (s *spreadsheet) endRecord() {
	_ = s.csv.Write(s.record) // The buffered writer keeps any error for its Flush.
	s.record = s.record[:0]
	s.line++
}

func csvNumber(v float64) string {
	if math.IsNaN(v) {
		return ""
	}
	return strconv.FormatFloat(v, 'g', -1, 64)
}

// columnLetters names a field as a spreadsheet does: A to Z, then AA.
func columnLetters(index int) string {
	last := string(rune('A' + index%26))
	if index < 26 {
		return last
	}
	return columnLetters(index/26-1) + last
}

// csvText keeps a spreadsheet from running s as a formula. Standard input's
// label and negative numbers are harmless, and stay as benchstat writes them.
func csvText(s string) string {
	if strings.Trim(s, "-.0123456789") == "" && strings.LastIndexByte(s, '-') <= 0 {
		return s
	}
	return human.CSVText(s)
}
