package profiles

import (
	"fmt"
	"io"
	"math"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/lockbench/lockbench/internal/data/human"
	"github.com/lockbench/lockbench/internal/judge/breakdown"
)

const (
	topEntries  = 3
	diffEntries = 6
	// minShare is the part of a total below which an entry is a sample or two.
	minShare = 0.02
)

// printCells says, for each contender of each comparison, where an operation's time
// goes and which functions take most of it.
func printCells(w io.Writer, cells []*breakdown.Cell) error {
	var page page
	for _, contenders := range breakdown.Comparisons(cells) {
		page.times(contenders)
		for _, c := range contenders {
			page.line("")
			page.line(c.Impl)
			page.table("  ", slices.Concat(
				top("on the CPU in", c.Hot, c.Breakdown.CPU()),
				top("parked in", c.Waits, c.Breakdown[breakdown.Parked]),
				top("kept waiting by", c.Holds, c.Breakdown[breakdown.Parked]),
			), true)
		}
		page.causes(contenders)
	}
	return page.writeTo(w)
}

// printPairs says what each contender of a pair spends that the other does not.
func printPairs(w io.Writer, pairs [][2]*breakdown.Cell) error {
	var page page
	for _, pair := range pairs {
		a, b := pair[0], pair[1]
		page.times(pair[:])
		for _, sides := range [][2]*breakdown.Cell{{a, b}, {b, a}} {
			more, less := sides[0], sides[1]
			rows := slices.Concat(excess("on the CPU in", more.Hot, less.Hot), excess("parked in", more.Waits, less.Waits))
			page.line("")
			if len(rows) == 0 {
				page.line(more.Impl + " spends nothing that " + less.Impl + " does not")
			} else {
				page.line(more.Impl + " spends more than " + less.Impl)
				page.table("  ", rows, true)
			}
		}
		page.causes(pair[:])
	}
	return page.writeTo(w)
}

func top(label string, entries []breakdown.Entry, whole float64) [][]string {
	var rows [][]string
	for _, e := range entries[:min(len(entries), topEntries)] {
		if share := e.PerOp / whole; share >= minShare {
			rows, label = append(rows, []string{label, duration(e.PerOp), fmt.Sprintf("%.0f%%", 100*share), e.Name}), ""
		}
	}
	return rows
}

// excess lists the functions in which more spends clearly more than less does.
func excess(label string, more, less []breakdown.Entry) [][]string {
	var whole float64
	for _, e := range more {
		whole += e.PerOp
	}
	var rows [][]string
	for _, e := range breakdown.Excess(more, less) {
		if len(rows) < diffEntries && e.PerOp >= minShare*whole {
			rows, label = append(rows, []string{label, "+" + duration(e.PerOp), e.Name}), ""
		}
	}
	return rows
}

// duration drops the fractions of a nanosecond that no profile resolves.
func duration(ns float64) string { return human.Duration(math.Round(ns*10) / 10) }

// A page collects lines for a terminal.
type page struct{ text strings.Builder }

func (p *page) line(s string) { p.text.WriteString(human.Text(s) + "\n") }

func (p *page) times(contenders []*breakdown.Cell) {
	p.line(contenders[0].Load() + ": time for one operation")
	p.line("")
	rows := [][]string{{"", "wall"}}
	categories := breakdown.Recorded(contenders)
	for _, category := range categories {
		rows[0] = append(rows[0], category.String())
	}
	var hollow []string
	for _, c := range contenders {
		row := []string{c.Impl, duration(c.NsPerOp)}
		for _, category := range categories {
			row = append(row, duration(c.Breakdown[category]))
		}
		if rows = append(rows, row); c.Hollow {
			hollow = append(hollow, c.Impl)
		}
	}
	p.table("", rows, false)
	if len(hollow) > 0 {
		p.line("Little real contention in " + human.List(hollow) + ": goroutines hardly met, or few ran.")
	}
	if contenders[0].Rate > 0 {
		p.line("An open loop spins and yields until each arrival, which counts as spinning.")
	}
}

// causes ends a comparison.
func (p *page) causes(contenders []*breakdown.Cell) {
	p.line("")
	sentences := Explain(contenders)
	for _, sentence := range sentences {
		p.line(sentence)
	}
	if len(sentences) > 0 {
		p.line("")
	}
}

// table aligns the first column to the left and the others to the right,
// but for a last column of names.
func (p *page) table(indent string, rows [][]string, endsInName bool) {
	widths := make(map[int]int)
	for _, row := range rows {
		for i, field := range row {
			widths[i] = max(widths[i], utf8.RuneCountInString(field))
		}
	}
	for _, row := range rows {
		fields := []string{indent + fmt.Sprintf("%-*s", widths[0], row[0])}
		for i := 1; i < len(row); i++ {
			if endsInName && i == len(row)-1 {
				fields = append(fields, row[i])
			} else {
				fields = append(fields, fmt.Sprintf("%*s", widths[i], row[i]))
			}
		}
		p.line(strings.Join(fields, "  "))
	}
}

func (p *page) writeTo(w io.Writer) error {
	if p.text.Len() == 0 {
		return nil
	}
	p.line("CPU time is summed over the cores, and time parked or runnable over the goroutines, so either may exceed the wall.")
	p.line("Each figure is from one profiled window: it explains a difference, and the timed samples measure it.")
	_, err := io.WriteString(w, p.text.String())
	return err
}
