// Package svg draws the line charts of the report's page.
//
// Unlike the files of package chart, these are markup for the page to style:
// they carry classes in place of colours, so that they follow dark mode and the
// reader's choice of contenders, and each point has a title to show on hover.
package svg

import (
	"fmt"
	"html"
	"html/template"
	"math"
	"strings"

	"github.com/lockbench/lockbench/internal/data/human"
)

// The canvas is about twice the size at which it shows, so that whole numbers
// are fine enough for every coordinate.
const (
	width, height = 800, 500
	left, right   = 112, width - 20
	top, bottom   = 48, height - 76
	// inset keeps the first and last points off the frame.
	inset        = 26
	markerRadius = 7
	// charWidth is the most room that a character of a label takes, on a phone.
	charWidth = 14
)

// A Plot is one pair of axes and what is drawn on them.
type Plot struct {
	Label string // for a reader who cannot see it
	X, Y  Axis
	Lines []Line
	Marks []Mark
}

// A Line is one series. The page colours class "sN" and defines marker "#mN".
type Line struct {
	Series int
	Points []Point
	Style  Style
}

// A Style says which parts of a line are drawn.
type Style int

const (
	Joined Style = iota // markers, and a line through them
	Trail               // markers, and a faint line that gives their order
	Dots                // markers alone
	Curve               // a line, whose points show only on hover
	Guide               // a dashed line, such as a fit
)

// A Point is a value, with an interval if High is above Low.
type Point struct {
	X, Y, Low, High float64
	Hollow          bool
	Tip             string // shown on hover; a point without one has no marker
}

// A Mark is a labelled span of the x axis, or a rule if To is not above From.
type Mark struct {
	From, To float64
	Label    string
}

// HTML returns the plot as an svg element. All of its text is escaped.
func (p Plot) HTML() template.HTML {
	c := canvas{x: scale{p.X, left + inset, right - inset}, y: scale{p.Y, bottom, top}}
	c.printf(`<svg class="plot" viewBox="0 0 %d %d" role="img" aria-label="%s">`, width, height, escape(p.Label))
	for _, m := range p.Marks {
		c.mark(m)
	}
	c.axes()
	for i, l := range p.Lines {
		// Intervals at one x would hide each other, so they fan out under the markers.
		c.line(l, (2*i+1-len(p.Lines))*markerRadius/max(len(p.Lines), 4))
	}
	c.printf(`</svg>`)
	return template.HTML(c.out.String()) // Text enters only through escape.
}

func escape(text string) string {
	lines := strings.Split(text, "\n")
	for i, line := range lines {
		lines[i] = html.EscapeString(human.Text(line))
	}
	return strings.Join(lines, "\n")
}

type canvas struct {
	out  strings.Builder
	x, y scale
}

func (c *canvas) printf(format string, args ...any) { fmt.Fprintf(&c.out, format, args...) }

func (c *canvas) text(x, y int, class, text string) {
	if class != "" {
		class = ` class="` + class + `"`
	}
	c.printf(`<text x="%d" y="%d"%s>%s</text>`, x, y, class, escape(text))
}

func (c *canvas) axes() {
	c.printf(`<path class="grid" d="`)
	for _, t := range c.y.Ticks {
		c.printf("M%d %dH%d", left, c.y.at(t.Value), right)
	}
	c.printf(`"/><path class="axis" d="M%d %dH%d"/><g class="end">`, left, bottom, right)
	for _, t := range c.y.Ticks {
		c.text(left-10, c.y.at(t.Value)+7, "", t.Label)
	}
	c.printf(`</g>`)
	for _, t := range c.x.spaced() {
		half := labelWidth(t.Label) / 2
		c.text(min(c.x.at(t.Value), width-half), bottom+30, "", t.Label)
	}
	c.text((left+right)/2, height-10, "name", c.x.Label)
	c.text(2, 22, "name start", c.y.caption())
}

// mark stands its label on end, where near marks and the lines leave it room.
func (c *canvas) mark(m Mark) {
	from := c.x.at(m.From)
	if m.To > m.From {
		to := c.x.at(m.To)
		if math.IsInf(m.To, 1) {
			to = right
		}
		if m.From <= 0 && c.x.Log {
			from = left
		}
		c.printf(`<path class="span" d="M%d %dH%dV%dH%dz"/>`, from, top, max(to, from+4), bottom, from)
	} else {
		c.printf(`<path class="rule" d="M%d %dV%d"/>`, from, top, bottom)
	}
	c.printf(`<text class="mark start" transform="translate(%d %d)rotate(-90)">%s</text>`, min(from+22, width-4), bottom-8, escape(m.Label))
}

func (c *canvas) line(l Line, fan int) {
	var path, whiskers []byte
	for _, p := range l.Points {
		x := c.x.at(p.X)
		path = fmt.Appendf(path, " %d %d", x, c.y.at(p.Y))
		if low, high := c.y.at(p.Low), c.y.at(p.High); p.High > p.Low && low-high > 8 {
			whiskers = fmt.Appendf(whiskers, "M%d %dV%d", x+fan, low, high)
		}
	}
	c.printf(`<g class="series s%d">`, l.Series)
	if whiskers != nil {
		c.printf(`<path class="whisker" d="%s"/>`, whiskers)
	}
	if l.Style != Dots && len(l.Points) > 1 {
		class := [...]string{Joined: "line", Trail: "line trail", Curve: "line", Guide: "line guide"}[l.Style]
		c.printf(`<path class="%s" d="M%s"/>`, class, path[1:])
	}
	for _, p := range l.Points {
		if p.Tip == "" {
			continue
		}
		class := ""
		switch {
		case l.Style == Curve:
			class = ` class="unseen"`
		case p.Hollow:
			class = ` class="hollow"`
		}
		c.printf(`<use href="#m%d" x="%d" y="%d"%s><title>%s</title></use>`,
			l.Series, c.x.at(p.X), c.y.at(p.Y), class, escape(p.Tip))
	}
	c.printf(`</g>`)
}
