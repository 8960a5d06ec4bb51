package chart

import (
	"cmp"
	"slices"
)

// mostNames is how many names fit beside a panel.
const mostNames = 12

// named returns the lines that get their name at their right end. If there are too many, only the leaders do.
func (p Panel) named() []Line {
	lines := slices.DeleteFunc(slices.Clone(p.Lines), func(l Line) bool {
		return l.Style.Name == "" || l.Kind != Joined && l.Kind != Curve || len(slices.Collect(l.drawn())) == 0
	})
	if len(lines) > mostNames {
		lines = slices.DeleteFunc(lines, func(l Line) bool { return l.Faint })
	}
	if len(lines) < 2 || len(lines) > mostNames {
		return nil
	}
	return lines
}

// A lineName says at what height a line's name goes, beside the panel.
type lineName[T any] struct {
	Line
	y, end T // of the name, and of the line
}

// placeNames sets each name by the end of its line, and then moves the names
// at least gap apart without leaving the frame.
func placeNames[T ~int | ~float64](lines []Line, y scale[T], gap T) []lineName[T] {
	names := make([]lineName[T], len(lines))
	for i, l := range lines {
		for p := range l.drawn() {
			names[i] = lineName[T]{l, y.at(p.Y), y.at(p.Y)}
		}
	}
	slices.SortStableFunc(names, func(a, b lineName[T]) int { return cmp.Compare(a.y, b.y) })
	for i := 1; i < len(names); i++ {
		names[i].y = max(names[i].y, names[i-1].y+gap)
	}
	limit := max(y.from, y.to)
	for i := range slices.Backward(names) {
		names[i].y = min(names[i].y, limit)
		limit = names[i].y - gap
	}
	return names
}

// leadersLast orders lines for drawing, so that no faint one covers a leader.
func leadersLast(lines []Line) []Line {
	is := func(faint bool) func(Line) bool { return func(l Line) bool { return l.Faint == faint } }
	return append(slices.DeleteFunc(slices.Clone(lines), is(false)), slices.DeleteFunc(slices.Clone(lines), is(true))...)
}
