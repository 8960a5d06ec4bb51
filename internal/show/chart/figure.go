// Package chart draws line charts, for the report's page and for plot files.
//
// It takes a [Panel]: a pair of axes with lines and marks on them. The caller
// chooses the axes and styles. [Panel.HTML] gives inline SVG for the page.
// [Figure.Save] lays out a grid of panels under a title and a legend, and writes
// SVG and PNG files through gonum/plot.
package chart

import (
	"iter"
	"math"
)

// A Figure is the content of one plot file.
type Figure struct {
	Title, Subtitle string
	Notes           []string // under the panels
	Columns         int      // one if zero
	Panels          []Panel  // row by row; the zero Panel leaves a gap
}

// A Panel is one pair of axes and what is drawn on them.
type Panel struct {
	Title   string // the page gives it only to screen readers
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
	Faint  bool // drawn paler, so that the other lines stand out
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
	Beyond          Direction // if the value is only a bound, the side on which the true value lies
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

// A Mark shades a span of the x axis. If To is not above From, it is a vertical
// line at From. A span with an infinite end reaches the frame.
type Mark struct {
	From, To float64
	Label    string
}

func (m Mark) span() bool { return m.To > m.From }

// drawable is false for NaN, and for magnitudes at which the arithmetic of an axis would overflow.
func drawable(v float64) bool { return v == 0 || math.Abs(v) < 1e150 && math.Abs(v) > 1e-150 }

// drawn yields the points that can be drawn. A point with no usable interval gets Low and High equal to Y.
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
