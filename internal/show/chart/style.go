package chart

import (
	"cmp"
	"fmt"
	"hash/crc32"
	"image/color"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"gonum.org/v1/plot/vg"

	"github.com/lockbench/lockbench/bench"
)

// A Style is the colour and marker of all the lines that have one name.
type Style struct {
	Name  string // a style with none stays out of the legend
	Index int    // among those that [Styles] returned
	ink
	marker *marker
}

// An ink is a colour as "#0072b2", for a white page and for a dark one.
type ink struct{ Color, Dark string }

// inks are for the names that bring no colour of their own. They are from Okabe and
// Ito's palette for colour-blind readers, and from Paul Tol's muted one.
var inks = []ink{
	{"#0072b2", "#3d9be0"}, // blue
	{"#d55e00", "#f07a2a"}, // vermilion
	{"#009e73", "#2cc596"}, // green
	{"#cc79a7", "#e59cc5"}, // pink
	{"#e69f00", "#f5c04a"}, // orange
	{"#56b4e9", "#9fd8fa"}, // sky
	{"#882255", "#d1548f"}, // wine
	{"#999933", "#bdbd55"}, // olive
	{"#332288", "#9a8cf0"}, // indigo
	{"#333333", "#e0e0e0"}, // black
	{"#44aa99", "#7fd6c8"}, // teal
	{"#888888", "#999999"}, // grey
}

// validColor guards the page's style sheet, which holds colours unescaped. They come from a run's file.
var validColor = regexp.MustCompile(`^#[0-9a-fA-F]{6}$`)

// styleOf returns a style with the colour and marker of the traits, where those are set and valid.
func styleOf(name string, index int, t bench.Traits) *Style {
	s := &Style{Name: name, Index: index}
	if validColor.MatchString(t.Color) {
		s.ink = ink{t.Color, cmp.Or(validColor.FindString(t.DarkColor), t.Color)}
	}
	if i := slices.IndexFunc(markers, func(m *marker) bool { return m.name == t.Marker }); i >= 0 {
		s.marker = markers[i]
	}
	return s
}

// Styles returns a style for each of some distinct names. A name whose traits lack
// a colour or a marker gets the least used one. To keep those the same in every
// picture, pass all of a run's names.
func Styles(names []string, traits map[string]bench.Traits) []*Style {
	type appearance struct {
		color  string
		marker *marker
	}
	// uses counts each combination, and each colour and marker by itself.
	uses := make(map[appearance]int)
	use := func(s *Style) {
		for _, l := range []appearance{{s.Color, s.marker}, {color: s.Color}, {marker: s.marker}} {
			uses[l]++
		}
	}
	var styles, lacking []*Style
	for i, name := range names {
		s := styleOf(name, i, traits[name])
		if styles = append(styles, s); s.Color == "" || s.marker == nil {
			lacking = append(lacking, s)
		} else {
			use(s)
		}
	}
	slices.SortFunc(lacking, func(a, b *Style) int { return strings.Compare(a.Name, b.Name) })
	// Avoid the appearance of any known contender, even one that is not in this run.
	for name, t := range traits {
		if s := styleOf(name, 0, t); s.Color != "" && s.marker != nil {
			uses[appearance{s.Color, s.marker}]++
		}
	}
	for _, s := range lacking {
		// Starting from the name's hash tends to keep its marker from run to run.
		start := crc32.ChecksumIEEE([]byte(s.Name)) % uint32(len(markers))
		colors, shapes := inks, slices.Concat(markers[start:], markers[:start])
		if s.Color != "" {
			colors = []ink{s.ink}
		} else if s.marker != nil {
			shapes = []*marker{s.marker}
		}
		least := math.MaxInt
		for _, ink := range colors {
			for _, m := range shapes {
				if cost := 3*len(names)*uses[appearance{ink.Color, m}] + 2*uses[appearance{color: ink.Color}] + uses[appearance{marker: m}]; cost < least {
					s.ink, s.marker, least = ink, m, cost
				}
			}
		}
		use(s)
	}
	return styles
}

func (i ink) rgb() color.NRGBA {
	v, _ := strconv.ParseUint(i.Color[1:], 16, 24) // Styles lets no other form through.
	return color.NRGBA{uint8(v >> 16), uint8(v >> 8), uint8(v), 0xff}
}

// A marker is a closed shape, so that it can be drawn solid or hollow.
type marker struct {
	name    string
	corners []vg.Point // about the origin, with y upwards; a circle has none
}

// The radii give the shapes about equal areas.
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
