package chart

import (
	"cmp"
	"slices"
)

// mostTags is how many names fit beside a panel.
const mostTags = 12

// tagged returns the lines that are named where they end: all of several, or else the leaders.
func (p Panel) tagged() []Line {
	lines := slices.DeleteFunc(slices.Clone(p.Lines), func(l Line) bool {
		return l.Style.Name == "" || l.Kind != Joined && l.Kind != Curve || len(slices.Collect(l.drawn())) == 0
	})
	if len(lines) > mostTags {
		lines = slices.DeleteFunc(lines, func(l Line) bool { return l.Faint })
	}
	if len(lines) < 2 || len(lines) > mostTags {
		return nil
	}
	return lines
}

// A tag is a line's name, at a height beside the panel.
type tag[T any] struct {
	Line
	y, end T // of the name, and of the line
}

// tagsOf sets each name by the end of its line, and moves them a gap apart within the frame.
func tagsOf[T ~int | ~float64](lines []Line, y scale[T], gap T) []tag[T] {
	tags := make([]tag[T], len(lines))
	for i, l := range lines {
		for p := range l.drawn() {
			tags[i] = tag[T]{l, y.at(p.Y), y.at(p.Y)}
		}
	}
	slices.SortStableFunc(tags, func(a, b tag[T]) int { return cmp.Compare(a.y, b.y) })
	for i := 1; i < len(tags); i++ {
		tags[i].y = max(tags[i].y, tags[i-1].y+gap)
	}
	limit := max(y.from, y.to)
	for i := range slices.Backward(tags) {
		tags[i].y = min(tags[i].y, limit)
		limit = tags[i].y - gap
	}
	return tags
}

// leadersLast orders lines for drawing, so that no faint one covers a leader.
func leadersLast(lines []Line) []Line {
	is := func(faint bool) func(Line) bool { return func(l Line) bool { return l.Faint == faint } }
	return append(slices.DeleteFunc(slices.Clone(lines), is(false)), slices.DeleteFunc(slices.Clone(lines), is(true))...)
}
