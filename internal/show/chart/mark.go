package chart

import (
	"image/color"
	"math"
	"slices"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

// A Mark shades the span From to To, or rules a line at From if To is not the
// greater. Its label stands above the panel, clear of the data.
type Mark struct {
	From, To float64
	Label    string
}

const (
	labelHeight  vg.Length = 10
	maxLabelRows int       = 3
)

var ruleStyle = draw.LineStyle{Color: color.Gray{0x88}, Width: 0.7, Dashes: []vg.Length{3, 2}}

func (m Mark) span() bool { return m.To > m.From }

func (m Mark) within(x plot.Axis) bool { return m.From <= x.Max && max(m.From, m.To) >= x.Min }

// labelRows is how many rows to keep free for the marks' labels.
func labelRows(marks []Mark) int {
	rows := 0
	for _, m := range marks {
		if m.Label != "" {
			rows++
		}
	}
	return min(rows, maxLabelRows)
}

func place(c draw.Canvas, axis plot.Axis, x float64) vg.Length {
	return c.X(axis.Norm(min(max(x, axis.Min), axis.Max)))
}

func drawShades(c draw.Canvas, chart *plot.Plot, marks []Mark) {
	for _, m := range marks {
		if m.span() {
			area := c.Rectangle
			area.Min.X, area.Max.X = place(c, chart.X, m.From), place(c, chart.X, m.To)
			fill(c, shade, area.Path())
		}
	}
}

// drawRules draws the rules and all labels. The labels step down from left to
// right, so that no rule crosses one. A label with no room is left out.
func drawRules(c draw.Canvas, chart *plot.Plot, marks []Mark) {
	free := slices.Repeat([]vg.Length{vg.Length(math.Inf(-1))}, labelRows(marks))
	labelled := 0
	for _, m := range marks {
		x, top := place(c, chart.X, m.From), c.Max.Y
		if m.Label != "" {
			row := labelled % len(free)
			labelled++
			label := fit(small, m.Label, c.Size().X-4)
			if from := min(x+2, c.Max.X-small.Width(label)); from >= free[row] {
				top += vg.Length(len(free)-row) * labelHeight
				c.FillText(small, vg.Point{X: from, Y: top + 1}, label)
				if free[row] = from + small.Width(label) + 4; from < x {
					top -= labelHeight // The label was pushed over its rule.
				}
			}
		}
		if !m.span() {
			c.StrokeLine2(ruleStyle, x, c.Min.Y, x, top)
		}
	}
}
