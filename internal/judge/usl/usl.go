// Package usl fits Neil Gunther's Universal Scalability Law to throughput
// measured at several core counts:
//
//	X(N) = λN / (1 + σ(N−1) + κN(N−1))
//
// λ is the throughput of one core. σ, contention, is the share of the work that
// runs one core at a time. κ, coherence, is what each pair of cores pays to
// agree, and makes the curve turn down after N = √((1−σ)/κ).
//
// A core's time for one operation, N/X, is linear in 1/λ, σ/λ and κ/λ. The fit
// finds those three, none negative, with the least squared error in log X,
// because noise in a benchmark grows with its value. Every figure that it
// reports is a ratio of them, so Fieller's theorem gives the intervals.
package usl

import (
	"errors"
	"math"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/lockbench/lockbench/internal/judge/stats"
)

const (
	// minCounts is the fewest core counts that can test three coefficients.
	minCounts = 4
	// confidence is the level of every interval.
	confidence = 0.95
)

// errTooFewCounts reports fewer than minCounts core counts with a throughput.
var errTooFewCounts = errors.New("a fit needs a throughput at four core counts or more")

// A Sample is one measured throughput. A core count may have many.
type Sample struct {
	Cores      int
	Throughput float64
}

// A Model is a fitted curve. An estimate, or either of its bounds, may be +Inf.
type Model struct {
	Single stats.Interval // λ
	// Contention is σ. Above 1, a second core already lowers the throughput.
	Contention stats.Interval
	Coherence  stats.Interval // κ
	// Peak is the core count of the highest throughput: at least 1, and +Inf
	// for a curve that never turns down.
	Peak stats.Interval
	// Misfit is the curve's largest relative distance from the geometric mean
	// of one core count's samples. The intervals assume that the law holds;
	// this says whether it does.
	Misfit float64
}

// At returns the throughput that the model predicts.
func (m Model) At(cores float64) float64 {
	return m.Single.Estimate * cores / terms(cores).dot(vector{1, m.Contention.Estimate, m.Coherence.Estimate})
}

// terms returns what the three coefficients multiply.
func terms(cores float64) vector { return vector{1, cores - 1, cores * (cores - 1)} }

// Fit fits the law to the samples that have a positive, finite throughput.
func Fit(samples []Sample) (Model, error) {
	var points []point
	byCores := make(map[int][]point)
	for _, s := range samples {
		if s.Cores > 0 && s.Throughput > 0 && !math.IsInf(s.Throughput, 0) {
			p := point{terms(float64(s.Cores)), float64(s.Cores) / s.Throughput}
			points, byCores[s.Cores] = append(points, p), append(byCores[s.Cores], p)
		}
	}
	if len(byCores) < minCounts {
		return Model{}, errTooFewCounts
	}
	f, ok := regress(points)
	if !ok {
		return Model{}, errors.New("the throughputs do not determine a curve")
	}
	// Each core count has a noise of its own, which only its own samples
	// estimate, so the degrees of freedom are nearer to theirs than to n − 3.
	freedom := min(len(points)-3, 2*len(points)/len(byCores))
	t := distuv.StudentsT{Sigma: 1, Nu: float64(freedom)}.Quantile((1 + confidence) / 2)

	time, serial, crosstalk := vector{1, 0, 0}, vector{0, 1, 0}, vector{0, 0, 1}
	m := Model{
		Single:     f.inverse(time, t),
		Contention: f.ratio(serial, time, t),
		Coherence:  f.ratio(crosstalk, time, t),
		Peak:       peak(f.ratio(vector{1, -1, 0}, crosstalk, t)),
	}
	for _, group := range byCores {
		sum := 0.0
		for _, p := range group {
			sum += p.residual(f.coef)
		}
		m.Misfit = max(m.Misfit, math.Expm1(math.Abs(sum)/float64(len(group))))
	}
	return m, nil
}

// peak turns an estimate of (1−σ)/κ into one of the best core count.
func peak(squared stats.Interval) stats.Interval {
	root := func(v float64) float64 { return math.Sqrt(max(v, 1)) }
	return stats.Interval{Estimate: root(squared.Estimate), Lo: root(squared.Lo), Hi: root(squared.Hi)}
}
