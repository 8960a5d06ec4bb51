// Package scaling describes throughput against cores, and says how little that
// tells of more cores.
//
// It fits no law. Real curves bend where the hardware changes, which no fit to
// the smaller counts can foresee. scripts/backtest measures what can be said.
package scaling

import (
	"cmp"
	"math"
	"slices"

	"github.com/lockbench/lockbench/internal/judge/stats"
)

// FewestCounts is how many core counts give a curve a shape.
const FewestCounts = 4

// A Point is the throughput at one core count, and its interval.
type Point struct {
	Cores           int
	Rate, Low, High float64
}

// A Curve has positive rates, in ascending order of cores.
type Curve []Point

// Last returns the point with the most cores.
func (c Curve) Last() Point { return c[len(c)-1] }

// below reports whether p is known to be lower than q, by more than the threshold.
func (p Point) below(q Point) bool { return p.High < q.Low && p.Rate*(1+stats.Threshold) < q.Rate }

// Peak returns the highest point, and the span of the counts that are not known to be below it.
func (c Curve) Peak() (peak Point, from, to int) {
	peak = slices.MaxFunc(c, func(p, q Point) int { return cmp.Compare(p.Rate, q.Rate) })
	level := slices.DeleteFunc(slices.Clone(c), func(p Point) bool { return p.below(peak) })
	return peak, level[0].Cores, level.Last().Cores
}

// Collapse returns the count from which the curve stays under half of its peak, or zero if it ends higher.
func (c Curve) Collapse() (cores int) {
	peak, _, _ := c.Peak()
	for _, p := range slices.Backward(c) {
		if p.Rate > peak.Rate/2 || !p.below(peak) {
			break
		}
		cores = p.Cores
	}
	return cores
}

// A Step is the change in throughput from one measured count to the next.
type Step struct {
	From, To int
	Factor   float64
}

// Across returns the step in which the curve reaches so many cores.
func (c Curve) Across(cores int) (Step, bool) {
	i := slices.IndexFunc(c, func(p Point) bool { return p.Cores >= cores })
	if i < 1 {
		return Step{}, false
	}
	return Step{c[i-1].Cores, c[i].Cores, c[i].Rate / c[i-1].Rate}, true
}

// leastStep is the smallest drop that counts as a step, as a factor.
const leastStep = 1.1

// Drops finds the steps down on a host whose layout is not known. A drop lasts:
// the three counts after it are all below the three before. It is also sudden:
// larger than the change within those two groups together.
func (c Curve) Drops() (drops []Step) {
	const side = 3
	for i := side; i+side <= len(c); i++ {
		before, after := c[i-side:i], c[i:i+side]
		step, _ := c.Across(c[i].Cores)
		drift := math.Abs(math.Log(before.Last().Rate/before[0].Rate)) + math.Abs(math.Log(after.Last().Rate/after[0].Rate))
		lasts := !slices.ContainsFunc(after, func(p Point) bool {
			return slices.ContainsFunc(before, func(q Point) bool { return !p.below(q) })
		})
		if lasts && -math.Log(step.Factor) > max(math.Log(leastStep), drift) {
			drops = append(drops, step)
		}
	}
	return drops
}
