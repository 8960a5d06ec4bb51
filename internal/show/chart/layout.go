package chart

import (
	"errors"
	"image/color"
	"slices"
	"sort"
	"strings"

	xfont "golang.org/x/image/font"
	"gonum.org/v1/plot"
	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/text"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"

	"github.com/lockbench/lockbench/internal/data/group"
	"github.com/lockbench/lockbench/internal/data/human"
	"github.com/lockbench/lockbench/internal/sys/files"
)

// Sizes, in points.
const (
	margin       vg.Length = 16
	gutter       vg.Length = 14
	lineHeight   vg.Length = 13
	maxTickWidth vg.Length = 70
	maxNameWidth vg.Length = 200
	keyWidth     vg.Length = 24 // of a legend entry's line and marker

	maxLegend = 40
)

// Save writes the figure to stem.svg and stem.png.
func (f Figure) Save(stem string) error {
	l := f.layOut()
	return errors.Join(files.Write(stem+".svg", l.writeSVG), files.Write(stem+".png", l.writePNG))
}

// A layout is a figure whose text has been wrapped and whose size has been computed.
type layout struct {
	Figure
	size, panel            vg.Point
	nameWidth              vg.Length // of a panel, for the names of its lines
	title, subtitle, notes []string
	legend                 [][]Line // rows
}

func (f Figure) layOut() *layout {
	l := &layout{Figure: f}
	l.Columns = max(1, min(f.Columns, len(f.Panels)))
	switch {
	case len(f.Panels) <= 1:
		l.panel = vg.Point{X: 620, Y: 300}
	case l.Columns <= 2:
		l.panel = vg.Point{X: 620 / vg.Length(l.Columns), Y: 235}
	default:
		l.panel = vg.Point{X: 225, Y: 205}
	}
	if l.Columns <= 3 {
		for _, p := range f.Panels {
			for _, line := range p.named() {
				l.nameWidth = max(l.nameWidth, subheading.Width(fit(subheading, line.Style.Name, maxNameWidth/2))+1)
			}
		}
		l.panel.X += l.nameWidth * vg.Length(l.Columns) / 3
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
	return l
}

func (f Figure) lines() (all []Line) {
	for _, p := range f.Panels {
		all = append(all, p.Lines...)
	}
	return all
}

func (l *layout) arrangeLegend(width vg.Length) {
	lines := slices.DeleteFunc(l.lines(), func(line Line) bool { return line.Style.Name == "" })
	var keys []Line
	for _, alike := range group.By(lines, func(line Line) *Style { return line.Style }) {
		keys = append(keys, alike[0])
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
	return keyWidth + body.Width(fit(body, key.Style.Name, maxNameWidth)) + gutter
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
			drawKey(c, vg.Point{X: x, Y: y - lineHeight/2}, key)
			c.FillText(body, vg.Point{X: x + keyWidth, Y: y}, fit(body, key.Style.Name, maxNameWidth))
			x += entryWidth(key)
		}
		y -= lineHeight
	}
	for row := range slices.Chunk(l.Panels, l.Columns) {
		y -= gutter + l.panel.Y
		headingLines := 0
		for _, p := range row {
			title, finding := p.heading(l.panel.X)
			headingLines = max(headingLines, len(title)+len(finding))
		}
		for i, p := range row {
			corner := vg.Point{X: margin + vg.Length(i)*(l.panel.X+gutter), Y: y}
			p.draw(draw.Canvas{Canvas: c.Canvas, Rectangle: vg.Rectangle{Min: corner, Max: corner.Add(l.panel)}}, headingLines, l.nameWidth)
		}
	}
	y -= 4
	write(small, l.notes, lineHeight)
}

var (
	strong = color.Gray{0x22}
	muted  = color.Gray{0x55}

	heading    = textStyle(14, xfont.WeightBold, strong)
	subheading = textStyle(9.5, xfont.WeightBold, strong)
	body       = textStyle(9.5, xfont.WeightNormal, strong)
	small      = textStyle(8.5, xfont.WeightNormal, muted)
)

func textStyle(size vg.Length, weight xfont.Weight, c color.Color) text.Style {
	return text.Style{
		Color:   c,
		Font:    font.Font{Typeface: "Liberation", Variant: "Sans", Weight: weight, Size: size},
		YAlign:  text.YTop,
		Handler: plot.DefaultTextHandler,
	}
}

// maxRunes bounds the work of measuring a line. No picture is wide enough for more.
const maxRunes = 400

// fit makes s safe to draw, and cuts it to the width. All text passes through here.
func fit(style text.Style, s string, width vg.Length) string {
	runes := []rune(human.Text(s))
	if len(runes) <= maxRunes && style.Width(string(runes)) <= width {
		return string(runes)
	}
	n := sort.Search(min(len(runes), maxRunes), func(n int) bool { return style.Width(string(runes[:n+1])+"…") > width })
	return string(runes[:n]) + "…"
}

// wrap breaks s between words into lines of the width. The last of at most
// maxLines is cut short.
func wrap(style text.Style, s string, width vg.Length, maxLines int) []string {
	var lines []string
	for words := strings.Fields(s); len(words) > 0; {
		n := len(words)
		if len(lines) < maxLines-1 {
			n = max(1, sort.Search(min(n, maxRunes), func(n int) bool { return style.Width(strings.Join(words[:n+1], " ")) > width }))
		}
		lines, words = append(lines, fit(style, strings.Join(words[:n], " "), width)), words[n:]
	}
	return lines
}
