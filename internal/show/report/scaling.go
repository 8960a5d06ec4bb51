package report

import (
	"fmt"
	"math"
	"slices"

	"github.com/lockbench/lockbench/bench"
	"github.com/lockbench/lockbench/internal/data/human"
	"github.com/lockbench/lockbench/internal/data/results"
	"github.com/lockbench/lockbench/internal/judge/stats"
	"github.com/lockbench/lockbench/internal/judge/usl"
	"github.com/lockbench/lockbench/internal/show/chart"
)

// poorFit is the misfit past which the law does not describe a curve.
const poorFit = 0.2

// scaling fits the Universal Scalability Law to each curve against cores that
// has enough real ones. A core is real if the host has it and a goroutine to run on it.
func (w *workload) scaling() *block {
	entries := filter(measured(w.entries, bench.UnitThroughput), func(e *entry) bool {
		c := e.samples.Cell
		return !e.oversubscribed && c.Rate == 0 && c.Cores <= c.Goroutines
	})
	c := curves{unit: results.UnitNamed(bench.UnitThroughput), x: spanNamed(w.spans, coresKey)}
	b := &block{
		ID: w.id + "-scalability", Title: "Scalability",
		Note: "The Universal Scalability Law, X(N) = λN / (1 + σ(N−1) + κN(N−1)), dashed through the throughput at N cores. " +
			"Contention σ is the share of the work that runs one core at a time; above 1, a second core already costs throughput. " +
			"Coherence κ is what turns the curve down. Brackets hold 95% intervals, which assume that the law holds; misfit is its furthest miss. " +
			"The fit leaves out cores that are oversubscribed or outnumber the goroutines.",
	}
	table := &grid{ID: w.id + "-usl", Label: "Scalability of " + w.name, Columns: []column{
		{"contender", false}, {"load", false}, {"predicted peak, cores", true}, {"contention σ", true},
		{"coherence κ", true}, {"one core λ, ops/s", true}, {"misfit", true}, {"remark", false},
	}}
	var fitted []*entry
	for _, panel := range apartFrom(entries, coresKey) {
		var drawn []*entry
		var guides []chart.Line
		for _, curve := range bySeries(panel) {
			model, err := usl.Fit(throughputs(curve))
			if err != nil {
				continue // Too few core counts: this curve has no fit to show.
			}
			drawn, guides = append(drawn, curve...), append(guides, guide(model, curve))
			table.Rows = append(table.Rows, modelRow(model, curve))
		}
		if len(drawn) == 0 {
			continue
		}
		caption := captionOf(drawn, coresKey)
		plot := c.panel(drawn, c.yAxis(drawn), "Scalability: "+caption)
		for i := range plot.Lines {
			plot.Lines[i].Kind = chart.Dots
		}
		plot.Lines = append(guides, plot.Lines...)
		b.Figures, fitted = append(b.Figures, figure{Caption: caption, Plot: plot.HTML()}), append(fitted, drawn...)
	}
	if len(fitted) == 0 {
		return nil
	}
	b.Legend, b.Columns, b.Table = legendOf(fitted), columnsFor(fitted, len(b.Figures), 1), table
	return b
}

func throughputs(curve []*entry) []usl.Sample {
	var samples []usl.Sample
	for _, e := range curve {
		for _, v := range e.samples.Values(bench.UnitThroughput) {
			samples = append(samples, usl.Sample{Cores: e.samples.Cell.Cores, Throughput: v})
		}
	}
	return samples
}

func coreRange(curve []*entry) (fewest, most float64) {
	return float64(slices.MinFunc(curve, heavier).samples.Cell.Cores), float64(slices.MaxFunc(curve, heavier).samples.Cell.Cores)
}

func guide(m usl.Model, curve []*entry) chart.Line {
	const steps = 24
	fewest, most := coreRange(curve)
	line := chart.Line{Style: curve[0].series, Kind: chart.Guide}
	for i := range steps + 1 {
		cores := fewest * math.Pow(most/fewest, float64(i)/steps)
		line.Points = append(line.Points, chart.Point{X: cores, Y: m.At(cores)})
	}
	return line
}

func modelRow(m usl.Model, curve []*entry) row {
	remark := textCell("")
	switch _, most := coreRange(curve); {
	case m.Misfit > poorFit:
		remark = cell{Text: "poor fit: do not predict from it", Class: "text worse"}
	case math.IsInf(m.Peak.Hi, 1):
		remark.Text = "may never turn down"
	case m.Peak.Estimate > most:
		remark.Text = "the peak is beyond the cores measured"
	}
	return row{curve[0].series, []cell{
		textCell(curve[0].series.Name), textCell(curve[0].load.without(coresKey).String()),
		estimateCell(m.Peak), estimateCell(m.Contention), estimateCell(m.Coherence), estimateCell(m.Single),
		numberCell(fmt.Sprintf("%.0f%%", 100*m.Misfit), m.Misfit), remark,
	}}
}

func estimateCell(e stats.Interval) cell {
	number := func(v float64) string {
		if math.IsInf(v, 1) {
			return "∞"
		}
		return human.Number(v)
	}
	return numberCell(fmt.Sprintf("%s (%s–%s)", number(e.Estimate), number(e.Lo), number(e.Hi)), e.Estimate)
}
