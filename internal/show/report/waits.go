package report

import (
	"cmp"
	"slices"
	"strings"

	"github.com/lockbench/lockbench/bench"
	"github.com/lockbench/lockbench/internal/data/human"
	"github.com/lockbench/lockbench/internal/data/results"
	"github.com/lockbench/lockbench/internal/judge/stats"
	"github.com/lockbench/lockbench/internal/judge/verdict"
	"github.com/lockbench/lockbench/internal/show/answers"
	"github.com/lockbench/lockbench/internal/show/chart"
	"github.com/lockbench/lockbench/internal/show/doc"
)

// tradeOff plots throughput against the p99 wait.
func (w *workload) tradeOff() *section {
	const speed, tail = bench.UnitThroughput, bench.UnitWaitP99
	entries := measured(w.entries, speed, tail)
	if len(entries) == 0 || w.openLoop {
		return nil
	}
	s := newSection("", "Throughput against p99 wait",
		doc.Aside(noteOn(entries, tail, "Up and to the left is better. A line follows one contender as goroutines are added.")))
	s.show(legendOf(entries))
	var figures []figure
	groups := apartFrom(entries, goroutinesKey, coresKey, hostKey)
	for _, group := range groups {
		var waits []float64
		for _, e := range group {
			waits = append(waits, drawable(e.figures[tail].Center))
		}
		x, y := chart.Measured("p99 wait", tail, waits), curves{unit: results.UnitNamed(speed)}.yAxis(group)
		for _, panel := range apartFrom(group, goroutinesKey) {
			caption := captionOf(panel, goroutinesKey)
			plot := chart.Panel{Title: s.Title + ": " + caption, X: x, Y: y}
			plot.Lines = linesOf(slices.SortedStableFunc(slices.Values(panel), heavier), chart.Trail, func(e *entry) []chart.Point {
				wait := e.figures[tail]
				point := e.point(wait.Center, speed, human.Count(e.samples.Cell.Goroutines, "goroutine"), "p99 wait "+describe(wait, tail))
				if wait.AtLeast {
					point.Beyond = chart.Right
				}
				return []chart.Point{point}
			})
			finding := "in p99 wait, " + curves{unit: results.UnitNamed(tail), x: spanNamed(w.spans, goroutinesKey)}.finding(panel)
			figures = append(figures, figure{Caption: caption, Finding: finding, Picture: plot})
		}
	}
	s.draw(columnsFor(entries, len(figures), len(groups)), figures...)
	return s.packedIfLarge()
}

// drawable raises a wait of zero to 1 ns, so that it can go on a logarithmic axis.
func drawable(ns float64) float64 { return max(ns, 1) }

// distributionsShown is how many distributions are not folded away.
const distributionsShown = 2

// distributions draws the waits by percentile. The heaviest loads show, and the others are folded away.
func (w *workload) distributions() *section {
	panels := apartFrom(filter(w.entries, func(e *entry) bool {
		return slices.ContainsFunc(e.samples.Pass(bench.PassWaits), hasHistogram) || slices.ContainsFunc(e.samples.Pass(bench.PassTime), hasHistogram)
	}))
	if len(panels) == 0 {
		return nil
	}
	slices.SortStableFunc(panels, func(a, b []*entry) int { return heavier(b[0], a[0]) })
	var shown, others []figure
	for _, panel := range panels {
		if len(shown) < distributionsShown && !panel[0].oversubscribed {
			shown = append(shown, distribution(panel))
		} else {
			others = append(others, distribution(panel))
		}
	}
	sec := newSection("", "Latency distributions",
		doc.Aside(noteOn(w.entries, bench.UnitWaitMax, "The wait at each percentile, over all of a cell's samples. Lower is better, and flatter is fairer.")))
	sec.show(legendOf(slices.Concat(panels...)))
	sec.draw(columnsFor(w.entries, len(shown), 1), shown...)
	if len(others) > 0 {
		fold := newSection("", "The other loads")
		fold.draw(3, others...)
		sec.add(fold.foldedAway())
	}
	return sec
}

func hasHistogram(r *results.Record) bool { return len(r.Histogram) > 0 }

// heavier orders the entries of a run by cores, then goroutines, then offered load.
func heavier(a, b *entry) int {
	x, y := a.samples.Cell, b.samples.Cell
	return cmp.Or(cmp.Compare(x.Cores, y.Cores), cmp.Compare(x.Goroutines, y.Goroutines), cmp.Compare(x.Rate, y.Rate))
}

var percentiles = []struct {
	label string
	share float64
}{{"10", 0.1}, {"50", 0.5}, {"90", 0.9}, {"99", 0.99}, {"99.9", 0.999}, {"99.99", 0.9999}, {"100", 1}}

func distribution(entries []*entry) figure {
	caption := captionOf(entries)
	plot := chart.Panel{Title: "Waits by percentile: " + caption}
	var waits []float64
	plot.Lines = linesOf(entries, chart.Joined, func(e *entry) []chart.Point {
		points := percentilePoints(e.samples.Histogram(), "waits", e.samples)
		for i, p := range points {
			points[i].Hollow, points[i].Tip, waits = e.hollow, e.tip("", p.Tip), append(waits, p.Y)
		}
		return points
	})
	plot.X, plot.Y = percentileAxis(), chart.Measured("wait", bench.UnitWaitP50, waits)
	if len(measured(entries, bench.UnitWaitMax)) > 0 {
		fadeTheRest(plot.Lines, entries, results.UnitNamed(bench.UnitWaitMax))
	}
	var findings []string
	for _, name := range []string{bench.UnitWaitP99, bench.UnitWaitMax} {
		if unit := results.UnitNamed(name); len(measured(entries, name)) > 0 {
			findings = append(findings, answers.Noun(unit)+": "+curves{unit: unit}.finding(entries))
		}
	}
	return figure{Caption: caption, Finding: strings.Join(findings, "; "), Picture: plot}
}

func percentileAxis() chart.Axis {
	var ticks []chart.Tick
	for i, p := range percentiles {
		ticks = append(ticks, chart.Tick{Value: float64(i), Label: p.label})
	}
	return chart.Stepped("percentile", ticks)
}

// percentilePoints returns the time at each percentile. noun says what was timed.
// If the times are a cell's waits, its time limit may have cut some off.
func percentilePoints(h results.Histogram, noun string, of *results.Series) (points []chart.Point) {
	total := float64(h.Total())
	for i, p := range percentiles {
		if total == 0 || p.share < 1 && total*(1-p.share) < 0.999 {
			continue // Too few to tell this percentile from the longest.
		}
		ns := float64(h.At(p.share))
		point := chart.Point{X: float64(i), Y: drawable(ns), Tip: p.label + "% of " + human.Number(total) + " " + noun + " took at most " + human.Duration(ns)}
		if of != nil && verdict.CutOffAt(of, p.share) {
			point.Beyond, point.Tip = chart.Up, "percentile "+p.label+": "+describe(verdict.Estimate{Interval: stats.Exactly(ns), AtLeast: true}, bench.UnitWaitMax)
		}
		points = append(points, point)
	}
	return points
}
