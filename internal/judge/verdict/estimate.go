package verdict

import (
	"slices"

	"github.com/lockbench/lockbench/internal/data/human"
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

// Caveat goes with every table of verdicts.
const Caveat = "Each 95% interval holds for its own load, not for the whole report."

// An Estimate is a cell's median and its interval. With too few samples for an
// interval, Low and High are the range of the samples.
type Estimate struct {
	stats.Interval
	// AtLeast marks a wait that the time limit of its samples cut off: the truth is longer.
	AtLeast bool
}

// Text gives the median alone: "1.2 ms", or "at least 250 ms".
func (e Estimate) Text(unit string) string {
	if e.AtLeast {
		return "at least " + human.Value(e.Center, unit)
	}
	return human.Value(e.Center, unit)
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
