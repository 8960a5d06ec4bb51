package trend

import (
	"cmp"
	"math"
	"slices"

	"github.com/lockbench/lockbench/internal/judge/stats"
)

// searchIncrements searches ratios to the parent commit. Their product is a random walk even if
// no commit changes anything, so it tests the ratios themselves. One ratio that stands out
// is a step, and a stretch of ratios that are mostly on one side of 1 is a drift.
func (s *search) searchIncrements(t *Trend) {
	ratios := t.Points
	n := len(ratios)
	moves := make([]float64, n)
	for i, p := range ratios {
		moves[i] = math.Log(p.Value)
	}
	medianMove := stats.Median(moves)
	scatter := make([]float64, n)
	for i, move := range moves {
		scatter[i] = move - medianMove
	}
	noise := s.spread(scatter)

	t.Points = append(make([]Point, 0, n+1), ratios[0].origin())
	for i, p := range ratios {
		p.Value *= t.Points[i].Value
		p.Level = p.Value
		t.Points = append(t.Points, p)
	}
	found := func(drift bool, from, to int, move, p float64) {
		before := t.Points[from].Value
		t.Changes = append(t.Changes, Change{Drift: drift, From: from, To: to, Before: before, After: before * math.Exp(move), P: p})
	}

	steps := s.newTest(float64(n), float64(n))
	for i, r := range ratios {
		// A step's interval is the one that its check measured. It must also stand
		// out from the other ratios, if there are enough to estimate their noise.
		p := s.alpha
		if n >= MinCommits {
			p = steps.p(scatter[i] / noise)
		}
		if s.isChange(t, stats.Interval{Center: r.Value, Low: r.low, High: r.high}) && p <= s.alpha {
			found(false, i, i+1, moves[i], p)
			moves[i] = 0
		} else {
			moves[i] = min(max(moves[i], medianMove-clipSize*noise), medianMove+clipSize*noise)
		}
	}
	if n >= MinCommits {
		drifts := s.newTest(float64(n), 4*float64(n))
		for _, l := range s.driftingStretches(t, moves, noise, drifts) {
			found(true, l.from, l.to, l.sum, drifts.p(l.errors))
		}
	}
	slices.SortStableFunc(t.Changes, func(a, b Change) int { return a.From - b.From })
}

type stretch struct {
	from, to    int
	sum, errors float64
}

// driftingStretches returns disjoint stretches of moves whose sums are changes, the most significant first.
func (s *search) driftingStretches(t *Trend, moves []float64, noise float64, drifts test) []stretch {
	n := len(moves)
	sums := make([]float64, n+1)
	for i, move := range moves {
		sums[i+1] = sums[i] + move
	}
	// Long tails make sums vary more than a quartile suggests.
	squares := 0.0
	for i, move := range moves[1:] {
		squares += (move - moves[i]) * (move - moves[i]) / 2
	}
	noise = max(noise, math.Sqrt(squares/float64(n-1)))

	var drifting []stretch
	for length := n; length >= MinCommits/2; length = length * 7 / 8 {
		for end := n; ; end = max(end-max(length/8, 1), length) {
			sum := sums[end] - sums[end-length]
			if standardError := noise * math.Sqrt(float64(length)); s.isChange(t, drifts.interval(sum, standardError)) {
				drifting = append(drifting, stretch{end - length, end, sum, math.Abs(sum) / standardError})
			}
			if end == length {
				break
			}
		}
	}
	slices.SortStableFunc(drifting, func(a, b stretch) int { return cmp.Compare(b.errors, a.errors) })
	var kept []stretch
	for _, l := range drifting {
		if !slices.ContainsFunc(kept, func(k stretch) bool { return l.from < k.to && k.from < l.to }) {
			kept = append(kept, l)
		}
	}
	return kept
}
