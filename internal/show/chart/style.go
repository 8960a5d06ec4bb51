package chart

import (
	"hash/crc32"
	"image/color"
	"math"
	"slices"
	"strconv"
	"strings"
)

// A Style tells the lines of one name from the others, by colour and by shape.
type Style struct {
	Name  string // a style with none stays out of the legend
	Index int    // among those that [Styles] returned
	ink
	marker *marker
}

// An ink is a colour as "#0072b2", for a white page and for a dark one.
type ink struct{ Color, Dark string }

// The spare inks are from Okabe and Ito's palette for colour-blind readers,
// and from Paul Tol's muted one.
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

var builtIn = map[string]struct{ Color, DarkColor, Marker string }{
	"mutex-cond":         {"#333333", "#e0e0e0", "square"},
	"chan":               {"#009e73", "#2cc596", "diamond"},
	"aqs-fair":           {"#0072b2", "#3d9be0", "up"},
	"aqs-nonfair":        {"#d55e00", "#f07a2a", "circle"},
	"aqs-adaptive":       {"#cc79a7", "#e59cc5", "down"},
	"aqs-queue-fair":     {"#56b4e9", "#9fd8fa", "left"},
	"aqs-queue-nonfair":  {"#e69f00", "#f5c04a", "star"},
	"aqs-queue-adaptive": {"#882255", "#d1548f", "right"},
	"aqs-latch":          {"#e69f00", "#f5c04a", "right"},
	"aqs-barrier":        {"#e69f00", "#f5c04a", "left"},
	"monitor":            {"#888888", "#999999", "cross"},
	"waitgroup":          {"#56b4e9", "#9fd8fa", "cross"},
	"rwmutex":            {"#56b4e9", "#9fd8fa", "star"},
	"x-semaphore":        {"#882255", "#d1548f", "cross"},
	"java-fair":          {"#332288", "#9a8cf0", "plus"},
	"java-nonfair":       {"#999933", "#bdbd55", "hourglass"},
}

// Styles returns a style for each of some distinct names. A built-in contender
// always has the same. Any other takes the least used colour and marker; to
// keep them the same in every picture, pass all of a run's names.
func Styles(names []string) []*Style {
	type look struct {
		color  string
		marker *marker
	}
	// uses counts each look, and each colour and marker by itself.
	uses := make(map[look]int)
	use := func(s *Style) {
		for _, l := range []look{{s.Color, s.marker}, {color: s.Color}, {marker: s.marker}} {
			uses[l]++
		}
	}
	var styles, lacking []*Style
	for i, name := range names {
		t := builtIn[name]
		s := &Style{Name: name, Index: i, ink: ink{t.Color, t.DarkColor}}
		if m := slices.IndexFunc(markers, func(m *marker) bool { return m.name == t.Marker }); m >= 0 {
			s.marker = markers[m]
		}
		if styles = append(styles, s); s.Color == "" || s.marker == nil {
			lacking = append(lacking, s)
		} else {
			use(s)
		}
	}
	slices.SortFunc(lacking, func(a, b *Style) int { return strings.Compare(a.Name, b.Name) })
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
				if cost := 3*len(names)*uses[look{ink.Color, m}] + 2*uses[look{color: ink.Color}] + uses[look{marker: m}]; cost < least {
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
