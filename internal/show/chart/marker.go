package chart

import (
	"fmt"
	"math"
	"strings"

	"gonum.org/v1/plot/vg"
)

// A marker is a closed shape, so that it can be drawn solid or hollow.
type marker struct {
	name    string
	corners []vg.Point // about the origin, with y upwards; a circle has none
}

// The radii give the shapes about equal weight.
var markers = []*marker{
	{"circle", nil},
	{"square", polygon(4, 45, 1.25)},
	{"diamond", polygon(4, 0, 1.3)},
	{"up", polygon(3, 90, 1.35)},
	{"down", polygon(3, 270, 1.35)},
	{"left", polygon(3, 180, 1.35)},
	{"right", polygon(3, 0, 1.35)},
	{"star", polygon(10, 90, 1.5, 0.7)},
	{"plus", arms(0)},
	{"cross", arms(45)},
	{"hourglass", []vg.Point{{X: -1, Y: 1}, {X: 1, Y: 1}, {X: 0.35}, {X: 1, Y: -1}, {X: -1, Y: -1}, {X: -0.35}}},
}

func polar(radius, degrees float64) vg.Point {
	sin, cos := math.Sincos(degrees * math.Pi / 180)
	return vg.Point{X: vg.Length(radius * cos), Y: vg.Length(radius * sin)}
}

func polygon(n int, turn float64, radii ...float64) []vg.Point {
	points := make([]vg.Point, n)
	for i := range points {
		points[i] = polar(radii[i%len(radii)], turn+360*float64(i)/float64(n))
	}
	return points
}

func arms(turn float64) []vg.Point {
	var points []vg.Point
	for a := turn; a < 360; a += 90 {
		points = append(points, polar(1.35, a-20), polar(1.35, a+20), polar(0.65, a+45))
	}
	return points
}

// MarkerPath returns the marker as SVG path data, about the origin, with a radius near 1.
func (s *Style) MarkerPath() string {
	m := s.marker
	if m.corners == nil {
		return "M1,0A1,1 0 1 0 -1,0A1,1 0 1 0 1,0Z"
	}
	var steps []string
	for _, p := range m.corners {
		steps = append(steps, fmt.Sprintf("%.2f,%.2f", p.X, -p.Y))
	}
	return "M" + strings.Join(steps, "L") + "Z"
}

// addTo appends the marker to a path.
func (m *marker) addTo(path *vg.Path, at vg.Point, radius vg.Length) {
	if m.corners == nil {
		path.Move(at.Add(vg.Point{X: radius}))
		path.Arc(at, radius, 0, 2*math.Pi)
	}
	for i, p := range m.corners {
		if p = at.Add(p.Scale(radius)); i == 0 {
			path.Move(p)
		} else {
			path.Line(p)
		}
	}
	path.Close()
}
