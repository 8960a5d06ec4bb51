package profiles

import (
	"fmt"
	"io"
	"math"

	"github.com/lockbench/lockbench/internal/data/human"
	"github.com/lockbench/lockbench/internal/judge/breakdown"
	"github.com/lockbench/lockbench/internal/show/doc"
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
	var d doc.Doc
	for _, contenders := range breakdown.Comparisons(cells) {
		d.Add(times(contenders)...)
		for _, c := range contenders {
			functions := doc.Table{Columns: []doc.Column{{}, {Numeric: true}, {Numeric: true}, {}}}
			addTop(&functions, "on the CPU in", c.Hot, c.Breakdown.CPU())
			addTop(&functions, "parked in", c.Waits, c.Breakdown[breakdown.Parked])
			addTop(&functions, "kept waiting by", c.Holds, c.Breakdown[breakdown.Parked])
			d.Add(doc.Gap{}, doc.Heading(c.Impl), doc.Indent{functions})
		}
		d.Add(causes(contenders)...)
	}
	return write(w, d)
}

// printPairs says what each contender of a pair spends that the other does not.
func printPairs(w io.Writer, pairs [][2]*breakdown.Cell) error {
	var d doc.Doc
	for _, pair := range pairs {
		d.Add(times(pair[:])...)
		for i, more := range pair {
			less := pair[1-i]
			functions := doc.Table{Columns: []doc.Column{{}, {Numeric: true}, {}}}
			addExcess(&functions, "on the CPU in", more.Hot, less.Hot)
			addExcess(&functions, "parked in", more.Waits, less.Waits)
			heading := more.Impl + " spends more than " + less.Impl
			if len(functions.Rows) == 0 {
				heading = more.Impl + " spends nothing that " + less.Impl + " does not"
			}
			d.Add(doc.Gap{}, doc.Heading(heading), doc.Indent{functions})
		}
		d.Add(causes(pair[:])...)
	}
	return write(w, d)
}

// addTop adds a row for each of the largest entries. Only the first row has the label.
func addTop(t *doc.Table, label string, entries []breakdown.Entry, whole float64) {
	for _, e := range entries[:min(len(entries), topEntries)] {
		if share := e.PerOp / whole; share >= minShare {
			t.AddText(label, duration(e.PerOp), fmt.Sprintf("%.0f%%", 100*share), e.Name)
			label = ""
		}
	}
}

// addExcess adds a row for each function in which more spends clearly more than less does.
func addExcess(t *doc.Table, label string, more, less []breakdown.Entry) {
	var whole float64
	for _, e := range more {
		whole += e.PerOp
	}
	excess := breakdown.Excess(more, less)
	for _, e := range excess[:min(len(excess), diffEntries)] {
		if e.PerOp >= minShare*whole {
			t.AddText(label, "+"+duration(e.PerOp), e.Name)
			label = ""
		}
	}
}

// duration drops the fractions of a nanosecond that no profile resolves.
func duration(ns float64) string { return human.Duration(math.Round(ns*10) / 10) }

// times opens a comparison with a table of each contender's time in each category.
func times(contenders []*breakdown.Cell) doc.Doc {
	t := doc.Table{Columns: []doc.Column{{}, {Title: "wall", Numeric: true}}}
	categories := breakdown.Recorded(contenders)
	for _, category := range categories {
		t.Columns = append(t.Columns, doc.Column{Title: category.String(), Numeric: true})
	}
	var uncontended []string
	for _, c := range contenders {
		row := []string{c.Impl, duration(c.NsPerOp)}
		for _, category := range categories {
			row = append(row, duration(c.Breakdown[category]))
		}
		if t.AddText(row...); c.Hollow {
			uncontended = append(uncontended, c.Impl)
		}
	}
	d := doc.Doc{doc.Heading(contenders[0].Load() + ": time for one operation"), doc.Gap{}, t}
	if len(uncontended) > 0 {
		d.Add(doc.Sentence("Little real contention in " + human.List(uncontended) + ": goroutines hardly met, or few ran."))
	}
	if contenders[0].Rate > 0 {
		d.Add(doc.Sentence("An open loop spins and yields until each arrival, which counts as spinning."))
	}
	return d
}

// causes ends a comparison with the reasons why its slower contenders are slower.
func causes(contenders []*breakdown.Cell) doc.Doc {
	d := doc.Doc{doc.Gap{}}
	for _, sentence := range Explain(contenders) {
		d.Add(doc.Sentence(sentence))
	}
	if len(d) > 1 {
		d.Add(doc.Gap{})
	}
	return d
}

// write writes the comparisons, if there are any, and then how to read them.
func write(w io.Writer, d doc.Doc) error {
	if len(d) == 0 {
		return nil
	}
	d.Add(doc.Sentence("CPU time is summed over the cores, and time parked or runnable over the goroutines, so either may exceed the wall."),
		doc.Sentence("Each figure is from one profiled window: it explains a difference, and the timed samples measure it."))
	return d.Terminal(w, doc.Unwrapped)
}
