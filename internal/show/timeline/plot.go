package timeline

import (
	"cmp"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"github.com/lockbench/lockbench/internal/data/history"
	"github.com/lockbench/lockbench/internal/data/series"
	"github.com/lockbench/lockbench/internal/judge/trend"
	"github.com/lockbench/lockbench/internal/show/chart"
)

// figureOf draws the trend, its fitted level and its changes.
func figureOf(t *trend.Trend) chart.Figure {
	styles := chart.Styles([]string{"measured", "fitted level"})
	values, level := chart.Line{Style: styles[0]}, chart.Line{Style: styles[1], Kind: chart.Guide}
	var ticks []chart.Tick
	var ys []float64
	for i, p := range t.Points {
		x := float64(i)
		values.Points = append(values.Points, chart.Point{X: x, Y: p.Value})
		level.Points = append(level.Points, chart.Point{X: x, Y: p.Level})
		ticks, ys = append(ticks, chart.Tick{Value: x, Label: history.Short(p.Commit.Hash)}), append(ys, p.Value)
	}
	panel := chart.Panel{X: chart.Stepped("commit", ticks), Y: chart.Close(t.Unit, t.Unit, ys), Lines: []chart.Line{values, level}}
	if t.Kind != history.Absolute {
		panel.Y = chart.Close(t.Unit+" as a ratio to "+history.Short(t.Points[0].Commit.Hash), "", ys)
	}
	figure := chart.Figure{Title: t.Title(), Subtitle: t.Caption()}
	if t.Better != series.Unknown {
		figure.Subtitle += "; " + string(t.Better) + " is better"
	}
	const mostNotes = 8
	for i, c := range t.Changes {
		mark := chart.Mark{From: float64(c.From), To: float64(c.To), Label: size(c)}
		if c.To-c.From == 1 {
			mark.From, mark.To = mark.From+0.5, 0
		}
		panel.Marks = append(panel.Marks, mark)
		if i >= len(t.Changes)-mostNotes {
			figure.Notes = append(figure.Notes, Describe(t, c))
		}
	}
	figure.Panels = []chart.Panel{panel}
	return figure
}

// WritePlots draws at most so many trends into dir, as SVG and PNG, and
// returns how many it drew. Those with the largest changes come first.
func WritePlots(dir string, trends []*trend.Trend, most int) (int, error) {
	trends = slices.Clone(trends)
	slices.SortStableFunc(trends, func(a, b *trend.Trend) int { return cmp.Compare(largestChange(b), largestChange(a)) })
	trends = trends[:min(most, len(trends))]
	if len(trends) == 0 {
		return 0, nil
	}
	if err := os.MkdirAll(dir, 0o777); err != nil {
		return 0, err
	}
	for _, t := range trends {
		if err := figureOf(t).Save(filepath.Join(dir, fileName(t))); err != nil {
			return 0, fmt.Errorf("plot of %s: %w", t.Title(), err)
		}
	}
	return len(trends), nil
}

func largestChange(t *trend.Trend) (largest float64) {
	for _, c := range t.Changes {
		largest = max(largest, math.Abs(c.After-c.Before)/max(math.Abs(c.After), math.Abs(c.Before)))
	}
	return largest
}

var unsafeInName = regexp.MustCompile(`[^A-Za-z0-9=]+`)

// fileName is readable, safe on any system, and differs for any two trends.
func fileName(t *trend.Trend) string {
	name := strings.Trim(unsafeInName.ReplaceAllString(t.Name+" "+t.Unit, "-"), "-")
	return fmt.Sprintf("%.100s-%s-%.6s", name, t.Kind, history.Digest(fmt.Appendln(nil, t.ID, t.Unit, t.Scope)))
}
