package scaling

import (
	"math"
	"slices"
)

// A Trend is what a curve did over its last doubling of cores.
type Trend int

// The trends.
const (
	Falling Trend = iota
	Level
	Rising
)

func (t Trend) String() string { return [...]string{"falling", "level", "rising"}[t] }

// Trend needs four cores: below that, a lock has hardly begun to contend.
func (c Curve) Trend() (Trend, bool) {
	last := c.Last()
	half := slices.IndexFunc(c, func(p Point) bool { return 2*p.Cores > last.Cores }) - 1
	if last.Cores < 4 || half < 0 {
		return 0, false
	}
	switch perDoubling := math.Pow(last.Rate/c[half].Rate, 1/doublings(c[half].Cores, last.Cores)); {
	case perDoubling < 0.9:
		return Falling, true
	case perDoubling > 1.25:
		return Rising, true
	}
	return Level, true
}

func doublings(from, to int) float64 { return math.Log2(float64(to) / float64(from)) }

// A Range is an interval of throughput, or of factors on it.
type Range struct{ Low, High float64 }

// Useful reports whether a prediction is narrow enough to plan by: within a factor of two.
func (r Range) Useful() bool { return r.High <= 2*r.Low }

// Limits holds, for each trend, what one more doubling of cores does to the throughput.
type Limits [Rising + 1]Range

// Known is what scripts/backtest finds in Arm's lockhammer measurements of four large hosts.
var Known = Limits{Falling: {0.41, 1.34}, Level: {0.70, 1.26}, Rising: {0.78, 2.01}}

// Predict returns a range for the throughput at more cores than the curve has.
func (l Limits) Predict(c Curve, cores int) (Range, bool) {
	trend, ok := c.Trend()
	last := c.Last()
	n := doublings(last.Cores, cores)
	return Range{last.Rate * math.Pow(l[trend].Low, n), last.Rate * math.Pow(l[trend].High, n)}, ok
}
