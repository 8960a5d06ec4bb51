package chart

import (
	"bytes"
	"fmt"
	"html"
	"html/template"
	"strings"
	"unicode/utf8"

	"github.com/lockbench/lockbench/internal/data/human"
)

// The inline canvas is about twice the size at which it shows, so that whole
// numbers are fine enough for every coordinate.
const (
	inlineWidth, inlineHeight = 800, 500
	left                      = 100
	top, bottom               = 48, inlineHeight - 76
	// charWidth is the most room that a character of a label takes, on a phone.
	charWidth = 14
	// The names of lines have smaller letters, and are cut to nameChars.
	nameCharWidth, nameHeight, nameChars = 13, 23, 18
)

// HTML returns the panel as an svg element for the page to style. It carries
// classes in place of colours, so that it follows dark mode and the reader's
// choice of contenders: for the style with Index N, the page colours class "sN"
// and defines marker "#mN". All of its text is escaped.
func (p Panel) HTML() template.HTML {
	named, right := p.named(), inlineWidth-20
	for _, l := range named {
		right = min(right, inlineWidth-4-nameCharWidth*utf8.RuneCountInString(shortName(l)))
	}
	c := inline{x: scale[int]{p.X, left, right, 22}, y: scale[int]{p.Y, bottom, top, 0}}
	c.printf(`<svg class="plot" viewBox="0 0 %d %d" role="img" aria-label="%s">`, inlineWidth, inlineHeight, escape(p.Title))
	for _, m := range p.Marks {
		c.mark(m)
	}
	c.axes()
	nameOf := make(map[*Style]lineName[int])
	for _, t := range placeNames(named, c.y, nameHeight) {
		nameOf[t.Style] = t
	}
	for i, l := range leadersLast(p.Lines) {
		// Intervals at one x would hide each other, so each line's are shifted a little.
		const markerRadius = 7
		c.printf(`<g class="series s%d%s">`, l.Style.Index, map[bool]string{true: " faint"}[l.Faint])
		c.line(l, (2*i+1-len(p.Lines))*markerRadius/max(len(p.Lines), 4))
		if t, ok := nameOf[l.Style]; ok {
			if max(t.y-t.end, t.end-t.y) > nameHeight/2 {
				c.printf(`<path class="leader" d="M%d %dL%d %d"/>`, right-14, t.end, right-2, t.y)
			}
			c.text(right, t.y+6, "", shortName(l))
		}
		c.printf(`</g>`)
	}
	c.printf(`</svg>`)
	return template.HTML(c.out.String()) // Text enters only through escape.
}

func shortName(l Line) string {
	if name := []rune(l.Style.Name); len(name) > nameChars {
		// Names of one family tend to differ at their ends.
		return string(name[:nameChars/2-1]) + "…" + string(name[len(name)-nameChars/2:])
	}
	return l.Style.Name
}

func escape(text string) string {
	lines := strings.Split(text, "\n")
	for i, line := range lines {
		lines[i] = html.EscapeString(human.Text(line))
	}
	return strings.Join(lines, "\n")
}

type inline struct {
	out  strings.Builder
	x, y scale[int]
}

func (c *inline) printf(format string, args ...any) { fmt.Fprintf(&c.out, format, args...) }

func (c *inline) text(x, y int, class, text string) {
	if class != "" {
		class = ` class="` + class + `"`
	}
	c.printf(`<text x="%d" y="%d"%s>%s</text>`, x, y, class, escape(text))
}

func (c *inline) axes() {
	right := c.x.to
	c.printf(`<path class="grid" d="`)
	for _, t := range c.y.ticks {
		c.printf("M%d %dH%d", left, c.y.at(t.Value), right)
	}
	c.printf(`"/><path class="axis" d="M%d %dH%d"/><g class="end">`, left, bottom, right)
	for _, t := range c.y.ticks {
		c.text(left-10, c.y.at(t.Value)+7, "", t.Label)
	}
	c.printf(`</g>`)
	width := func(s string) int { return charWidth * utf8.RuneCountInString(s) }
	for _, l := range c.x.labels(width, charWidth/2, inlineWidth) {
		c.text(l.middle, bottom+30, "", l.text)
	}
	c.text((left+right)/2, inlineHeight-10, "name", c.x.caption())
	c.text(2, 22, "name start", c.y.caption())
}

// mark writes its label vertically, so that it collides less with other marks and with the lines.
func (c *inline) mark(m Mark) {
	from := c.x.at(m.From)
	if m.span() {
		c.printf(`<path class="span" d="M%d %dH%dV%dH%dz"/>`, from, top, max(c.x.at(m.To), from+4), bottom, from)
	} else {
		c.printf(`<path class="rule" d="M%d %dV%d"/>`, from, top, bottom)
	}
	if m.Label != "" {
		c.printf(`<text class="mark start" transform="translate(%d %d)rotate(-90)">%s</text>`, min(from+22, inlineWidth-4), bottom-8, escape(m.Label))
	}
}

func (c *inline) line(l Line, offset int) {
	var path, whiskers, arrows []byte
	for p := range l.drawn() {
		x := c.x.at(p.X)
		path = fmt.Appendf(path, " %d %d", x, c.y.at(p.Y))
		if p.Beyond != (Direction{}) {
			arrows = append(arrows, 'M')
			for _, d := range p.Beyond.arrow(28) {
				arrows = fmt.Appendf(arrows, "%d %d ", x+d[0], c.y.at(p.Y)-d[1])
			}
		} else if low, high := c.y.at(p.Low), c.y.at(p.High); low-high > 8 {
			whiskers = fmt.Appendf(whiskers, "M%d %dV%d", x+offset, low, high)
		}
	}
	if whiskers != nil {
		c.printf(`<path class="whisker" d="%s"/>`, whiskers)
	}
	if arrows != nil {
		c.printf(`<path class="beyond" d="%s"/>`, arrows)
	}
	if l.Kind != Dots && len(l.Points) > 1 {
		class := [...]string{Joined: "line", Trail: "line trail", Curve: "line", Guide: "line guide"}[l.Kind]
		c.printf(`<path class="%s" d="M%s"/>`, class, bytes.TrimSpace(path))
	}
	for p := range l.drawn() {
		if p.Tip == "" {
			continue
		}
		class := ""
		switch {
		case l.Kind == Curve:
			class = ` class="unseen"`
		case p.Hollow:
			class = ` class="hollow"`
		}
		c.printf(`<use href="#m%d" x="%d" y="%d"%s><title>%s</title></use>`,
			l.Style.Index, c.x.at(p.X), c.y.at(p.Y), class, escape(p.Tip))
	}
}
