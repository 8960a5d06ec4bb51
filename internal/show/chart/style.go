package chart

import (
	"fmt"
	"hash/crc32"
	"image/color"
	"math"
	"slices"
	"strconv"
	"strings"

	"gonum.org/v1/plot/vg"
)

// A Style tells one contender from the others, by colour and by shape.
type Style struct {
	Color  string // as "#0072b2", for a white page
	Dark   string // for a dark page
	Marker Marker
}

type ink struct{ color, dark string }

func (i ink) with(m Marker) Style { return Style{i.color, i.dark, m} }

// The first seven are from Okabe and Ito's palette for colour-blind readers,
// and the next four from Paul Tol's muted one.
var (
	black     = ink{"#333333", "#e0e0e0"}
	blue      = ink{"#0072b2", "#3d9be0"}
	vermilion = ink{"#d55e00", "#f07a2a"}
	green     = ink{"#009e73", "#2cc596"}
	pink      = ink{"#cc79a7", "#e59cc5"}
	orange    = ink{"#e69f00", "#f5c04a"}
	sky       = ink{"#56b4e9", "#9fd8fa"}
	wine      = ink{"#882255", "#d1548f"}
	olive     = ink{"#999933", "#bdbd55"}
	indigo    = ink{"#332288", "#9a8cf0"}
	teal      = ink{"#44aa99", "#7fd6c8"}
	grey      = ink{"#888888", "#999999"}

	inks = []ink{blue, vermilion, green, pink, orange, sky, wine, olive, indigo, black, teal, grey}
)

// builtIn repeats a colour or a marker only for contenders that share no workload.
var builtIn = map[string]Style{
	"mutex-cond":         black.with(square),
	"chan":               green.with(diamond),
	"aqs-fair":           blue.with(up),
	"aqs-nonfair":        vermilion.with(circle),
	"aqs-adaptive":       pink.with(down),
	"aqs-queue-fair":     sky.with(left),
	"aqs-queue-nonfair":  orange.with(star),
	"aqs-queue-adaptive": wine.with(right),
	"aqs-latch":          orange.with(right),
	"aqs-barrier":        orange.with(left),
	"monitor":            grey.with(cross),
	"waitgroup":          sky.with(cross),
	"rwmutex":            sky.with(star),
	"x-semaphore":        wine.with(cross),
	"java-fair":          indigo.with(plus),
	"java-nonfair":       olive.with(hourglass),
}

// Styles gives each name a style. A built-in contender always has the same.
// Any other takes the least used colour and marker; to keep them the same in
// every picture, pass all of a run's names.
func Styles(names []string) map[string]Style {
	styles := make(map[string]Style, len(names))
	colorUses, markerUses := make(map[string]int), make(map[Marker]int)
	taken := make(map[Style]bool)
	assign := func(name string, s Style) {
		styles[name], taken[s] = s, true
		colorUses[s.Color]++
		markerUses[s.Marker]++
	}
	for _, s := range builtIn {
		taken[s] = true
	}
	var others []string
	for _, name := range slices.Compact(slices.Sorted(slices.Values(names))) {
		if s, ok := builtIn[name]; ok {
			assign(name, s)
		} else {
			others = append(others, name)
		}
	}
	for _, name := range others {
		// Starting from the name's hash tends to keep its marker from run to run.
		start := Marker(crc32.ChecksumIEEE([]byte(name)) % uint32(markers))
		best, least := Style{}, math.MaxInt
		for _, ink := range inks {
			for i := range markers {
				s := ink.with((start + i) % markers)
				uses := 2*colorUses[s.Color] + markerUses[s.Marker]
				if taken[s] {
					uses += 3 * len(names)
				}
				if uses < least {
					best, least = s, uses
				}
			}
		}
		assign(name, best)
	}
	return styles
}

func (s Style) rgb() color.NRGBA {
	v, _ := strconv.ParseUint(strings.TrimPrefix(s.Color, "#"), 16, 24) // Black if there is none.
	return color.NRGBA{uint8(v >> 16), uint8(v >> 8), uint8(v), 0xff}
}

// A Marker is a closed shape, so that it can be drawn solid or hollow.
type Marker int

const (
	circle Marker = iota
	square
	diamond
	up
	down
	left
	right
	star
	plus
	cross
	hourglass
	markers // how many there are
)

// corners outlines the marker about the origin, with y upwards. The radii
// give the shapes about equal weight. A circle has none.
func (m Marker) corners() []vg.Point {
	switch m {
	case square:
		return polygon(4, 45, 1.25)
	case diamond:
		return polygon(4, 0, 1.3)
	case up:
		return polygon(3, 90, 1.35)
	case down:
		return polygon(3, 270, 1.35)
	case left:
		return polygon(3, 180, 1.35)
	case right:
		return polygon(3, 0, 1.35)
	case star:
		return polygon(10, 90, 1.5, 0.7)
	case plus:
		return arms(0)
	case cross:
		return arms(45)
	case hourglass:
		return []vg.Point{{X: -1, Y: 1}, {X: 1, Y: 1}, {X: 0.35}, {X: 1, Y: -1}, {X: -1, Y: -1}, {X: -0.35}}
	}
	return nil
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

// Path returns the marker as SVG path data, about the origin, with a radius near 1.
func (m Marker) Path() string {
	if m == circle {
		return "M1,0A1,1 0 1 0 -1,0A1,1 0 1 0 1,0Z"
	}
	var steps []string
	for _, p := range m.corners() {
		steps = append(steps, fmt.Sprintf("%.2f,%.2f", p.X, -p.Y))
	}
	return "M" + strings.Join(steps, "L") + "Z"
}

// addTo appends the marker to a path.
func (m Marker) addTo(path *vg.Path, at vg.Point, radius vg.Length) {
	if m == circle {
		path.Move(at.Add(vg.Point{X: radius}))
		path.Arc(at, radius, 0, 2*math.Pi)
	}
	for i, p := range m.corners() {
		if p = at.Add(p.Scale(radius)); i == 0 {
			path.Move(p)
		} else {
			path.Line(p)
		}
	}
	path.Close()
}
