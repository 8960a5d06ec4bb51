// Package chart draws line charts as SVG and PNG, through gonum/plot.
//
// A [Figure] is a grid of panels under one title and legend, and draws whatever
// numbers and names it is given. [WriteRun] chooses the figures for a run.
package chart

import (
	"cmp"
	"fmt"
	"slices"

	"gonum.org/v1/plot/text"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"

	"github.com/lockbench/lockbench/internal/data/human"
)

// A Figure is one picture.
type Figure struct {
	Title, Subtitle string
	Notes           []string // under the panels
	Columns         int      // up to three if zero
	Panels          []Panel  // row by row; the zero Panel leaves a gap
	// Styles is by line name. If nil it is [Styles] of the figure's own names.
	Styles map[string]Style
}

// Sizes, in points.
const (
	margin       vg.Length = 16
	gutter       vg.Length = 14
	lineHeight   vg.Length = 13
	maxTickWidth vg.Length = 70
	maxNameWidth vg.Length = 200
	keyWidth     vg.Length = 24 // of a legend entry's line and marker

	maxLegend = 40
	maxPanels = 64
)

// A layout is a figure with its text broken into lines and its size known.
type layout struct {
	Figure
	size, panel            vg.Point
	title, subtitle, notes []string
	legend                 [][]Line // rows
}

func (f Figure) layOut() (*layout, error) {
	if len(f.Panels) > maxPanels {
		return nil, fmt.Errorf("the figure %q has %d panels, and the limit is %d", f.Title, len(f.Panels), maxPanels)
	}
	l := &layout{Figure: f}
	l.Columns = max(1, min(cmp.Or(f.Columns, 3), len(f.Panels)))
	switch {
	case len(f.Panels) <= 1:
		l.panel = vg.Point{X: 620, Y: 300}
	case l.Columns <= 2:
		l.panel = vg.Point{X: 620 / vg.Length(l.Columns), Y: 220}
	default:
		l.panel = vg.Point{X: 225, Y: 185}
	}
	width := vg.Length(l.Columns)*(l.panel.X+gutter) - gutter
	l.title = wrap(heading, f.Title, width, 2)
	l.subtitle = wrap(small, f.Subtitle, width, 4)
	for _, note := range f.Notes {
		l.notes = append(l.notes, wrap(small, note, width, 4)...)
	}
	l.arrangeLegend(width)

	rows := (len(f.Panels) + l.Columns - 1) / l.Columns
	lines := 1.5*vg.Length(len(l.title)) + vg.Length(len(l.subtitle)+len(l.notes)) + 1.25*vg.Length(len(l.legend))
	l.size = vg.Point{X: width + 2*margin, Y: lines*lineHeight + vg.Length(rows)*(l.panel.Y+gutter) + 2*margin}
	return l, nil
}

func (l *layout) arrangeLegend(width vg.Length) {
	var keys []Line
	var names []string
	seen := map[string]bool{"": true}
	for _, p := range l.Panels {
		for _, line := range p.Lines {
			if !seen[line.Name] {
				seen[line.Name] = true
				keys, names = append(keys, line), append(names, line.Name)
			}
		}
	}
	if l.Styles == nil {
		l.Styles = Styles(names)
	}
	if len(keys) > maxLegend {
		l.notes = append(l.notes, "The legend leaves out "+human.Count(len(keys)-maxLegend, "line")+".")
		keys = keys[:maxLegend]
	}
	used := width
	for _, key := range keys {
		if used += entryWidth(key); used > width {
			l.legend, used = append(l.legend, nil), entryWidth(key)
		}
		row := &l.legend[len(l.legend)-1]
		*row = append(*row, key)
	}
}

func entryWidth(key Line) vg.Length {
	return keyWidth + body.Width(fit(body, key.Name, maxNameWidth)) + gutter
}

func (l *layout) style(line Line) Style {
	if s, ok := l.Styles[line.Name]; ok {
		return s
	}
	return black.with(circle)
}

func (l *layout) draw(c draw.Canvas) {
	c.SetColor(paper)
	c.Fill(c.Path())
	y := l.size.Y - margin
	write := func(style text.Style, lines []string, height vg.Length) {
		for _, line := range lines {
			c.FillText(style, vg.Point{X: margin, Y: y}, line)
			y -= height
		}
	}
	write(heading, l.title, 1.5*lineHeight)
	write(small, l.subtitle, lineHeight)
	for _, row := range l.legend {
		y -= 0.25 * lineHeight
		x := margin
		for _, key := range row {
			drawKey(c, vg.Point{X: x, Y: y - lineHeight/2}, l.style(key), key.marked())
			c.FillText(body, vg.Point{X: x + keyWidth, Y: y}, fit(body, key.Name, maxNameWidth))
			x += entryWidth(key)
		}
		y -= lineHeight
	}
	for row := range slices.Chunk(l.Panels, l.Columns) {
		y -= gutter + l.panel.Y
		for i, p := range row {
			corner := vg.Point{X: margin + vg.Length(i)*(l.panel.X+gutter), Y: y}
			p.draw(draw.Canvas{Canvas: c.Canvas, Rectangle: vg.Rectangle{Min: corner, Max: corner.Add(l.panel)}}, l.style)
		}
	}
	y -= 4
	write(small, l.notes, lineHeight)
}
