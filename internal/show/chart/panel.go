package chart

import (
	"image/color"
	"math"
	"slices"

	"gonum.org/v1/plot/text"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

const (
	yAxisWidth   vg.Length = 38 // the same in all panels, so that they line up
	labelHeight  vg.Length = 10 // of a mark's label
	maxLabelRows int       = 3
)

var (
	paper     = color.Gray{0xff}
	shade     = color.Gray{0xf0}
	gridStyle = draw.LineStyle{Color: color.Gray{0xdd}, Width: 0.5}
	baseStyle = draw.LineStyle{Color: color.Gray{0x88}, Width: 0.7}
	ruleStyle = draw.LineStyle{Color: color.Gray{0x88}, Width: 0.7, Dashes: []vg.Length{3, 2}}
)

// A frame is the part of a picture within a panel's axes.
type frame struct {
	draw.Canvas
	x, y scale[vg.Length]
}

// heading breaks the title and the finding into lines.
func (p Panel) heading(width vg.Length) (title, finding []string) {
	return wrap(subheading, p.Title, width, 2), wrap(body, p.Finding, width, 2)
}

// draw draws the panel. It reserves headingLines for the heading, so that the panels
// of a row line up, and nameWidth on the right for the names of the lines.
func (p Panel) draw(c draw.Canvas, headingLines int, nameWidth vg.Length) {
	if len(p.Lines) == 0 && p.Title == "" {
		return
	}
	// The y axis is labelled from above, so that the label can be horizontal.
	width := c.Size().X
	title, finding := p.heading(width)
	for i, line := range append(title, finding...) {
		style := subheading
		if i >= len(title) {
			style = body
		}
		c.FillText(style, vg.Point{X: c.Min.X, Y: c.Max.Y - vg.Length(i)*lineHeight}, line)
	}
	c.Max.Y -= vg.Length(headingLines) * lineHeight
	c.FillText(small, vg.Point{X: c.Min.X, Y: c.Max.Y}, fit(small, p.Y.caption(), width))

	labels := len(slices.DeleteFunc(slices.Clone(p.Marks), func(m Mark) bool { return m.Label == "" }))
	rows := min(labels, maxLabelRows)
	c = draw.Crop(c, yAxisWidth, -nameWidth, 2*lineHeight+2, -lineHeight-6-vg.Length(rows)*labelHeight)
	f := frame{c, scale[vg.Length]{p.X, c.Min.X, c.Max.X, padding * c.Size().X}, scale[vg.Length]{p.Y, c.Min.Y, c.Max.Y, 0}}
	f.shades(p.Marks)
	f.axes()
	f.rules(p.Marks, rows)
	f.lines(leadersLast(p.Lines))
	if nameWidth > 0 {
		f.names(p.named(), nameWidth)
	}
}

func (f frame) names(lines []Line, width vg.Length) {
	for _, t := range placeNames(lines, f.y, labelHeight) {
		style := subheading
		if t.Faint {
			style = small
		}
		style.Color, style.YAlign = t.Style.rgb(), text.YCenter
		if t.y != t.end {
			f.StrokeLine2(draw.LineStyle{Color: t.ink(), Width: 0.4}, f.Max.X-f.x.inset+4, t.end, f.Max.X-1, t.y)
		}
		f.FillText(style, vg.Point{X: f.Max.X, Y: t.y + 1}, fit(style, t.Style.Name, width))
	}
}

func (f frame) axes() {
	beside, below := small, small
	beside.XAlign, beside.YAlign, below.XAlign = text.XRight, text.YCenter, text.XCenter
	var grid, base vg.Path
	for _, t := range f.y.ticks {
		y := f.y.at(t.Value)
		addLine(&grid, vg.Point{X: f.Min.X, Y: y}, vg.Point{X: f.Max.X, Y: y})
		f.FillText(beside, vg.Point{X: f.Min.X - 4, Y: y + 1}, fit(small, t.Label, yAxisWidth+gutter-6))
	}
	addLine(&base, f.Min, vg.Point{X: f.Max.X, Y: f.Min.Y})
	width := func(s string) vg.Length { return small.Width(fit(small, s, maxTickWidth)) }
	for _, l := range f.x.labels(width, 6, f.Max.X+gutter/2) {
		addLine(&base, vg.Point{X: l.at, Y: f.Min.Y}, vg.Point{X: l.at, Y: f.Min.Y - 2.5})
		f.FillText(below, vg.Point{X: l.middle, Y: f.Min.Y - 3}, fit(small, l.text, maxTickWidth))
	}
	f.FillText(below, vg.Point{X: f.Center().X, Y: f.Min.Y - lineHeight - 2}, fit(small, f.x.caption(), f.Size().X))
	stroke(f.Canvas, gridStyle, grid)
	stroke(f.Canvas, baseStyle, base)
}

func (f frame) shades(marks []Mark) {
	for _, m := range marks {
		if m.span() {
			area := f.Rectangle
			area.Min.X = f.x.at(m.From)
			area.Max.X = max(f.x.at(m.To), area.Min.X+3) // Even the narrowest span must be visible.
			fill(f.Canvas, shade, area.Path())
		}
	}
}

// rules draws the marks that are vertical lines, and the labels of all marks in rows above
// the frame. The labels step down from left to right, so that no line crosses one.
// A label that has no room is left out.
func (f frame) rules(marks []Mark, rows int) {
	free := slices.Repeat([]vg.Length{vg.Length(math.Inf(-1))}, rows)
	labelled := 0
	for _, m := range marks {
		x, top := f.x.at(m.From), f.Max.Y
		if m.Label != "" {
			row := labelled % len(free)
			labelled++
			label := fit(small, m.Label, f.Size().X-4)
			if from := min(x+2, f.Max.X-small.Width(label)); from >= free[row] {
				top += vg.Length(len(free)-row) * labelHeight
				f.FillText(small, vg.Point{X: from, Y: top + 1}, label)
				if free[row] = from + small.Width(label) + 4; from < x {
					top -= labelHeight // The label was pushed over its rule.
				}
			}
		}
		if !m.span() {
			f.StrokeLine2(ruleStyle, x, f.Min.Y, x, top)
		}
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
