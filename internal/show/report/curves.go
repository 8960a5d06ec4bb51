package report

import (
	"cmp"
	"math"
	"slices"
	"strings"

	"github.com/lockbench/lockbench/internal/data/group"
	"github.com/lockbench/lockbench/internal/data/human"
	"github.com/lockbench/lockbench/internal/data/results"
	"github.com/lockbench/lockbench/internal/data/series"
	"github.com/lockbench/lockbench/internal/judge/verdict"
	"github.com/lockbench/lockbench/internal/show/answers"
	"github.com/lockbench/lockbench/internal/show/chart"
	"github.com/lockbench/lockbench/internal/show/doc"
	"github.com/lockbench/lockbench/internal/sys/host"
)

// curves draws a unit against one dimension of the load: a line for each
// series, and a panel for each value of the other dimensions. The page and the
// plot files both get their panels here.
type curves struct {
	unit results.Unit
	x    span
	// beside names the dimensions whose panels share a y axis.
	beside []string
}

// section returns nil if there is nothing to draw.
func (c curves) section(entries []*entry) *section {
	entries = filter(measured(entries, c.unit.Name), func(e *entry) bool { return e.load.has(c.x.name) })
	if len(entries) == 0 {
		return nil
	}
	s := newSection("", c.unit.Title+" against "+axisName(c.x.name), c.note(entries))
	if c.x.name == nameKey {
		s.Title = c.unit.Title
	}
	var figures []figure
	groups := apartFrom(entries, append([]string{c.x.name}, c.beside...)...)
	for _, alike := range groups {
		y := c.yAxis(alike)
		for _, panel := range apartFrom(alike, c.x.name) {
			f := figure{Caption: captionOf(panel, c.x.name), Finding: c.finding(panel)}
			if c.x.numeric {
				f.Picture = c.panel(panel, y, s.Title+": "+f.Caption)
			} else {
				f.Picture = c.bars(panel)
			}
			figures = append(figures, f)
		}
	}
	s.show(legendOf(entries))
	s.draw(columnsFor(entries, len(figures), len(groups)), figures...)
	return s
}

// columnsFor picks a number of columns with which each group of figures starts
// a row, and the figures of different hosts are side by side.
func columnsFor(entries []*entry, figures, groups int) int {
	each := figures
	if hosts := spanNamed(spansOf(entries, loadOfEntry), hostKey).values; len(hosts) > 1 {
		each = len(hosts)
	} else if figures%groups == 0 && figures > groups {
		each = figures / groups
	}
	if figures == 1 {
		return 1
	}
	if each == 1 || each == 2 || each == 4 || len(legendOf(entries)) > mostAlike {
		return 2
	}
	return 3
}

func axisName(key string) string {
	if key == rateKey {
		return "offered load"
	}
	if n, ok := strings.CutPrefix(key, partKey); ok {
		return strings.TrimSuffix("variant "+n, " 1")
	}
	return strings.TrimPrefix(key, ".")
}

func (c curves) note(entries []*entry) doc.Aside {
	var sentences []string
	switch c.unit.Better {
	case series.Higher:
		sentences = append(sentences, "Higher is better.")
	case series.Lower:
		sentences = append(sentences, "Lower is better.")
	}
	if c.unit.Name == ratioUnit {
		sentences = append(sentences, "Each point is from rounds that ran side by side, and its bar is an interval. A chart is split by the host's state where that changes a ratio.")
	} else if c.x.numeric {
		sentences = append(sentences, "Each point is a median, and its bar an interval.")
	}
	return doc.Aside(noteOn(entries, c.unit.Name, sentences...))
}

// noteOn joins the sentences under some charts of a unit, and explains what is doubtful in them.
func noteOn(entries []*entry, unit string, sentences ...string) string {
	if starving := legendOf(filter(entries, func(e *entry) bool { return e.starves })); verdict.IsWait(unit) && len(starving) > 0 {
		names := group.Keys(starving, func(s *chart.Style) string { return s.Name })
		sentences = append(sentences, "Under some loads, waiters starve with "+human.List(names)+": a low percentile then hides a few very long waits.")
	}
	if slices.ContainsFunc(entries, func(e *entry) bool { return e.figures[unit].AtLeast }) {
		sentences = append(sentences, `An arrow means "at least": the time limit cut that wait off.`)
	}
	if slices.ContainsFunc(entries, func(e *entry) bool { return e.hollow }) {
		sentences = append(sentences, "A hollow point did not contend, or few of its goroutines ran.")
	}
	return strings.Join(sentences, " ")
}

func (c curves) yAxis(entries []*entry) chart.Axis {
	var values []float64
	for _, e := range measured(entries, c.unit.Name) {
		f := e.figures[c.unit.Name]
		if values = append(values, f.Center); !math.IsInf(f.High, 1) {
			// A very wide interval may run off the chart, so that it does not flatten the lines.
			values = append(values, min(f.High, f.Center+math.Abs(f.Center)/2))
		}
	}
	if c.unit.Name == ratioUnit {
		return chart.Ratios(c.unit.Title, values)
	}
	return chart.Measured(axisLabel(c.unit), c.unit.Name, values)
}

// axisLabel names a time by its title, because "ns/op" would be wrong over ticks such as "2 ms".
func axisLabel(unit results.Unit) string {
	if human.IsTime(unit.Name) || unit.Name == ratioUnit {
		return unit.Title
	}
	return unit.Name
}

func (c curves) at(e *entry) dimension {
	value, _ := e.load.get(c.x.name)
	return dimension{c.x.name, value}
}

// tick places an entry along x. Values that are not numbers are evenly spaced,
// and come after the default value, which a load leaves out.
func (c curves) tick(e *entry) chart.Tick {
	at := c.at(e)
	if c.x.numeric {
		return chart.Tick{Value: quantityOrZero(at.value), Label: at.brief()}
	}
	place, named := c.x.places[at.value]
	if !named {
		place = -1
	}
	return chart.Tick{Value: float64(place), Label: cmp.Or(at.brief(), "default")}
}

// mostMarkers is how many points a line can have before its markers hide it.
const mostMarkers = 24

// panel draws entries that differ only in series and x. An entry with no figure still gets a tick.
func (c curves) panel(entries []*entry, y chart.Axis, title string) chart.Panel {
	ticks := make([]chart.Tick, len(entries))
	for i, e := range entries {
		ticks[i] = c.tick(e)
	}
	lines := linesOf(measured(entries, c.unit.Name), chart.Joined, func(e *entry) []chart.Point {
		return []chart.Point{e.point(c.tick(e).Value, c.unit.Name, c.at(e).String())}
	})
	for i, line := range lines {
		slices.SortStableFunc(line.Points, func(a, b chart.Point) int { return cmp.Compare(a.X, b.X) })
		if len(line.Points) > mostMarkers {
			lines[i].Kind = chart.Curve
		}
	}
	fadeTheRest(lines, entries, c.unit)
	if c.unit.Name == ratioUnit {
		lines[0].Faint = false // The other lines are read against the base.
	}
	if c.x.numeric && slices.ContainsFunc(lines, func(l chart.Line) bool { return l.Kind == chart.Curve }) {
		ticks = eighths(ticks)
	}
	return chart.Panel{Title: title, X: chart.Stepped(axisName(c.x.name), ticks), Y: y, Lines: lines, Marks: c.marks(entries)}
}

// eighths thins the ticks of a dense sweep to its ends and the multiples of eight, if at least three are.
func eighths(ticks []chart.Tick) []chart.Tick {
	byValue := func(a, b chart.Tick) int { return cmp.Compare(a.Value, b.Value) }
	kept := filter(ticks, func(t chart.Tick) bool { return math.Mod(t.Value, 8) == 0 })
	if len(group.Distinct(kept)) < 3 {
		return ticks
	}
	return append(kept, slices.MinFunc(ticks, byValue), slices.MaxFunc(ticks, byValue))
}

// linesOf returns a line for each series, through the points of its entries.
func linesOf(entries []*entry, kind chart.Kind, points func(*entry) []chart.Point) []chart.Line {
	var lines []chart.Line
	for _, own := range bySeries(entries) {
		line := chart.Line{Style: own[0].series, Kind: kind}
		for _, e := range own {
			line.Points = append(line.Points, points(e)...)
		}
		lines = append(lines, line)
	}
	return lines
}

// marks shades the oversubscribed core counts, and marks those at which SMT or another socket comes into use.
func (c curves) marks(entries []*entry) []chart.Mark {
	usable := filter(entries, func(e *entry) bool { return !e.oversubscribed })
	if len(usable) == 0 {
		return []chart.Mark{{From: math.Inf(-1), To: math.Inf(1)}} // The caption says why.
	}
	if c.x.name != coresKey || usable[0].samples == nil {
		return nil
	}
	var counts []int
	for _, e := range entries {
		counts = append(counts, e.samples.Cell.Cores)
	}
	slices.Sort(counts)
	// step returns the middle of the step in which the panel reaches that many cores, or 0 if none does.
	step := func(cores int) float64 {
		if i, _ := slices.BinarySearch(counts, cores); 0 < i && i < len(counts) {
			return math.Sqrt(float64(counts[i-1] * counts[i]))
		}
		return 0
	}
	var marks []chart.Mark
	most := slices.MaxFunc(usable, heavier).samples.Cell.Cores
	reached := filter(usable[0].boundaries, func(b host.Boundary) bool { return counts[0] < b.Cores && b.Cores <= most })
	for _, alike := range group.By(reached, func(b host.Boundary) float64 { return step(b.Cores) }) {
		marks = append(marks, chart.Mark{From: step(alike[0].Cores), Label: human.List(group.Keys(alike, func(b host.Boundary) string { return b.Label }))})
	}
	if len(usable) < len(entries) {
		marks = append(marks, chart.Mark{From: step(most + 1), To: math.Inf(1), Label: "oversubscribed"})
	}
	return marks
}

// bars draws the entries when the values of x are names, not numbers.
func (c curves) bars(entries []*entry) (drawn bars) {
	longest := 0.0
	for _, e := range entries {
		longest = max(longest, math.Abs(e.figures[c.unit.Name].Center))
	}
	for _, e := range slices.Concat(group.By(entries, c.at)...) {
		f := e.figures[c.unit.Name]
		drawn = append(drawn, bar{
			Series: e.series, Label: strings.TrimSuffix(c.at(e).value+" · "+e.series.Name, " · "),
			Text:     answers.Median(f, c.unit.Name),
			Segments: []segment{{"own", e.tip(c.at(e).String(), describe(f, c.unit.Name)), percent(math.Abs(f.Center), longest)}},
		})
	}
	return drawn
}
