package report

import (
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"

	"github.com/lockbench/lockbench/bench"
	"github.com/lockbench/lockbench/internal/data/human"
	"github.com/lockbench/lockbench/internal/data/results"
	"github.com/lockbench/lockbench/internal/data/series"
	"github.com/lockbench/lockbench/internal/judge/scaling"
	"github.com/lockbench/lockbench/internal/show/doc"
)

// scaling describes a workload's curves of throughput against cores. It leaves out
// the core counts that exceed the host's CPUs or the load's goroutines.
func (w *workload) scaling() *section {
	entries := filter(w.entries, func(e *entry) bool {
		c := e.samples.Cell
		return !e.oversubscribed && c.Rate == 0 && c.Cores <= c.Goroutines
	})
	return scalingSection(w.id, entries, coresKey, results.UnitNamed(bench.UnitThroughput))
}

// rowsUnfolded is the most rows that a table can have before it is folded away.
const rowsUnfolded = 30

// scalingSection has a row for each curve along key that has enough counts, and is nil if none has.
func scalingSection(id string, entries []*entry, key string, unit results.Unit) *section {
	table := doc.Table{ID: id + "-shapes", Label: "Scaling", Columns: []doc.Column{
		{Title: "curve"}, {Title: "peak at", Numeric: true}, {Title: "share of peak", Numeric: true}, {Title: "under half from", Numeric: true},
		{Title: "steps"},
	}}
	drops := make(map[[2]int]int)
	for _, panel := range apartFrom(measured(entries, unit.Name), key) {
		for _, own := range bySeries(panel) {
			c := curveOf(own, key, unit)
			if len(c) < scaling.FewestCounts {
				continue
			}
			table.Rows = append(table.Rows, shapeRow(own[0], key, c))
			for _, d := range c.Drops() {
				drops[[2]int{d.From, d.To}]++
			}
		}
	}
	if len(table.Rows) == 0 {
		return nil
	}
	s := newSection(id+"-scalability", "Scaling", doc.Aside(sharedDrops(drops, len(table.Rows))),
		doc.Aside("The figures are of throughput. Beside the peak are the counts that are not surely below it."))
	rows := newSection("", "", table)
	if len(table.Rows) > rowsUnfolded {
		rows.foldedAway().Title = "Table of " + human.Count(len(table.Rows), "curve")
	}
	s.add(rows)
	return s
}

// curveOf returns the entries' throughput. It inverts a unit of time.
func curveOf(entries []*entry, key string, unit results.Unit) (c scaling.Curve) {
	for _, e := range entries {
		rates := slices.Clone(e.valuesIn(unit.Name))
		if unit.Better == series.Lower {
			for i, time := range rates {
				rates[i] = 1 / time
			}
		}
		if cores := e.load.count(key); cores > 0 && slices.Min(rates) > 0 && !math.IsInf(slices.Max(rates), 1) {
			c = append(c, scaling.NewPoint(cores, rates))
		}
	}
	slices.SortFunc(c, func(p, q scaling.Point) int { return p.Cores - q.Cores })
	return c
}

func shapeRow(e *entry, key string, c scaling.Curve) doc.Row {
	peak := c.Peak()
	from, to := c.Plateau()
	at := fmt.Sprint(peak.Cores)
	if from < to {
		at += fmt.Sprintf(" (%d–%d)", from, to)
	}
	var collapse doc.Cell
	if cores := c.Collapse(); cores > 0 {
		collapse = doc.NumberCell(fmt.Sprint(cores), float64(cores))
	}
	last := c.Last()
	return doc.Row{Class: classOf(e.series), Cells: []doc.Cell{
		doc.TextCell(human.Join(" · ", e.series.Name, e.load.without(key).String())), doc.NumberCell(at, float64(peak.Cores)),
		doc.NumberCell(fmt.Sprintf("%s at %d", human.Percent(last.Rate/peak.Rate), last.Cores), last.Rate/peak.Rate),
		collapse, doc.ProseCell(steps(e, c)),
	}}
}

// steps gives the change at each boundary of the host, or if those are not known, each sudden drop.
func steps(e *entry, c scaling.Curve) string {
	var words []string
	add := func(label string, s scaling.Step) {
		words = append(words, fmt.Sprintf("%s%+.0f%% from %d to %d", label, 100*(s.Factor-1), s.From, s.To))
	}
	for _, b := range e.boundaries {
		if s, ok := c.Across(b.Cores); ok {
			add(b.Label+": ", s)
		}
	}
	if len(e.boundaries) == 0 {
		for _, s := range c.Drops() {
			add("", s)
		}
	}
	return strings.Join(words, "; ")
}

// sharedDrops says at which core counts many curves drop. The host is then the likely cause.
func sharedDrops(drops map[[2]int]int, curves int) string {
	var where []string
	for _, step := range slices.SortedFunc(maps.Keys(drops), func(a, b [2]int) int { return a[0] - b[0] }) {
		if n := drops[step]; n >= max(3, curves/5) {
			where = append(where, fmt.Sprintf("%d from %d to %d", n, step[0], step[1]))
		}
	}
	if where == nil {
		return ""
	}
	return fmt.Sprintf("Of %s, many drop at one count: %s. That points at the host, such as a second socket or SMT.", human.Count(curves, "curve"), human.List(where))
}
