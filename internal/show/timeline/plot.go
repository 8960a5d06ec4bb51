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
	"github.com/lockbench/lockbench/internal/data/human"
	"github.com/lockbench/lockbench/internal/data/results"
	"github.com/lockbench/lockbench/internal/data/series"
	"github.com/lockbench/lockbench/internal/judge/trend"
	"github.com/lockbench/lockbench/internal/show/chart"
)

// Panel draws the trend, its fitted level and its changes. Its first line has a point for each of the trend's.
func Panel(t *trend.Trend, measured, fitted *chart.Style) chart.Panel {
	line, level := chart.Line{Style: measured}, chart.Line{Style: fitted, Kind: chart.Guide}
	if len(t.Points) > 40 {
		line.Kind = chart.Curve
	}
	var ticks []chart.Tick
	var values []float64
	for i, p := range t.Points {
		x := float64(i)
		ticks, values = append(ticks, chart.Tick{Value: x, Label: " " + history.Short(p.Commit.Hash) + " "}), append(values, p.Value)
		line.Points = append(line.Points, chart.Point{X: x, Y: p.Value})
		// A level is flat between changes, so its corners are enough.
		if i == 0 || i == len(t.Points)-1 || p.Level != t.Points[i-1].Level || p.Level != t.Points[i+1].Level {
			level.Points = append(level.Points, chart.Point{X: x, Y: p.Level})
		}
	}
	label, unit := results.TitleOf(t.Unit), t.Unit
	if t.Kind != history.Absolute {
		label, unit = label+" as a ratio to "+history.Short(t.Points[0].Commit.Hash), ""
	}
	panel := chart.Panel{X: chart.Stepped("commit", ticks), Y: chart.Close(label, unit, values), Lines: []chart.Line{line, level}}
	for _, c := range t.Changes {
		mark := chart.Mark{From: float64(c.From), To: float64(c.To)}
		if len(t.Changes) > 1 { // The finding gives the size of an only change.
			mark.Label = size(c)
		}
		if AtGoChange(t, c) {
			mark.Label = human.Join(" ", t.GoChange(c).To, mark.Label)
		}
		panel.Marks = append(panel.Marks, mark)
	}
	return panel
}

// Finding says what a trend's plot shows.
func Finding(t *trend.Trend) string {
	commits := human.Count(len(t.Points), "commit")
	switch {
	case t.TooShort:
		return "too short to search for a change, at " + commits
	case len(t.Changes) == 0:
		return "no change found in " + commits
	}
	largest := Describe(t, slices.MaxFunc(t.Changes, func(a, b trend.Change) int { return cmp.Compare(magnitude(a), magnitude(b)) }))
	if len(t.Changes) == 1 {
		return largest
	}
	return fmt.Sprintf("%d changes; the largest is %s", len(t.Changes), largest)
}

func figureOf(t *trend.Trend) chart.Figure {
	styles := chart.Styles([]string{"measured", "fitted level"}, nil)
	figure := chart.Figure{Title: Title(t) + ": " + Finding(t), Subtitle: Caption(t), Panels: []chart.Panel{Panel(t, styles[0], styles[1])}}
	if t.Better != series.Unknown {
		figure.Subtitle += "; " + string(t.Better) + " is better"
	}
	if len(t.Changes) == 1 {
		return figure
	}
	const mostNotes = 8
	for _, c := range t.Changes[max(0, len(t.Changes)-mostNotes):] {
		figure.Notes = append(figure.Notes, Describe(t, c))
	}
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
			return 0, fmt.Errorf("plot of %s: %w", Title(t), err)
		}
	}
	return len(trends), nil
}

func largestChange(t *trend.Trend) (largest float64) {
	for _, c := range t.Changes {
		largest = max(largest, magnitude(c))
	}
	return largest
}

func magnitude(c trend.Change) float64 {
	return math.Abs(c.After-c.Before) / max(math.Abs(c.After), math.Abs(c.Before))
}

var unsafeInName = regexp.MustCompile(`[^A-Za-z0-9=]+`)

// fileName is readable, safe on any system, and differs for any two trends.
func fileName(t *trend.Trend) string {
	name := strings.Trim(unsafeInName.ReplaceAllString(t.Name+" "+t.Unit, "-"), "-")
	return fmt.Sprintf("%.100s-%s-%.6s", name, t.Kind, history.Digest(fmt.Appendln(nil, t.ID, t.Unit, t.Scope)))
}
