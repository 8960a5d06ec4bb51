package chart

import (
	"image/color"
	"slices"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/text"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

// A Panel is one pair of axes.
type Panel struct {
	Title string
	X, Y  Axis
	Lines []Line
	Marks []Mark
}

// A Line joins its points in their order.
type Line struct {
	Name   string // a line with none stays out of the legend
	Points []Point
	Plain  bool // no markers
}

// A Point has a band from Low to High, if High is the greater.
type Point struct {
	X, Y, Low, High float64
	Hollow          bool
}

const (
	maxMarked              = 60 // points; more markers would hide the line
	markerRadius vg.Length = 2.9
	yAxisWidth   vg.Length = 36 // the same in all panels, so that they line up
	// The bands share this much opacity, so that many together hide no line.
	bandsAlpha = 0x80
)

var (
	paper     = color.Gray{0xff}
	shade     = color.Gray{0xf0}
	gridStyle = draw.LineStyle{Color: color.Gray{0xdd}, Width: 0.5}
	baseStyle = draw.LineStyle{Color: color.Gray{0x88}, Width: 0.7}
)

func (l Line) marked() bool { return !l.Plain && len(l.Points) <= maxMarked }

// cleaned drops the points that cannot be drawn, and gives the rest a band,
// if only one of no height.
func (l Line) cleaned() Line {
	l.Points = slices.DeleteFunc(slices.Clone(l.Points), func(p Point) bool { return !drawable(p.X) || !drawable(p.Y) })
	for i := range l.Points {
		if p := &l.Points[i]; p.High <= p.Low || !drawable(p.Low) || !drawable(p.High) {
			p.Low, p.High = p.Y, p.Y
		}
	}
	return l
}

func (p Panel) draw(c draw.Canvas, styleOf func(Line) Style) {
	if len(p.Lines) == 0 && p.Title == "" {
		return
	}
	// The y axis is labelled from above, where it reads without a turn of the head.
	width := c.Size().X
	for _, line := range wrap(subheading, p.Title, width, 2) {
		c.FillText(subheading, vg.Point{X: c.Min.X, Y: c.Max.Y}, line)
		c.Max.Y -= lineHeight
	}
	c.FillText(small, vg.Point{X: c.Min.X, Y: c.Max.Y}, fit(small, p.Y.Label, width))
	centred := small
	centred.XAlign = text.XCenter
	c.FillText(centred, vg.Point{X: c.Center().X + yAxisWidth/2, Y: c.Min.Y + lineHeight}, fit(small, p.X.Label, width-yAxisWidth))
	c = draw.Crop(c, 0, 0, lineHeight+1, -lineHeight-2)

	data := plotter{styleOf: styleOf}
	var xs, ys []float64
	for _, line := range p.Lines {
		line = line.cleaned()
		data.lines = append(data.lines, line)
		for _, point := range line.Points {
			xs, ys = append(xs, point.X), append(ys, point.Y, point.Low, point.High)
		}
	}
	chart := plot.New()
	chart.BackgroundColor = nil
	setTicks(&chart.X, p.X.configure(&chart.X, xs), width-yAxisWidth, func(label string) vg.Length { return small.Width(label) + 6 })
	data.marks = slices.DeleteFunc(slices.Clone(p.Marks), func(m Mark) bool { return !m.within(chart.X) })
	c.Max.Y -= vg.Length(labelRows(data.marks)) * labelHeight
	chart.Add(data)
	setTicks(&chart.Y, p.Y.configure(&chart.Y, ys), c.Size().Y-lineHeight, func(string) vg.Length { return 10 })
	chart.X.Padding, chart.Y.Padding = 3, 2
	c.Min.X += max(0, yAxisWidth-(chart.DataCanvas(c).Min.X-c.Min.X))
	chart.Draw(c)
}

// A plotter draws what lies within a panel's axes.
type plotter struct {
	lines   []Line
	marks   []Mark
	styleOf func(Line) Style
}

// Plot implements [plot.Plotter].
func (p plotter) Plot(c draw.Canvas, chart *plot.Plot) {
	toX, toY := chart.Transforms(&c)
	drawShades(c, chart, p.marks)
	drawGrid(c, chart)
	drawRules(c, chart, p.marks)

	traces := make([]trace, len(p.lines))
	bandAlpha := uint8(bandsAlpha / min(max(len(p.lines), 4), 12))
	// Lone points would hide each other's intervals, so they stand side by side.
	lone := !slices.ContainsFunc(p.lines, func(l Line) bool { return len(l.Points) > 1 })
	for i, line := range p.lines {
		var shift vg.Length
		if n := vg.Length(len(p.lines)); lone {
			shift = (vg.Length(i) - (n-1)/2) * min(18, c.Size().X*2*padding/n)
		}
		traces[i] = trace{line, p.styleOf(line), bandAlpha, func(x, y float64) vg.Point { return vg.Point{X: toX(x) + shift, Y: toY(y)} }}
	}
	for _, layer := range []func(trace, draw.Canvas){trace.drawBand, trace.drawLine, trace.drawMarkers} {
		for _, t := range traces {
			layer(t, c)
		}
	}
}

func drawGrid(c draw.Canvas, chart *plot.Plot) {
	toX, toY := chart.Transforms(&c)
	var grid, base vg.Path
	for _, t := range chart.Y.Tick.Marker.Ticks(chart.Y.Min, chart.Y.Max) {
		addLine(&grid, vg.Point{X: c.Min.X, Y: toY(t.Value)}, vg.Point{X: c.Max.X, Y: toY(t.Value)})
	}
	addLine(&base, c.Min, vg.Point{X: c.Max.X, Y: c.Min.Y})
	for _, t := range chart.X.Tick.Marker.Ticks(chart.X.Min, chart.X.Max) {
		addLine(&base, vg.Point{X: toX(t.Value), Y: c.Min.Y}, vg.Point{X: toX(t.Value), Y: c.Min.Y - 2.5})
	}
	stroke(c, gridStyle, grid)
	stroke(c, baseStyle, base)
}

// A trace is a line with its place on the canvas.
type trace struct {
	Line
	style     Style
	bandAlpha uint8
	at        func(x, y float64) vg.Point
}

func (t trace) drawBand(c draw.Canvas) {
	if !slices.ContainsFunc(t.Points, func(p Point) bool { return p.High > p.Low }) {
		return
	}
	var edge []vg.Point
	for _, p := range t.Points {
		edge = append(edge, t.at(p.X, p.High))
	}
	for _, p := range slices.Backward(t.Points) {
		edge = append(edge, t.at(p.X, p.Low))
	}
	ink := t.style.rgb()
	if len(t.Points) == 1 {
		c.StrokeLines(draw.LineStyle{Color: ink, Width: 1}, edge)
		return
	}
	ink.A = t.bandAlpha
	c.FillPolygon(ink, edge)
}

func (t trace) drawLine(c draw.Canvas) {
	if len(t.Points) < 2 {
		return
	}
	points := make([]vg.Point, len(t.Points))
	for i, p := range t.Points {
		points[i] = t.at(p.X, p.Y)
	}
	c.StrokeLines(t.style.line(), points)
}

func (s Style) line() draw.LineStyle { return draw.LineStyle{Color: s.rgb(), Width: 1.3} }

func (t trace) drawMarkers(c draw.Canvas) {
	if !t.marked() {
		return
	}
	var solid, hollow vg.Path
	for _, p := range t.Points {
		if p.Hollow {
			t.style.Marker.addTo(&hollow, t.at(p.X, p.Y), markerRadius)
		} else {
			t.style.Marker.addTo(&solid, t.at(p.X, p.Y), markerRadius)
		}
	}
	fill(c, t.style.rgb(), solid)
	fill(c, paper, hollow)
	stroke(c, draw.LineStyle{Color: t.style.rgb(), Width: 1}, hollow)
}

// drawKey draws a legend entry's sample of a line, from the given point rightwards.
func drawKey(c draw.Canvas, from vg.Point, s Style, marked bool) {
	const length = keyWidth - 4
	c.StrokeLine2(s.line(), from.X, from.Y, from.X+length, from.Y)
	if marked {
		var marker vg.Path
		s.Marker.addTo(&marker, from.Add(vg.Point{X: length / 2}), markerRadius*1.15)
		fill(c, s.rgb(), marker)
	}
}

func addLine(path *vg.Path, from, to vg.Point) {
	path.Move(from)
	path.Line(to)
}

func stroke(c draw.Canvas, style draw.LineStyle, path vg.Path) {
	if len(path) > 0 {
		c.SetLineStyle(style)
		c.Stroke(path)
	}
}

func fill(c draw.Canvas, with color.Color, path vg.Path) {
	if len(path) > 0 {
		c.SetColor(with)
		c.Fill(path)
	}
}
