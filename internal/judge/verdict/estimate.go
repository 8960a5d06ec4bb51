package verdict

import (
	"slices"

	"github.com/lockbench/lockbench/internal/data/results"
	"github.com/lockbench/lockbench/internal/judge/stats"
)

const (
	// Threshold is the difference within which two contenders tie.
	Threshold = stats.Threshold
	// Confidence is the level of every interval.
	Confidence = 0.95

	alpha = 1 - Confidence
)

// An Estimate is a cell's median and its interval. With too few samples for an
// interval, Low and High are the range of the samples.
type Estimate struct {
	stats.Interval
	// AtLeast marks a wait that was cut off when its sample ended. The true wait is longer.
	AtLeast bool
}

// Measure estimates a cell's figure in a unit, if it has one.
func Measure(s *results.Series, unit string) (Estimate, bool) {
	e, ok := Median(s.Values(unit))
	e.AtLeast = ok && medianCutOff(s, unit)
	return e, ok
}

// Median estimates the median of the values, if there are any.
func Median(values []float64) (Estimate, bool) {
	if len(values) == 0 {
		return Estimate{}, false
	}
	iv := stats.MedianInterval(values, alpha)
	if !iv.Bounded() {
		iv.Low, iv.High = slices.Min(values), slices.Max(values)
	}
	return Estimate{Interval: iv}, true
}
