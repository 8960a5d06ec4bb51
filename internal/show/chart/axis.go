package chart

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/vg"

	"github.com/lockbench/lockbench/internal/data/human"
)

// An Axis describes one direction of a panel.
type Axis struct {
	Label string
	Unit  string // formats the automatic ticks
	Log   bool   // dropped if a value is not above zero
	Ticks []Tick // automatic if nil; thinned out to fit
	// Min and Max are values to show besides the data, unless both are zero.
	// Panels share a scale by sharing these.
	Min, Max float64
}

// A Tick labels one value of an axis.
type Tick struct {
	Value float64
	Label string
}

const (
	maxTicks = 8
	// minSpan keeps a flat line from filling the panel with its noise, and
	// keeps ticks of three digits apart. It is relative to the values.
	minSpan = 0.2
	padding = 0.05
)

// drawable leaves out NaN, and magnitudes whose range would overflow.
func drawable(v float64) bool { return v == 0 || math.Abs(v) < 1e150 && math.Abs(v) > 1e-150 }

// Range returns the ends of an axis that shows the values with some room to
// spare, and whether it can be logarithmic. The range is never empty.
func Range(values []float64, log bool) (lo, hi float64, isLog bool) {
	lo, hi = math.Inf(1), math.Inf(-1)
	for _, v := range values {
		if drawable(v) {
			lo, hi = min(lo, v), max(hi, v)
		}
	}
	if lo > hi || lo == 0 && hi == 0 {
		return -padding, 1 + padding, false
	}
	if log && lo > 0 {
		lo, hi = widen(math.Log(lo), math.Log(hi), minSpan)
		return math.Exp(lo), math.Exp(hi), true
	}
	lo, hi = widen(lo, hi, minSpan*max(-lo, hi))
	return lo, hi, false
}

func widen(lo, hi, least float64) (float64, float64) {
	room := max((least-(hi-lo))/2, padding*(hi-lo))
	return lo - room, hi + room
}

// Ticks returns a few round values from lo to hi.
func Ticks(lo, hi float64, log bool) []float64 {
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

// configure fits gonum's axis to the values, and returns the ticks in its range.
func (a Axis) configure(axis *plot.Axis, values []float64) []Tick {
	if a.Min != 0 || a.Max != 0 {
		values = append(values, a.Min, a.Max)
	}
	var log bool
	if axis.Min, axis.Max, log = Range(values, a.Log); log {
		axis.Scale = plot.LogScale{}
	}
	axis.Padding, axis.Width, axis.Tick.Width, axis.Tick.Length = 0, 0, 0, 0
	axis.Tick.Label.Font, axis.Tick.Label.Color = small.Font, small.Color
	if a.Ticks != nil {
		return slices.DeleteFunc(slices.Clone(a.Ticks), func(t Tick) bool { return !(axis.Min <= t.Value && t.Value <= axis.Max) })
	}
	var ticks []Tick
	for _, v := range Ticks(axis.Min, axis.Max, log) {
		ticks = append(ticks, Tick{v, human.Value(v, a.Unit)})
	}
	return ticks
}

// setTicks gives the axis those ticks whose labels, of the given extent, do not
// collide along its length.
func setTicks(axis *plot.Axis, ticks []Tick, length vg.Length, extent func(label string) vg.Length) {
	slices.SortStableFunc(ticks, func(a, b Tick) int { return cmp.Compare(a.Value, b.Value) })
	var kept plot.ConstantTicks
	free := vg.Length(math.Inf(-1))
	for _, t := range ticks {
		at := length * vg.Length(axis.Norm(t.Value))
		if at < free {
			continue
		}
		label := fit(small, t.Label, maxTickWidth)
		if half := extent(label) / 2; at-half >= free {
			kept, free = append(kept, plot.Tick{Value: t.Value, Label: label}), at+half
		}
	}
	axis.Tick.Marker = kept
}
