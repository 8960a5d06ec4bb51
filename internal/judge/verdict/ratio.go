package verdict

import (
	"fmt"
	"math"
	"slices"

	"github.com/lockbench/lockbench/internal/data/human"
	"github.com/lockbench/lockbench/internal/data/results"
	"github.com/lockbench/lockbench/internal/data/series"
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
	Center, Low, High float64
	N                 int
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
		iv.Lo, iv.Hi = slices.Min(values), slices.Max(values)
	}
	return Estimate{Center: iv.Estimate, Low: iv.Lo, High: iv.Hi, N: len(values)}, true
}

// A Ratio compares two contenders over samples that ran back to back.
// With too few pairs its interval is from zero to infinity.
type Ratio struct {
	Center, Low, High float64
	Pairs             int
}

// pairedRatio estimates xs over base, with the given error rate.
func pairedRatio(xs, base []float64, alpha float64) Ratio {
	if len(xs) == 0 {
		return Ratio{Center: 1, High: math.Inf(1)}
	}
	iv := stats.EarlyRatio(base, xs, alpha)
	return Ratio{iv.Estimate, iv.Lo, iv.Hi, len(xs)}
}

// Bounded reports whether there were enough pairs for an interval.
func (r Ratio) Bounded() bool { return r.Low > 0 || !math.IsInf(r.High, 1) }

func (r Ratio) change() stats.Change {
	return stats.Worsening(stats.Interval{Estimate: r.Center, Lo: r.Low, Hi: r.High}, series.Lower)
}

func (r Ratio) worse() bool  { return r.change().Worse(Threshold) }
func (r Ratio) better() bool { return r.inverse().worse() }

func (r Ratio) inverse() Ratio { return Ratio{1 / r.Center, 1 / r.High, 1 / r.Low, r.Pairs} }

// decided reports that a rival with this ratio to the pick needs no more rounds:
// it is behind, or else about as good and surely not much better.
func (r Ratio) decided() bool {
	return r.worse() || r.Center >= 1 && r.Center <= 1+Threshold && r.Low >= 1/(1+Threshold)
}

// level reports that neither side can be ahead by more than the threshold.
func (r Ratio) level() bool { return r.Low >= 1/(1+Threshold) && r.High <= 1+Threshold }

// String gives "2.3× (2.1–2.5)".
func (r Ratio) String() string {
	if !r.Bounded() {
		return fmt.Sprintf("%s (no interval from %s)", human.Times(r.Center), human.Count(r.Pairs, "pair"))
	}
	return fmt.Sprintf("%s (%s–%s)", human.Times(r.Center), human.Factor(r.Low), human.Factor(r.High))
}

// spanning widens the interval to hold x, give or take a factor.
func (r Ratio) spanning(x, factor float64) Ratio {
	r.Low, r.High = min(r.Low, x/factor), max(r.High, x*factor)
	return r
}
