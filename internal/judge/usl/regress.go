package usl

import (
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/lockbench/lockbench/internal/judge/stats"
)

// A vector has an entry for each of 1/λ, σ/λ and κ/λ.
type vector [3]float64

func (v vector) dot(w vector) float64 { return v[0]*w[0] + v[1]*w[1] + v[2]*w[2] }

func (v vector) over(d float64) vector { return vector{v[0] / d, v[1] / d, v[2] / d} }

// A point is a sample in the law's linear form: cost ≈ terms · coefficients.
type point struct {
	terms vector
	cost  float64
}

func (p point) residual(coef vector) float64 { return math.Log(p.cost / p.terms.dot(coef)) }

// A fit is the coefficients, and the pull of each sample on them. The pulls'
// outer products sum to the HC3 covariance, which lets noise differ by sample.
type fit struct {
	coef  vector
	pulls []vector
}

// regress tries each way of holding σ and κ at zero, and keeps the best fit in
// which no coefficient is negative.
func regress(points []point) (fit, bool) {
	var f fit
	least := math.Inf(1)
	// The simpler curves come first, and a later one must beat rounding error.
	for _, free := range [][]int{{0}, {0, 1}, {0, 2}, {0, 1, 2}} {
		coef, ok := gaussNewton(points, free)
		if !ok {
			continue
		}
		squares := 0.0
		for _, p := range points {
			r := p.residual(coef)
			squares += r * r
		}
		if squares < least-1e-18 {
			f.coef, least = coef, squares
		}
	}
	if math.IsInf(least, 1) {
		return f, false
	}
	slopes := make([]vector, len(points))
	for i, p := range points {
		slopes[i] = p.terms.over(p.terms.dot(f.coef))
	}
	solve, ok := normalEquations(slopes, []int{0, 1, 2})
	if !ok {
		return f, false
	}
	for i, p := range points {
		pull := solve(slopes[i])
		leverage := min(pull.dot(slopes[i]), 1-1e-9)
		f.pulls = append(f.pulls, pull.over((1-leverage)/p.residual(f.coef)))
	}
	return f, true
}

// gaussNewton minimizes the squared residuals over the free coefficients.
// It fails if the best of those is negative.
func gaussNewton(points []point, free []int) (coef vector, ok bool) {
	const steps = 6 // The first is linear least squares, which is already close.
	slopes := make([]vector, len(points))
	for step := range steps {
		var target vector
		for i, p := range points {
			fitted := p.cost
			if step > 0 {
				fitted = p.terms.dot(coef)
			}
			slopes[i] = p.terms.over(fitted)
			working := 1 + math.Log(p.cost/fitted)
			for j := range target {
				target[j] += slopes[i][j] * working
			}
		}
		solve, ok := normalEquations(slopes, free)
		if !ok {
			return coef, false
		}
		coef = solve(target)
	}
	return coef, coef[0] > 0 && coef[1] >= 0 && coef[2] >= 0
}

// normalEquations returns multiplication by the inverse of Σ row·rowᵀ, taken
// over the free entries alone.
func normalEquations(rows []vector, free []int) (solve func(vector) vector, ok bool) {
	n := len(free)
	gram := make([]float64, n*n)
	for _, row := range rows {
		for i, a := range free {
			for j, b := range free {
				gram[i*n+j] += row[a] * row[b]
			}
		}
	}
	var cholesky mat.Cholesky
	var inverse mat.SymDense
	if !cholesky.Factorize(mat.NewSymDense(n, gram)) || cholesky.InverseTo(&inverse) != nil {
		return nil, false
	}
	return func(v vector) (x vector) {
		for i, a := range free {
			for j, b := range free {
				x[a] += inverse.At(i, j) * v[b]
			}
		}
		return x
	}, true
}

// covariance is that of two linear forms of the coefficients.
func (f fit) covariance(u, v vector) float64 {
	sum := 0.0
	for _, pull := range f.pulls {
		sum += pull.dot(u) * pull.dot(v)
	}
	return sum
}

// inverse estimates one over a positive linear form, t standard errors wide.
func (f fit) inverse(form vector, t float64) stats.Interval {
	value, margin := f.coef.dot(form), t*math.Sqrt(f.covariance(form, form))
	return stats.Interval{Estimate: 1 / value, Lo: 1 / (value + margin), Hi: 1 / max(value-margin, 0)}
}

// ratio estimates the quotient of two linear forms, cut off below zero. The
// interval holds each r for which top − r·bottom is within t standard errors
// of zero: those at which a·r² − 2b·r + c is not positive.
func (f fit) ratio(top, bottom vector, t float64) stats.Interval {
	x, y := f.coef.dot(top), f.coef.dot(bottom)
	a := y*y - t*t*f.covariance(bottom, bottom)
	b := x*y - t*t*f.covariance(top, bottom)
	c := x*x - t*t*f.covariance(top, top)
	root := math.Sqrt(max(b*b-a*c, 0))

	e := stats.Interval{Hi: math.Inf(1)}
	if x > 0 {
		e.Estimate = x / y
	}
	switch {
	case a > 0:
		e.Lo, e.Hi = max((b-root)/a, 0), max((b+root)/a, 0)
	case c > 0 && x > 0: // The bottom may be zero, but the top is not.
		e.Lo = c / (b + root)
	case c > 0 && b <= 0: // The top is negative whatever the bottom is.
		e.Hi = 0
	}
	e.Lo, e.Hi = min(e.Lo, e.Estimate), max(e.Hi, e.Estimate)
	return e
}
