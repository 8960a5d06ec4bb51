package svg

import (
	"cmp"
	"math"
	"slices"
	"unicode/utf8"

	"github.com/lockbench/lockbench/internal/data/human"
	"github.com/lockbench/lockbench/internal/show/chart"
)

// An Axis is a range of values, and the ticks that label it.
type Axis struct {
	Label    string
	Min, Max float64
	Log      bool
	Ticks    []chart.Tick
}

// logAbove is the spread, largest over smallest, past which a linear axis would
// press the small values flat.
const logAbove = 12

// Measured returns an axis for values in a unit. It is logarithmic if they
// spread widely, and otherwise starts at zero, so that heights compare.
func Measured(label, unit string, values []float64) Axis {
	if len(values) > 0 && slices.Min(values) > 0 && slices.Max(values) > logAbove*slices.Min(values) {
		return ranged(label, unit, values, true)
	}
	if len(values) > 0 && slices.Min(values) < 0 {
		return Close(label, unit, values)
	}
	highest := 0.0
	if len(values) > 0 {
		highest = slices.Max(values)
	}
	return ticked(Axis{Label: label, Max: cmp.Or(min(highest*1.06, math.MaxFloat64), 1)}, unit)
}

// Close returns a linear axis that hugs the values, to show small changes.
func Close(label, unit string, values []float64) Axis { return ranged(label, unit, values, false) }

func ranged(label, unit string, values []float64, log bool) Axis {
	a := Axis{Label: label}
	a.Min, a.Max, a.Log = chart.Range(values, log)
	return ticked(a, unit)
}

func ticked(a Axis, unit string) Axis {
	for _, v := range chart.Ticks(a.Min, a.Max, a.Log) {
		a.Ticks = append(a.Ticks, chart.Tick{Value: v, Label: human.Value(v, unit)})
	}
	return a
}

// Stepped returns an axis with a tick at each value that a sweep visited, of
// which there must be one. It is logarithmic if that spaces them more evenly.
func Stepped(label string, ticks []chart.Tick) Axis {
	ticks = slices.Clone(ticks)
	slices.SortFunc(ticks, func(a, b chart.Tick) int { return cmp.Compare(a.Value, b.Value) })
	ticks = slices.CompactFunc(ticks, func(a, b chart.Tick) bool { return a.Value == b.Value })
	a := Axis{Label: label, Min: ticks[0].Value, Max: ticks[len(ticks)-1].Value, Ticks: ticks}
	if a.Min > 0 && len(ticks) > 2 {
		middle := (ticks[(len(ticks)-1)/2].Value + ticks[len(ticks)/2].Value) / 2
		linear := (middle - a.Min) / (a.Max - a.Min)
		logarithmic := math.Log(middle/a.Min) / math.Log(a.Max/a.Min)
		a.Log = math.Abs(logarithmic-0.5) < math.Abs(linear-0.5)
	}
	return a
}

func (a Axis) caption() string {
	if a.Log {
		return a.Label + ", log scale"
	}
	return a.Label
}

// A scale lays an axis over the canvas.
type scale struct {
	Axis
	from, to int
}

// at returns the coordinate of a value. One outside the axis lands on its end.
func (s scale) at(v float64) int {
	low, high := s.Min, s.Max
	v = min(max(v, low), high)
	if s.Log {
		v, low, high = math.Log(v), math.Log(low), math.Log(high)
	}
	share := (v - low) / (high - low)
	if math.IsNaN(share) {
		share = 0.5 // The axis holds one value.
	}
	return s.from + int(math.Round(share*float64(s.to-s.from)))
}

// spaced returns the ticks whose labels fit side by side, the last among them.
func (s scale) spaced() []chart.Tick {
	var kept []chart.Tick
	edge := math.MaxInt
	for _, t := range slices.Backward(s.Ticks) {
		at, half := s.at(t.Value), labelWidth(t.Label)/2
		if at+half+charWidth/2 <= edge {
			kept, edge = append(kept, t), min(at, width-half)-half
		}
	}
	slices.Reverse(kept)
	return kept
}

func labelWidth(label string) int { return charWidth * utf8.RuneCountInString(label) }
