package trend

import (
	"math"
	"slices"
	"sort"
)

// A piece is a least-squares line, flat or sloped, through the points from..to-1.
type piece struct {
	from, to    int
	mean, slope float64
	sloped      bool
	misfit      float64 // the sum of squared residuals
}

func (p piece) middle() float64  { return float64(p.from+p.to-1) / 2 }
func (p piece) at(i int) float64 { return p.mean + p.slope*(float64(i)-p.middle()) }

// reach returns the sum of the squared distances of the piece's points from its middle.
func (p piece) reach() float64 {
	n := float64(p.to - p.from)
	return n * (n*n - 1) / 12
}

// leverage is the variance of at(i), for noise of variance 1.
func (p piece) leverage(i int) float64 {
	leverage := 1 / float64(p.to-p.from)
	if d := float64(i) - p.middle(); p.sloped {
		leverage += d * d / p.reach()
	}
	return leverage
}

// A cutRule says how short a piece may be. A cut is a change point: the boundary between two pieces.
type cutRule struct {
	shortest int // points in a piece
	// expected lists the cuts that have a known reason: a change of Go. A piece beside one
	// may have any length, or a commit's step just before or after it would merge with it.
	expected []int
}

func (r cutRule) allows(from, to int) bool {
	return to-from >= r.shortest || to > from && (slices.Contains(r.expected, from) || slices.Contains(r.expected, to))
}

// A model explains a series as pieces and noise.
type model struct {
	y    []float64
	sums []sums // of the points before each index, less y[0]
	cutRule
	pieces []piece
	// variance is n times the variance of a mean of n points. With correlated
	// noise that is more than the variance of one point.
	variance float64
}

type sums struct{ y, xy, yy float64 }

// fit divides y into pieces by penalized least squares. The penalty of a cut is cutErrors squared
// times the variance, and that of a slope likewise, so that each must pass a t-test.
func fit(y []float64, variance float64, rule cutRule, cutErrors, slopeErrors float64) *model {
	m := &model{y: y, sums: make([]sums, len(y)+1), cutRule: rule, variance: variance}
	for i := range y {
		d, s := y[i]-y[0], m.sums[i]
		m.sums[i+1] = sums{s.y + d, s.xy + float64(i)*d, s.yy + d*d}
	}
	// A fit with too many pieces hides autocorrelation. So start from a low variance, and raise it until it agrees with the residuals.
	const mostRounds = 12
	for range mostRounds {
		m.partition(m.candidates(), cutErrors*cutErrors*m.variance, slopeErrors*slopeErrors*m.variance)
		m.settle()
		left := m.residualVariance()
		settled := left < 1.02*m.variance
		if m.variance = max(m.variance, left); settled {
			break
		}
	}
	return m
}

func (m *model) piece(from, to int, sloped bool) piece {
	a, b, n := m.sums[from], m.sums[to], float64(to-from)
	sum := b.y - a.y
	sloped = sloped && n > 1
	p := piece{from: from, to: to, mean: m.y[0] + sum/n, sloped: sloped, misfit: b.yy - a.yy - sum*sum/n}
	if sloped {
		moment := b.xy - a.xy - p.middle()*sum
		p.slope = moment / p.reach()
		p.misfit -= moment * p.slope
	}
	return p
}

// candidates returns the places worth cutting at, with both ends: a coarse grid,
// for where a slope starts, and every place where the means on its two sides
// differ more than they do nearby, at any scale. Trying all would be quadratic.
func (m *model) candidates() []int {
	const grid, leastErrors = 32, 3
	n := len(m.y)
	var cuts []int
	for i := range grid + 1 {
		cuts = append(cuts, i*n/grid)
	}
	for width := m.shortest; width < n; width *= 2 {
		best, most := 0, 0.0
		for cut := m.shortest; cut <= n-m.shortest; cut++ {
			from, to := max(cut-width, 0), min(cut+width, n)
			left, right := float64(cut-from), float64(to-cut)
			jump := (m.sums[to].y-m.sums[cut].y)/right - (m.sums[cut].y-m.sums[from].y)/left
			if best > 0 && cut-best >= width {
				cuts, best, most = append(cuts, best), 0, 0
			}
			if saving := jump * jump / (1/left + 1/right); saving > max(most, leastErrors*leastErrors*m.variance) {
				best, most = cut, saving
			}
		}
		cuts = append(cuts, best)
	}
	for _, at := range m.expected {
		for cut := max(at-m.shortest, 0); cut <= min(at+m.shortest, n); cut++ {
			cuts = append(cuts, cut)
		}
	}
	slices.Sort(cuts)
	return slices.Compact(cuts)
}

// partition finds the cheapest pieces between the given cuts, by dynamic programming.
func (m *model) partition(cuts []int, cutPenalty, slopePenalty float64) {
	type choice struct {
		cost   float64
		start  int // index into cuts of where the last piece starts
		sloped bool
	}
	best := make([]choice, len(cuts))
	for end := 1; end < len(cuts); end++ {
		best[end].cost = math.Inf(1)
		for start := range end {
			if !m.allows(cuts[start], cuts[end]) {
				continue
			}
			p := m.piece(cuts[start], cuts[end], true)
			c := choice{best[start].cost + cutPenalty + p.misfit, start, false}
			// A short slope would pass for a step that it straddles.
			saving := p.slope * p.slope * p.reach()
			if c.sloped = saving > slopePenalty && p.to-p.from >= 2*m.shortest; c.sloped {
				saving = slopePenalty
			}
			if c.cost += saving; c.cost < best[end].cost {
				best[end] = c
			}
		}
	}
	m.pieces = m.pieces[:0]
	for end := len(cuts) - 1; end > 0; end = best[end].start {
		m.pieces = append(m.pieces, m.piece(cuts[best[end].start], cuts[end], best[end].sloped))
	}
	slices.Reverse(m.pieces)
}

// recut returns pieces i-1 and i as they would be if they met at cut, and their misfit.
func (m *model) recut(i, cut int) (left, right piece, misfit float64) {
	left, right = m.pieces[i-1], m.pieces[i]
	if !m.allows(left.from, cut) || !m.allows(cut, right.to) {
		return left, right, math.Inf(1)
	}
	left, right = m.piece(left.from, cut, left.sloped), m.piece(cut, right.to, right.sloped)
	return left, right, left.misfit + right.misfit
}

// settle moves each cut to the best place between its neighbours.
func (m *model) settle() {
	for i := 1; i < len(m.pieces); i++ {
		least := math.Inf(1)
		for cut := m.pieces[i-1].from; cut < m.pieces[i].to; cut++ {
			if left, right, misfit := m.recut(i, cut); misfit < least {
				least, m.pieces[i-1], m.pieces[i] = misfit, left, right
			}
		}
	}
}

// cutRange returns the first and last place at which piece i may really start.
func (m *model) cutRange(i int) (first, last int) {
	const margin = 7.35 // the 95% point of the likelihood ratio for a change point
	first, last = m.pieces[i].from, m.pieces[i].from
	_, _, least := m.recut(i, first)
	for cut := m.pieces[i-1].from; cut < m.pieces[i].to; cut++ {
		if _, _, misfit := m.recut(i, cut); misfit <= least+margin*m.variance {
			first, last = min(first, cut), max(last, cut)
		}
	}
	return first, last
}

func (m *model) path() []float64 {
	path := make([]float64, len(m.y))
	for _, p := range m.pieces {
		for i := p.from; i < p.to; i++ {
			path[i] = p.at(i)
		}
	}
	return path
}

// residualVariance estimates the model's variance from what the pieces leave over.
func (m *model) residualVariance() float64 {
	residuals := m.path()
	for i, level := range residuals {
		residuals[i] = m.y[i] - level
	}
	return longRunVariance(residuals, len(m.pieces))
}

// longRunVariance sums the autocovariances of the residuals for as long as they stay
// positive (Geyer's initial positive sequence). The result is at least their variance.
// means is the number of means that were fitted, each of which costs a degree of freedom.
func longRunVariance(residuals []float64, means int) float64 {
	n := len(residuals)
	covariance := func(lag int) (sum float64) {
		for i := lag; i < n; i++ {
			sum += residuals[i] * residuals[i-lag]
		}
		return sum
	}
	squares := covariance(0)
	total := -squares
	for lag := 0; lag < min(n/4+1, 64); lag += 2 {
		pair := covariance(lag) + covariance(lag+1)
		if pair <= 0 {
			break
		}
		total += 2 * pair
	}
	return max(total, squares) / float64(max(n-means, 1))
}

// standardError returns that of the model's move from point a to point b.
func (m *model) standardError(a, b int) float64 {
	holding := func(i int) piece {
		return m.pieces[sort.Search(len(m.pieces), func(k int) bool { return m.pieces[k].to > i })]
	}
	first, last := holding(a), holding(b)
	leverage := first.leverage(a) + last.leverage(b)
	if first.from == last.from {
		leverage = float64(b-a) * float64(b-a) / first.reach()
	}
	return math.Sqrt(m.variance * leverage)
}
