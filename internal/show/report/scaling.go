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
)

// scaling describes a workload's curves against its real cores. A core is real
// if the host has it and a goroutine to run on it.
func (p runPage) scaling(w *workload) *block {
	entries := filter(w.entries, func(e *entry) bool {
		c := e.samples.Cell
		return !e.oversubscribed && c.Rate == 0 && c.Cores <= c.Goroutines
	})
	b := scalingBlock(w.id, entries, coresKey, results.UnitNamed(bench.UnitThroughput))
	if b != nil {
		next := slices.MaxFunc(entries, heavier).samples.Cell
		next.Goroutines = max(next.Goroutines, 2*next.Cores)
		b.Note += " To settle it, run this on a host that has the cores:"
		b.Command = p.command(append(flagsOf(next), "--cores", fmt.Sprint("1..", 2*next.Cores), "--pin", "compact")...)
	}
	return b
}

// rowsUnfolded bounds a table that shows unasked.
const rowsUnfolded = 30

// scalingBlock has a row for each curve along key that has enough counts, and is nil if none has.
func scalingBlock(id string, entries []*entry, key string, unit results.Unit) *block {
	table := &grid{ID: id + "-shapes", Label: "Scaling", Columns: []column{
		{"curve", false}, {"peak at", true}, {"share of peak", true}, {"under half from", true},
		{"steps", false}, {"predicted at twice the cores", false},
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
	b := &block{
		ID: id + "-scalability", Title: "Scaling", Sublead: sharedDrops(drops, len(table.Rows)),
		Note: "The figures are of throughput. Beside the peak are the counts that are not surely below it. " +
			"The prediction is a multiple of the last measured point. In back-tests on locks, on hosts that it had not seen, such a range held the truth about 9 times in 10. " +
			"A range wider than a factor of two is of little use.",
	}
	rows := &block{Table: table}
	if len(table.Rows) > rowsUnfolded {
		rows.foldedAway().Title = "Table of " + human.Count(len(table.Rows), "curve")
	}
	b.add(rows)
	return b
}

// curveOf reads a time as its inverse.
func curveOf(entries []*entry, key string, unit results.Unit) (c scaling.Curve) {
	for _, e := range entries {
		f := e.figures[unit.Name]
		p := scaling.Point{Cores: e.load.count(key), Rate: f.Center, Low: f.Low, High: f.High}
		if unit.Better == series.Lower {
			p.Rate, p.Low, p.High = 1/f.Center, 1/f.High, 1/f.Low
		}
		if p.Cores > 0 && p.Rate > 0 && !math.IsInf(p.Rate, 0) {
			c = append(c, p)
		}
	}
	slices.SortFunc(c, func(p, q scaling.Point) int { return p.Cores - q.Cores })
	return c
}

func shapeRow(e *entry, key string, c scaling.Curve) row {
	peak, from, to := c.Peak()
	at := fmt.Sprint(peak.Cores)
	if from < to {
		at += fmt.Sprintf(" (%d–%d)", from, to)
	}
	var collapse cell
	if cores := c.Collapse(); cores > 0 {
		collapse = numberCell(fmt.Sprint(cores), float64(cores))
	}
	last := c.Last()
	return row{e.series, []cell{
		textCell(human.Join(" · ", e.series.Name, e.load.without(key).String())), numberCell(at, float64(peak.Cores)),
		numberCell(fmt.Sprintf("%s at %d", human.Percent(last.Rate/peak.Rate), last.Cores), last.Rate/peak.Rate),
		collapse, proseCell(steps(e, c)), proseCell(prediction(e, c)),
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

func prediction(e *entry, c scaling.Curve) string {
	last := c.Last()
	r, ok := scaling.Known.Predict(c, 2*last.Cores)
	if !ok || e.samples != nil && e.samples.Cell.Goroutines < 2*last.Cores {
		return "none: it would take more goroutines"
	}
	text := human.Factor(r.Low/last.Rate) + "–" + human.Times(r.High/last.Rate)
	if !r.Useful() {
		text += fmt.Sprintf(", too wide to use: measure at %d", 2*last.Cores)
	}
	return text
}

// sharedDrops points at the host, where many curves drop at one count.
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
