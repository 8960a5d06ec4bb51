package report

import (
	"cmp"
	"math"
	"slices"
	"strings"

	"github.com/lockbench/lockbench/internal/data/group"
	"github.com/lockbench/lockbench/internal/data/human"
	"github.com/lockbench/lockbench/internal/data/results"
	"github.com/lockbench/lockbench/internal/show/chart"
	"github.com/lockbench/lockbench/internal/show/report/svg"
)

// curves draws a unit against one dimension of the load: a line for each
// series, and a chart for each value of the other dimensions.
type curves struct {
	unit results.Unit
	x    span
	// beside names the dimensions whose charts share a y axis.
	beside []string
	marks  func([]*entry) []svg.Mark // may be nil
}

// block returns nil if there is nothing to draw.
func (c curves) block(entries []*entry) *block {
	entries = filter(measured(entries, c.unit.Name), func(e *entry) bool { return e.load.has(c.x.name) })
	if len(entries) == 0 {
		return nil
	}
	b := &block{Title: c.unit.Title + " against " + axisName(c.x.name), Legend: legendOf(entries), Note: c.note(entries)}
	if c.x.name == nameKey {
		b.Title = c.unit.Title
	}
	groups := apartFrom(entries, append([]string{c.x.name}, c.beside...)...)
	for _, alike := range groups {
		y := c.yAxis(alike)
		for _, panel := range apartFrom(alike, c.x.name) {
			f := figure{Caption: captionOf(panel, c.x.name)}
			if c.x.numeric {
				f.Plot = c.plot(panel, y, b.Title+": "+f.Caption).HTML()
			} else {
				f.Bars = c.bars(panel)
			}
			b.Figures = append(b.Figures, f)
		}
	}
	b.Columns = columnsFor(entries, len(b.Figures), len(groups))
	return b
}

// columnsFor picks a width at which groups of figures start their own rows,
// and at which unlike hosts stand side by side.
func columnsFor(entries []*entry, figures, groups int) int {
	each := figures
	if hosts := spanNamed(spansOf(entries, loadOfEntry), hostKey).values; len(hosts) > 1 {
		each = len(hosts)
	} else if figures%groups == 0 && figures > groups {
		each = figures / groups
	}
	if each == 1 || each == 2 || each == 4 {
		return 2
	}
	return 3
}

func axisName(key string) string {
	if key == rateKey {
		return "offered load"
	}
	return strings.TrimPrefix(key, ".")
}

func (c curves) note(entries []*entry) string {
	var sentences []string
	switch c.unit.Better {
	case results.Higher:
		sentences = append(sentences, "Higher is better.")
	case results.Lower:
		sentences = append(sentences, "Lower is better.")
	}
	if c.x.numeric {
		sentences = append(sentences, "Each point is a median, and its bar an interval.")
	}
	if slices.ContainsFunc(entries, func(e *entry) bool { return e.hollow }) {
		sentences = append(sentences, hollowNote)
	}
	return strings.Join(sentences, " ")
}

const hollowNote = "A hollow point did not contend, or few of its goroutines ran."

func (c curves) yAxis(entries []*entry) svg.Axis {
	var values []float64
	for _, e := range entries {
		f := e.figures[c.unit.Name]
		// One wild sample may run off the chart, but must not flatten it.
		values = append(values, f.Center, min(f.High, f.Center+math.Abs(f.Center)/2))
	}
	return svg.Measured(axisLabel(c.unit), c.unit.Name, values)
}

// axisLabel avoids "ns/op" over ticks that read "2 ms".
func axisLabel(unit results.Unit) string {
	if human.IsTime(unit.Name) {
		return unit.Title
	}
	return unit.Name
}

func (c curves) at(e *entry) dimension {
	value, _ := e.load.get(c.x.name)
	return dimension{c.x.name, value}
}

func (c curves) plot(entries []*entry, y svg.Axis, label string) svg.Plot {
	p := svg.Plot{Label: label, Y: y}
	var ticks []chart.Tick
	for _, alike := range bySeries(entries) {
		line := svg.Line{Series: alike[0].series.Index}
		for _, e := range alike {
			at, f := c.at(e), e.figures[c.unit.Name]
			x := quantityOr(at.value, 0)
			ticks = append(ticks, chart.Tick{Value: x, Label: at.brief()})
			line.Points = append(line.Points, svg.Point{
				X: x, Y: f.Center, Low: f.Low, High: f.High, Hollow: e.hollow,
				Tip: e.tip(at.String(), describe(f, c.unit.Name)),
			})
		}
		slices.SortStableFunc(line.Points, func(a, b svg.Point) int { return cmp.Compare(a.X, b.X) })
		p.Lines = append(p.Lines, line)
	}
	p.X = svg.Stepped(axisName(c.x.name), ticks)
	if c.marks != nil {
		p.Marks = c.marks(entries)
	}
	return p
}

// bars stands in for a plot where the dimension's values are names.
func (c curves) bars(entries []*entry) []bar {
	longest := 0.0
	for _, e := range entries {
		longest = max(longest, math.Abs(e.figures[c.unit.Name].Center))
	}
	var bars []bar
	for _, e := range slices.Concat(group.By(entries, c.at)...) {
		f := e.figures[c.unit.Name]
		bars = append(bars, bar{
			Series: e.series, Label: strings.TrimSuffix(c.at(e).value+" · "+e.series.Name, " · "),
			Text:  human.Value(f.Center, c.unit.Name),
			Parts: []barPart{{"own", e.tip(c.at(e).String(), describe(f, c.unit.Name)), percent(math.Abs(f.Center), longest)}},
		})
	}
	return bars
}
