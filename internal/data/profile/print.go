package profile

import (
	"fmt"
	"io"
	"math"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/lockbench/lockbench/internal/data/group"
	"github.com/lockbench/lockbench/internal/data/human"
)

const (
	topEntries  = 3
	diffEntries = 6
	// minShare is the part of a total below which an entry is a sample or two.
	minShare = 0.02
)

// comparisons groups cells by all but their contender.
func comparisons(cells []*Cell) [][]*Cell { return group.By(cells, (*Cell).load) }

// load names the cell's comparison.
func (c *Cell) load() string {
	load := c.Cell
	load.Impl = ""
	return load.String()
}

// Print says, for each contender of each comparison, where an operation's time
// goes and which functions take most of it.
func Print(w io.Writer, cells []*Cell) error {
	var page page
	for _, contenders := range comparisons(cells) {
		page.breakdown(contenders)
		for _, c := range contenders {
			page.line("")
			page.line(c.Impl)
			page.table("  ", slices.Concat(
				top("on the CPU in", c.Hot, c.Breakdown.CPU()),
				top("parked in", c.Waits, c.Breakdown[Parked]),
				top("kept waiting by", c.Holds, c.Breakdown[Parked]),
			), true)
		}
		page.line("")
	}
	return page.writeTo(w)
}

// Diff says what each contender of a pair spends that the other does not.
func Diff(w io.Writer, pairs [][2]*Cell) error {
	var page page
	for _, pair := range pairs {
		a, b := pair[0], pair[1]
		page.breakdown(pair[:])
		for _, sides := range [][2]*Cell{{a, b}, {b, a}} {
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
		page.line("")
	}
	return page.writeTo(w)
}

// Pairs returns the two contenders' cells from each comparison that has both.
func Pairs(cells []*Cell, first, second string) [][2]*Cell {
	var pairs [][2]*Cell
	for _, contenders := range comparisons(cells) {
		a := slices.IndexFunc(contenders, func(c *Cell) bool { return c.Impl == first })
		b := slices.IndexFunc(contenders, func(c *Cell) bool { return c.Impl == second })
		if a >= 0 && b >= 0 {
			pairs = append(pairs, [2]*Cell{contenders[a], contenders[b]})
		}
	}
	return pairs
}

func total(entries []Entry) float64 {
	var sum float64
	for _, e := range entries {
		sum += e.PerOp
	}
	return sum
}

func top(label string, entries []Entry, whole float64) [][]string {
	var rows [][]string
	for _, e := range entries[:min(len(entries), topEntries)] {
		if share := e.PerOp / whole; share >= minShare {
			rows, label = append(rows, []string{label, duration(e.PerOp), fmt.Sprintf("%.0f%%", 100*share), e.Name}), ""
		}
	}
	return rows
}

// excess lists the functions in which more spends clearly more than less does.
func excess(label string, more, less []Entry) [][]string {
	sums := make(map[string]float64)
	for _, e := range more {
		sums[e.Name] += e.PerOp
	}
	for _, e := range less {
		sums[e.Name] -= e.PerOp
	}
	var rows [][]string
	for _, e := range sortedEntries(sums) {
		if len(rows) < diffEntries && e.PerOp >= minShare*total(more) {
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

func (p *page) breakdown(contenders []*Cell) {
	p.line(contenders[0].load() + ": time for one operation")
	p.line("")
	rows := [][]string{{"", "wall"}}
	for _, category := range Categories {
		rows[0] = append(rows[0], category.String())
	}
	var hollow []string
	for _, c := range contenders {
		row := []string{c.Impl, duration(c.NsPerOp)}
		for _, ns := range c.Breakdown {
			row = append(row, duration(ns))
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
		p.line("An open loop spins and yields until each arrival, which counts as spinning and scheduler.")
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
	p.line("CPU time is summed over the cores, and time parked over the goroutines, so either may exceed the wall.")
	p.line("Each figure is from one profiled window: it explains a difference, and the timed samples measure it.")
	_, err := io.WriteString(w, p.text.String())
	return err
}
