// Package scaling describes a measured curve of throughput against cores.
//
// It takes the samples at each core count, and gives the curve's peak, the count
// at which it collapses, and its sudden drops. It fits no law and predicts
// nothing, because real curves bend where the hardware changes.
package scaling

import (
	"cmp"
	"math"
	"slices"

	"github.com/lockbench/lockbench/internal/judge/stats"
)

// FewestCounts is how many core counts a curve needs to be worth describing.
const FewestCounts = 4

// alpha is the error rate of each comparison of two points.
const alpha = 0.05

// A Point is the throughput at one core count.
type Point struct {
	Cores int
	Rate  float64 // the median of the samples

	samples []float64
}

// NewPoint returns the point of some samples of throughput, which must be positive.
func NewPoint(cores int, samples []float64) Point {
	return Point{cores, stats.Median(samples), samples}
}

// slowerThan applies the rule of [stats.Interval.Worse]. Samples at different core counts are not paired.
func (p Point) slowerThan(q Point) bool {
	return stats.UnpairedRatio(p.samples, q.samples, alpha).Worse(stats.Threshold)
}

// A Curve holds points in ascending order of cores.
type Curve []Point

// Last returns the point with the most cores.
func (c Curve) Last() Point { return c[len(c)-1] }

// Peak returns the point with the highest throughput.
func (c Curve) Peak() Point {
	return slices.MaxFunc(c, func(p, q Point) int { return cmp.Compare(p.Rate, q.Rate) })
}

// Plateau returns the lowest and the highest core count that are not measurably slower than the peak.
func (c Curve) Plateau() (from, to int) {
	peak := c.Peak()
	level := slices.DeleteFunc(slices.Clone(c), func(p Point) bool { return p.slowerThan(peak) })
	return level[0].Cores, level.Last().Cores
}

// Collapse returns the core count from which the curve stays under half of its peak, or zero if there is none.
func (c Curve) Collapse() (cores int) {
	peak := c.Peak()
	for _, p := range slices.Backward(c) {
		if p.Rate > peak.Rate/2 || !p.slowerThan(peak) {
			break
		}
		cores = p.Cores
	}
	return cores
}

// A Step is the change in throughput from one measured core count to the next.
type Step struct {
	From, To int
	Factor   float64
}

// Across returns the step in which the curve reaches the given number of cores.
func (c Curve) Across(cores int) (Step, bool) {
	i := slices.IndexFunc(c, func(p Point) bool { return p.Cores >= cores })
	if i < 1 {
		return Step{}, false
	}
	return Step{c[i-1].Cores, c[i].Cores, c[i].Rate / c[i-1].Rate}, true
}

// leastDrop is the smallest factor that [Curve.Drops] reports.
const leastDrop = 1.1

// Drops returns the steps down that are both sudden and lasting. A step is sudden
// if it is larger than the total change within the three counts on either side.
// It lasts if the three counts after it are all slower than the three before.
func (c Curve) Drops() (drops []Step) {
	const side = 3
	for i := side; i+side <= len(c); i++ {
		before, after := c[i-side:i], c[i:i+side]
		step, _ := c.Across(c[i].Cores)
		sudden := -math.Log(step.Factor) > max(math.Log(leastDrop), before.logChange()+after.logChange())
		if sudden && after.allSlowerThan(before) {
			drops = append(drops, step)
		}
	}
	return drops
}

// logChange returns the size of the change from the first point to the last.
func (c Curve) logChange() float64 { return math.Abs(math.Log(c.Last().Rate / c[0].Rate)) }

func (c Curve) allSlowerThan(other Curve) bool {
	for _, p := range c {
		for _, q := range other {
			if !p.slowerThan(q) {
				return false
			}
		}
	}
	return true
}
