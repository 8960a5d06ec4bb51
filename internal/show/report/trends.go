package report

import (
	"fmt"
	"slices"
	"time"

	"github.com/lockbench/lockbench/internal/data/history"
	"github.com/lockbench/lockbench/internal/data/human"
	"github.com/lockbench/lockbench/internal/judge/gate"
	"github.com/lockbench/lockbench/internal/judge/trend"
	"github.com/lockbench/lockbench/internal/show/chart"
	"github.com/lockbench/lockbench/internal/show/timeline"
)

const (
	// trendsShown is how many charts show unasked, and how many each fold holds.
	trendsShown = 12
	// mostTips bounds the points of a trend that answer to hover. The line has them all.
	mostTips = 100
)

// OfHistory returns a page that holds nothing until [Page.AddTrends].
func OfHistory(dir string) *Page {
	p := newPage("Benchmark history", nil)
	p.Subtitles = []string{dir}
	return p
}

// AddTrends adds a history's change points, and a chart of each trend. Those that changed come first.
func (p *Page) AddTrends(store *history.Store) {
	trends := trend.Find(store, trend.Options{})
	changed := filter(trends, func(t *trend.Trend) bool { return len(t.Changes) > 0 })
	steady := filter(trends, func(t *trend.Trend) bool { return len(t.Changes) == 0 })
	b := &block{ID: "trends", Title: "Trends", Lead: fmt.Sprintf("No change was found in %s.", human.Count(len(trends), "trend"))}
	b.Alerts = store.Warnings
	p.Opening = append(p.Opening, b)
	if len(changed) > 0 {
		worse := filter(changed, func(t *trend.Trend) bool {
			return slices.ContainsFunc(t.Changes, func(c trend.Change) bool { return c.Worse })
		})
		b.Lead = fmt.Sprintf("%s of %s changed, %s of them for the worse at some point.",
			human.Integer(len(changed)), human.Count(len(trends), "trend"), human.Integer(len(worse)))
		b.Table = changePoints(changed)
	}
	ordered := slices.Concat(changed, steady)
	for from := 0; from < len(ordered); from += trendsShown {
		part := ordered[from:min(from+trendsShown, len(ordered))]
		charts := &block{Columns: 2}
		for _, t := range part {
			charts.Figures = append(charts.Figures, figure{Caption: t.Title() + ", " + t.Caption(), Plot: p.trendPlot(t).HTML()})
		}
		if from == 0 {
			charts.Note = "Oldest commit on the left. A shaded span holds a change, and the dashed line is the fitted level."
		} else {
			charts.foldedAway().Title = fmt.Sprintf("Trends %d to %d, from %s", from+1, from+len(part), part[0].Name)
		}
		b.add(charts)
	}
}

func changePoints(trends []*trend.Trend) *grid {
	g := &grid{ID: "change-points", Label: "Change points", Columns: []column{
		{"trend", false}, {"change", false}, {"date", false}, {"last commit of the range", false}, {"measured", false},
	}}
	for _, t := range trends {
		for _, c := range t.Changes {
			last := t.Points[c.To].Commit
			change := numberCell(timeline.Describe(t, c), c.After/c.Before)
			if change.Class = "text"; c.Worse {
				change.Class = "text worse"
			}
			g.Rows = append(g.Rows, row{Cells: []cell{
				textCell(t.Title()), change, textCell(dateOf(last)), textCell(last.Subject), textCell(t.Caption()),
			}})
		}
	}
	return g
}

func dateOf(c *history.Commit) string { return c.Time.UTC().Format(time.DateOnly) }

func (p *Page) trendPlot(t *trend.Trend) chart.Panel {
	unit, label := t.Unit, t.Unit
	words := func(v float64) string { return amount(v, unit) }
	if t.Kind != history.Absolute {
		unit, label, words = "", t.Unit+", as a ratio", human.Times
	}
	line := chart.Line{Style: p.seriesByName[""], Kind: chart.Curve}
	if len(t.Points) <= 40 {
		line.Kind = chart.Joined
	}
	plot := chart.Panel{Title: t.Title()}
	levels := chart.Line{Style: line.Style, Kind: chart.Guide}
	ends := map[int]bool{len(t.Points) - 1: true}
	for _, c := range t.Changes {
		ends[c.From], ends[c.To] = true, true
		plot.Marks = append(plot.Marks, chart.Mark{From: float64(c.From), To: float64(c.To), Label: gate.ChangeText(gate.Number(c.After / c.Before))})
	}

	values := make([]float64, len(t.Points))
	ticks := make([]chart.Tick, len(t.Points))
	stride := (len(t.Points) + mostTips - 1) / mostTips
	for i, point := range t.Points {
		hash := history.Short(point.Commit.Hash)
		values[i], ticks[i] = point.Value, chart.Tick{Value: float64(i), Label: " " + hash + " "}
		drawn := chart.Point{X: float64(i), Y: point.Value}
		if i%stride == 0 || ends[i] {
			drawn.Tip = fmt.Sprintf("%s\n%s · %s\n%s", words(point.Value), hash, dateOf(point.Commit), point.Commit.Subject)
		}
		line.Points = append(line.Points, drawn)
		// A level is flat between changes, so its corners are enough.
		if i == 0 || ends[i] || point.Level != t.Points[i-1].Level || point.Level != t.Points[i+1].Level {
			levels.Points = append(levels.Points, chart.Point{X: float64(i), Y: point.Level})
		}
	}
	plot.X, plot.Y, plot.Lines = chart.Stepped("commit", ticks), chart.Close(label, unit, values), []chart.Line{line, levels}
	return plot
}
