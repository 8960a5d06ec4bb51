package chart

import (
	"image/color"
	"slices"

	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

const (
	maxMarked              = 60 // points; more markers would hide the line
	markerRadius vg.Length = 2.9
	// The bands share this much opacity, so that many overlapping bands still hide no line.
	bandsAlpha = 0x80
)

// A trace is a line, with the function that maps its values to the canvas.
type trace struct {
	Line
	bandAlpha uint8
	at        func(x, y float64) vg.Point
}

func (f frame) lines(lines []Line) {
	traces := make([]trace, len(lines))
	bandAlpha := uint8(bandsAlpha / min(max(len(lines), 4), 12))
	// If every line has a single point, the points are spread out so that their intervals do not overlap.
	lone := !slices.ContainsFunc(lines, func(l Line) bool { return len(l.Points) > 1 })
	for i, line := range lines {
		var shift vg.Length
		if n := vg.Length(len(lines)); lone {
			shift = (vg.Length(i) - (n-1)/2) * min(18, 2*f.x.inset/n)
		}
		line.Points = slices.Collect(line.drawn())
		traces[i] = trace{line, bandAlpha, func(x, y float64) vg.Point { return vg.Point{X: f.x.at(x) + shift, Y: f.y.at(y)} }}
	}
	for _, layer := range []func(trace, draw.Canvas){trace.drawBand, trace.drawLine, trace.drawMarkers} {
		for _, t := range traces {
			layer(t, f.Canvas)
		}
	}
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
	ink := t.Style.rgb()
	if len(t.Points) == 1 {
		c.StrokeLines(draw.LineStyle{Color: ink, Width: 1}, edge)
		return
	}
	if ink.A = t.bandAlpha; t.Faint {
		ink.A /= 2
	}
	c.FillPolygon(ink, edge)
}

func (t trace) drawLine(c draw.Canvas) {
	if len(t.Points) < 2 || t.Kind == Dots {
		return
	}
	points := make([]vg.Point, len(t.Points))
	for i, p := range t.Points {
		points[i] = t.at(p.X, p.Y)
	}
	c.StrokeLines(t.stroke(), points)
}

func (l Line) ink() color.NRGBA {
	if l.Faint {
		return tint(l.Style.rgb(), 0x80)
	}
	return l.Style.rgb()
}

func (l Line) stroke() draw.LineStyle {
	s := draw.LineStyle{Color: l.ink(), Width: 1.7}
	if l.Faint {
		s.Width = 0.9
	}
	switch l.Kind {
	case Trail:
		s.Width = 0.6
	case Guide:
		s.Dashes = []vg.Length{4, 3}
	}
	return s
}

func (l Line) marked() bool { return l.Kind != Curve && l.Kind != Guide && len(l.Points) <= maxMarked }

func (t trace) drawMarkers(c draw.Canvas) {
	if !t.marked() {
		return
	}
	var solid, hollow vg.Path
	for _, p := range t.Points {
		if p.Beyond != (Direction{}) {
			var arrow []vg.Point
			for _, d := range p.Beyond.arrow(12) {
				arrow = append(arrow, t.at(p.X, p.Y).Add(vg.Point{X: vg.Length(d[0]), Y: vg.Length(d[1])}))
			}
			c.StrokeLines(draw.LineStyle{Color: t.ink(), Width: 1}, arrow)
		}
		if p.Hollow {
			t.Style.marker.addTo(&hollow, t.at(p.X, p.Y), markerRadius)
		} else {
			t.Style.marker.addTo(&solid, t.at(p.X, p.Y), markerRadius)
		}
	}
	fill(c, t.ink(), solid)
	fill(c, paper, hollow)
	stroke(c, draw.LineStyle{Color: t.ink(), Width: 1}, hollow)
}

// drawKey draws a legend entry's sample of a line, from the given point rightwards.
func drawKey(c draw.Canvas, from vg.Point, l Line) {
	const length = keyWidth - 4
	l.Faint = false // It may lead in another panel.
	c.StrokeLine2(l.stroke(), from.X, from.Y, from.X+length, from.Y)
	if l.marked() {
		var marker vg.Path
		l.Style.marker.addTo(&marker, from.Add(vg.Point{X: length / 2}), markerRadius*1.15)
		fill(c, l.Style.rgb(), marker)
	}
}
