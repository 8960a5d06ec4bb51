// Package chart is the one model of a line chart, and draws it in two ways.
//
// A [Panel] is a pair of axes with lines and marks on them. Whoever builds it
// chooses its axes and styles, so a renderer has only to place them.
// [Panel.HTML] makes markup for the report's page. [Figure.Save] sets a grid of
// panels under a title and a legend, and writes SVG and PNG through gonum/plot.
package chart

import (
	"iter"
	"math"
)

// A Figure is one picture.
type Figure struct {
	Title, Subtitle string
	Notes           []string // under the panels
	Columns         int      // one if zero
	Panels          []Panel  // row by row; the zero Panel leaves a gap
}

// A Panel is one pair of axes and what is drawn on them.
type Panel struct {
	Title   string // on the page, only for a reader who cannot see the panel
	Finding string // what the panel shows; the page puts it in a caption of its own
	X, Y    Axis
	Lines   []Line
	Marks   []Mark
}

// A Line joins its points in their order.
type Line struct {
	Style  *Style
	Kind   Kind
	Points []Point
	Faint  bool // so that the leaders stand out
}

// A Kind says which parts of a line are drawn.
type Kind int

const (
	Joined Kind = iota // markers, and a line through them
	Trail              // markers, and a faint line that gives their order
	Dots               // markers alone
	Curve              // a line, whose points show only on hover
	Guide              // a dashed line, such as a fit
)

// A Point is a value, with an interval if High is above Low.
type Point struct {
	X, Y, Low, High float64
	Hollow          bool
	Beyond          Direction // in which the truth lies, if the value is only a bound
	Tip             string    // the page shows it on hover, and gives a point without one no marker
}

// A Direction is a unit step on a picture. The zero Direction is none.
type Direction struct{ x, y int }

// The directions of a larger value.
var (
	Up    = Direction{0, 1}
	Right = Direction{1, 0}
)

// arrow returns the corners of an arrow of the given length, as offsets with y upwards.
func (d Direction) arrow(length int) [][2]int {
	at := func(along, across int) [2]int { return [2]int{d.x*along + d.y*across, d.y*along + d.x*across} }
	barb := length / 4
	return [][2]int{at(barb, 0), at(length, 0), at(length-barb, barb), at(length, 0), at(length-barb, -barb)}
}

// A Mark shades a span of the x axis, or rules a line at From if To is not
// above it. A span with an infinite end reaches the frame.
type Mark struct {
	From, To float64
	Label    string
}

func (m Mark) span() bool { return m.To > m.From }

// drawable leaves out NaN, and magnitudes whose range would overflow.
func drawable(v float64) bool { return v == 0 || math.Abs(v) < 1e150 && math.Abs(v) > 1e-150 }

// drawn yields the points that can be drawn. Each has an interval, if only one of no height.
func (l Line) drawn() iter.Seq[Point] {
	return func(yield func(Point) bool) {
		for _, p := range l.Points {
			if p.High <= p.Low || !drawable(p.Low) || !drawable(p.High) {
				p.Low, p.High = p.Y, p.Y
			}
			if drawable(p.X) && drawable(p.Y) && !yield(p) {
				return
			}
		}
	}
}
