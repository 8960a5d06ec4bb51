package report

import (
	"fmt"
	"slices"
	"time"

	"github.com/lockbench/lockbench/internal/data/history"
	"github.com/lockbench/lockbench/internal/data/human"
	"github.com/lockbench/lockbench/internal/judge/trend"
	"github.com/lockbench/lockbench/internal/show/chart"
	"github.com/lockbench/lockbench/internal/show/doc"
	"github.com/lockbench/lockbench/internal/show/timeline"
)

const (
	// trendsShown is how many charts show at first, and how many each fold holds.
	trendsShown = 12
	// mostTips limits the points of a trend that have a tooltip. The line still passes through all of them.
	mostTips = 100
)

// OfHistory returns a page that holds nothing until [Page.AddTrends].
func OfHistory(dir string) *Page {
	p := newPage("Benchmark history", nil, nil)
	p.Subtitles = []string{dir}
	return p
}

// AddTrends adds a history's change points, and a chart of each trend. Those that changed come first.
func (p *Page) AddTrends(store *history.Store) {
	trends := trend.Find(store, trend.Options{})
	changed := filter(trends, func(t *trend.Trend) bool { return len(t.Changes) > 0 })
	steady := filter(trends, func(t *trend.Trend) bool { return len(t.Changes) == 0 })
	lead := fmt.Sprintf("No change was found in %s.", human.Count(len(trends), "trend"))
	if len(changed) > 0 {
		worse := filter(changed, func(t *trend.Trend) bool {
			return slices.ContainsFunc(t.Changes, func(c trend.Change) bool { return c.Worse })
		})
		lead = fmt.Sprintf("%s of %s changed, %s of them for the worse at some point.",
			human.Integer(len(changed)), human.Count(len(trends), "trend"), human.Integer(len(worse)))
	}
	s := newSection("trends", "Trends", doc.Lead(lead), doc.Alerts(store.Warnings), changePoints(changed))
	p.Opening = append(p.Opening, s)
	ordered := slices.Concat(changed, steady)
	for from := 0; from < len(ordered); from += trendsShown {
		batch, charts := ordered[from:min(from+trendsShown, len(ordered))], new(section)
		if from == 0 {
			charts.say(doc.Aside("Oldest commit on the left. A shaded span holds a change, and the dashed line is the fitted level."))
		} else {
			charts.foldedAway().Title = fmt.Sprintf("Trends %d to %d, from %s", from+1, from+len(batch), batch[0].Name)
		}
		var figures []figure
		for _, t := range batch {
			figures = append(figures, figure{Caption: timeline.Title(t) + ", " + timeline.Caption(t), Finding: timeline.Finding(t), Picture: p.trendPlot(t)})
		}
		charts.draw(2, figures...)
		s.add(charts)
	}
}

func changePoints(trends []*trend.Trend) doc.Table {
	g := doc.Table{ID: "change-points", Label: "Change points", Columns: []doc.Column{
		{Title: "trend"}, {Title: "change"}, {Title: "date"}, {Title: "last commit of the range"}, {Title: "measured"},
	}}
	for _, t := range trends {
		for _, c := range t.Changes {
			last := t.Points[c.To].Commit
			subject := last.Subject
			if t.Kind != history.Parent && timeline.AtGoChange(t, c) {
				subject = "" // The version of Go changed here, so the commit may be innocent.
			}
			change := doc.NumberCell(timeline.Describe(t, c), c.After/c.Before)
			if change.Class = "text"; c.Worse {
				change.Class = "text worse"
			}
			g.Add(doc.TextCell(timeline.Title(t)), change, doc.TextCell(dateOf(last)), doc.TextCell(subject), doc.TextCell(timeline.Caption(t)))
		}
	}
	return g
}

func dateOf(c *history.Commit) string { return c.Time.UTC().Format(time.DateOnly) }

// trendPlot gives tips to a sample of the points, the last, and those on each side of a change.
func (p *Page) trendPlot(t *trend.Trend) chart.Panel {
	panel := timeline.Panel(t, p.seriesByName[""], p.seriesByName[""])
	panel.Title = timeline.Title(t)
	stride := (len(t.Points) + mostTips - 1) / mostTips
	for i, point := range t.Points {
		if i%stride == 0 || i == len(t.Points)-1 || slices.ContainsFunc(t.Changes, func(c trend.Change) bool { return i == c.From || i == c.To }) {
			value := amount(point.Value, t.Unit)
			if t.Kind != history.Absolute {
				value = human.Times(point.Value)
			}
			panel.Lines[0].Points[i].Tip = fmt.Sprintf("%s\n%s\n%s", value, human.Join(" · ", history.Short(point.Commit.Hash), dateOf(point.Commit), point.Go), point.Commit.Subject)
		}
	}
	return panel
}
