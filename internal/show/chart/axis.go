package chart

import (
	"cmp"
	"math"
	"slices"

	"github.com/lockbench/lockbench/internal/data/human"
)

// An Axis is a range of values, and the ticks that label it, in ascending order.
type Axis struct {
	Label    string
	min, max float64
	log      bool
	ticks    []Tick
}

// A Tick labels one value of an axis.
type Tick struct {
	Value float64
	Label string
}

const (
	// logAbove is the spread, largest over smallest, past which a linear axis
	// would make the small values look equal.
	logAbove = 12
	// minSpan keeps a flat line from filling the panel with its noise, and
	// keeps ticks of three digits apart. It is relative to the values.
	minSpan = 0.2
	padding = 0.05
)

// Measured returns an axis for values in a unit. It is logarithmic if they
// spread widely, and otherwise starts at zero, so that heights can be compared.
func Measured(label, unit string, values []float64) Axis {
	switch lo, hi := extent(values); {
	case lo < 0:
		return Close(label, unit, values)
	case lo > 0 && hi > logAbove*lo:
		lo, hi = widen(math.Log(lo), math.Log(hi), minSpan)
		return ticked(label, unit, math.Exp(lo), math.Exp(hi), true)
	default:
		return ticked(label, unit, 0, cmp.Or(1.06*hi, 1), false)
	}
}

// Ratios returns a logarithmic axis that holds 1, so that half and twice look alike.
func Ratios(label string, values []float64) Axis {
	lo, hi := extent(append(slices.DeleteFunc(slices.Clone(values), func(v float64) bool { return v <= 0 }), 1))
	lo, hi = widen(math.Log(lo), math.Log(hi), minSpan)
	a := ticked(label, "", math.Exp(lo), math.Exp(hi), true)
	for i := range a.ticks {
		a.ticks[i].Label += "×"
	}
	return a
}

// Close returns a linear axis that spans little more than the values, to show small changes.
func Close(label, unit string, values []float64) Axis {
	lo, hi := extent(values)
	if lo == 0 && hi == 0 {
		hi = 1
	}
	lo, hi = widen(lo, hi, minSpan*max(-lo, hi))
	return ticked(label, unit, lo, hi, false)
}

// extent returns the least and greatest of the values that can be drawn, or zeros.
func extent(values []float64) (lo, hi float64) {
	if values = slices.DeleteFunc(slices.Clone(values), func(v float64) bool { return !drawable(v) }); len(values) == 0 {
		return 0, 0
	}
	return slices.Min(values), slices.Max(values)
}

func widen(lo, hi, least float64) (float64, float64) {
	room := max((least-(hi-lo))/2, padding*(hi-lo))
	return lo - room, hi + room
}

func ticked(label, unit string, lo, hi float64, log bool) Axis {
	a := Axis{Label: label, min: lo, max: hi, log: log}
	for _, v := range roundTicks(lo, hi, log) {
		a.ticks = append(a.ticks, Tick{v, human.Value(v, unit)})
	}
	return a
}

// Stepped returns an axis with the given ticks, such as the core counts of a sweep.
// There must be at least one. The axis is logarithmic if that spaces them more evenly.
func Stepped(label string, ticks []Tick) Axis {
	ticks = slices.SortedStableFunc(slices.Values(ticks), func(a, b Tick) int { return cmp.Compare(a.Value, b.Value) })
	ticks = slices.CompactFunc(ticks, func(a, b Tick) bool { return a.Value == b.Value })
	a := Axis{Label: label, min: ticks[0].Value, max: ticks[len(ticks)-1].Value, ticks: ticks}
	if a.min > 0 && len(ticks) > 2 {
		middle := (ticks[(len(ticks)-1)/2].Value + ticks[len(ticks)/2].Value) / 2
		linear := (middle - a.min) / (a.max - a.min)
		logarithmic := math.Log(middle/a.min) / math.Log(a.max/a.min)
		a.log = math.Abs(logarithmic-0.5) < math.Abs(linear-0.5)
	}
	return a
}

// caption returns the label, and says if the scale is logarithmic, since the ticks may not show it.
func (a Axis) caption() string {
	if a.log {
		return a.Label + ", log scale"
	}
	return a.Label
}

// A scale maps an axis to a renderer's coordinates, which are whole pixels or points.
type scale[T ~int | ~float64] struct {
	Axis
	from, to T // the frame
	inset    T // keeps the first and last values off the frame
}

// at returns the coordinate of a value. A value outside the axis maps to the
// nearer end, and an infinite value to the frame.
func (s scale[T]) at(v float64) T {
	switch {
	case math.IsInf(v, -1):
		return s.from
	case math.IsInf(v, 1):
		return s.to
	}
	v, lo, hi := min(max(v, s.min), s.max), s.min, s.max
	if s.log {
		v, lo, hi = math.Log(v), math.Log(lo), math.Log(hi)
	}
	share := (v - lo) / (hi - lo)
	if math.IsNaN(share) {
		share = 0.5 // The axis holds one value.
	}
	return s.from + s.inset + T(share*float64(s.to-s.from-2*s.inset))
}

// A label is a tick with its place, and the place of the middle of its text.
type label[T any] struct {
	text       string
	at, middle T
}

// labels returns the ticks whose texts fit side by side, gap apart and left of
// edge. It works from right to left, so that the last tick always has a label.
func (s scale[T]) labels(width func(string) T, gap, edge T) []label[T] {
	var kept []label[T]
	for i, t := range slices.Backward(s.ticks) {
		at, half := s.at(t.Value), width(t.Label)/2
		if at+half <= edge || i == len(s.ticks)-1 {
			middle := min(at, edge-half)
			kept, edge = append(kept, label[T]{t.Label, at, middle}), middle-half-gap
		}
	}
	slices.Reverse(kept)
	return kept
}

const maxTicks = 8

// roundTicks returns a few round values from lo to hi.
func roundTicks(lo, hi float64, log bool) []float64 {
	if !drawable(hi-lo) || hi <= lo {
		return []float64{lo}
	}
	if log && lo > 0 {
		if ticks := logTicks(lo, hi); len(ticks) >= 3 {
			return ticks
		}
	}
	exponent := int(math.Floor(math.Log10((hi - lo) / maxTicks)))
	for _, step := range []float64{1, 2, 5, 10, 20} {
		size := decimal(step, exponent)
		first, last := math.Ceil(lo/size), math.Floor(hi/size)
		if last-first < maxTicks-1 {
			ticks := make([]float64, int(last-first)+1)
			for i := range ticks {
				ticks[i] = decimal((first+float64(i))*step, exponent)
			}
			return ticks
		}
	}
	return []float64{lo, hi}
}

// logTicks takes the finest pattern that fits: 1 2 5, then 1 3, then powers of ten.
func logTicks(lo, hi float64) []float64 {
	first, last := int(math.Floor(math.Log10(lo))), int(math.Ceil(math.Log10(hi)))
	pattern := func(stride int, digits ...float64) (ticks []float64) {
		for exponent := first; exponent <= last; exponent++ {
			for _, digit := range digits {
				if v := decimal(digit, exponent); exponent%stride == 0 && lo <= v && v <= hi {
					ticks = append(ticks, v)
				}
			}
		}
		return ticks
	}
	for _, digits := range [][]float64{{1, 2, 3, 5, 7}, {1, 2, 5}, {1, 3}} {
		if ticks := pattern(1, digits...); len(ticks) < maxTicks {
			return ticks
		}
	}
	for stride := 1; ; stride++ {
		if ticks := pattern(stride, 1); len(ticks) <= maxTicks {
			return ticks
		}
	}
}

// decimal returns the float nearest to digits × 10^exponent.
func decimal(digits float64, exponent int) float64 {
	if exponent < 0 {
		return digits / math.Pow10(-exponent)
	}
	return digits * math.Pow10(exponent)
}
