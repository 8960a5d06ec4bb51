package compare

import (
	"math"
	"slices"

	"github.com/lockbench/lockbench/internal/judge/stats"
	"github.com/lockbench/lockbench/internal/sys/host"
)

// Short windows miss a cost that comes seldom, such as a collection, and overrate
// one that comes once. This file holds the one rule by which long samples correct them.

// A LongCheck is what the long samples make of the short ones.
type LongCheck int

// The outcomes of the check, in order of their effect.
const (
	// LongAgrees means that the long samples, if there are any, lead to the same verdict.
	LongAgrees LongCheck = iota
	// LongDoubts means that they lead to another, but noise may explain that. The short ones stand.
	LongDoubts
	// LongDisputes means that noise does not explain it, but they are too few to decide. The interval spans both.
	LongDisputes
	// LongOverrules means that there are enough of them, and the interval is theirs.
	LongOverrules
)

// checkByLong sets the long pairs against a result of short ones.
func (r *Result) checkByLong(taken []Pair) {
	t, pairs := r.test, r.likeShort(taken)
	r.WantsLong = len(pairs) == 0 && len(taken) < fewestInState
	if len(pairs) == 0 || len(r.pairs) == 0 {
		return
	}
	t.ByRanks = false // A dozen long pairs would take too long.
	long := t.sequence(pairs, host.All)
	r.Long = long.Interval
	short, estimate := r.Short, stats.Exactly(r.Long.Center)
	if r.WithinSlack {
		short = stats.Exactly(1)
	}
	if long.WithinSlack {
		estimate = stats.Exactly(1)
	}
	claim := short.Side(t.Threshold)
	if estimate.Side(t.Threshold) == claim {
		return
	}

	// Gaps are logarithms, as are their standard errors. A claim stands on its estimate,
	// but an interval that claims nothing is only contradicted from outside.
	outside := math.Abs(math.Log(estimate.Center / min(max(estimate.Center, short.Low), short.High)))
	gap, enough := outside, len(pairs) >= stats.FewestPairs
	if claim != 0 {
		gap = math.Abs(math.Log(estimate.Center / short.Center))
	}
	shortScatter, laggedScatter := scatter(r.pairs), scatter(acrossRounds(r.pairs))
	if r.WithinSlack { // The ratios of counts near zero scatter without bound, and mean nothing.
		shortScatter, laggedScatter = 0, 0
	}
	errorIf := func(longScatter float64) float64 {
		return math.Hypot(shortScatter/math.Sqrt(float64(len(r.pairs))), longScatter/math.Sqrt(float64(len(pairs))))
	}
	// Until there are enough long pairs to show their own noise, the short ones bound it.
	leastError, mostError := errorIf(shortScatter), errorIf(max(laggedScatter, scatter(pairs)))
	if enough {
		mostError = errorIf(scatter(pairs))
	}
	// A claim deserves a second look sooner, and so does a slowdown that the short pairs missed.
	switch urgent := claim != 0 || estimate.Worse(t.Threshold); {
	case !(gap > t.Threshold/2):
	case gap > 2*mostError && enough:
		r.Check, r.WantsLong = LongOverrules, !long.Settled
		r.Interval, r.WithinSlack = long.Interval, long.WithinSlack
	case gap > 2*mostError && len(pairs) > 1, outside > 2*mostError: // The host may have held up a single pair.
		margin := math.Exp(2 * mostError)
		r.Check, r.WantsLong = LongDisputes, true
		r.Interval, r.WithinSlack = r.Spanning(stats.Interval{Low: estimate.Center / margin, High: estimate.Center * margin}), false
	case !enough && (gap > 2*leastError || gap > leastError && urgent):
		r.Check, r.WantsLong = LongDoubts, true
	}
}

// scatter returns the standard deviation of the logarithm of one pair's ratio.
func scatter(pairs []Pair) float64 {
	if len(pairs) == 0 {
		return 0
	}
	return math.Log(stats.Scatter(Values(pairs)))
}

// acrossRounds pairs each sample of the rival with the base's next in the same state. The halves of a
// long pair can lie as far apart in time as that, so these show the most noise to expect of one.
func acrossRounds(pairs []Pair) (lagged []Pair) {
	previous := make(map[host.State]Pair)
	for _, p := range pairs {
		if before, ok := previous[p.State]; ok {
			lagged = append(lagged, Pair{Base: p.Base, Rival: before.Rival})
		}
		previous[p.State] = p
	}
	return lagged
}

// fewestInState is how many short pairs it takes to expect anything of a state.
const fewestInState = stats.FewestPairs / 2

// likeShort returns the long pairs as they would have been in the mix of states that the
// short ones met. Otherwise a change of state would pass for an effect of length.
// It leaves out a pair from a state that the short ones hardly met.
func (r *Result) likeShort(long []Pair) (adjusted []Pair) {
	if len(long) == 0 {
		return nil
	}
	shortIn := make(map[host.State]float64)
	var centers []float64
	for _, state := range []host.State{host.Near, host.Far} {
		if pairs := inState(r.pairs, state); len(pairs) >= fewestInState {
			shortIn[state] = ratioOf(pairs, r.test.Alpha).Center
			centers = append(centers, shortIn[state])
		}
	}
	for _, p := range long {
		expected, met := shortIn[p.State]
		switch {
		case p.State != host.All && !met:
			continue
		case p.State == host.All && len(centers) == 0:
			expected = r.Short.Center
		case p.State == host.All: // A pair that met both states may lie anywhere between them.
			expected = min(max(p.Rival/p.Base, slices.Min(centers)), slices.Max(centers))
		}
		if factor := r.Short.Center / expected; factor > 0 && !math.IsInf(factor, 1) { // A count may be zero.
			p.Rival *= factor
		}
		adjusted = append(adjusted, p)
	}
	return adjusted
}
