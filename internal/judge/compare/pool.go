package compare

import (
	"math"

	"github.com/lockbench/lockbench/internal/judge/stats"
)

// Pool returns the geometric mean of the ratios of two arms on several loads. Each load
// weighs the same, however many pairs it has. One with no pair is left out.
//
// The results must not have decided how many pairs were taken by way of this mean, so it is a final look.
func Pool(loads []Result, alpha float64) stats.Interval {
	var groups []stats.Group
	var pairs int
	for _, r := range loads {
		pairs += r.N
	}
	// A state in which few rounds ran cannot show its own noise. The pairs of all states then do, and overstate it if the states differ.
	borrows := pairs >= fewestInState && pairs < stats.FewestPairs+len(loads)
	for _, r := range loads {
		if r.N == 0 || !(r.Center > 0) || math.IsInf(r.Center, 1) {
			continue
		}
		own := inState(r.pairs, r.state)
		g := stats.Group{Ratio: r.Center, N: max(len(own), 1)}
		if borrows || len(own) == 0 {
			own = r.pairs
		}
		if g.Base, g.Rival = Values(own); r.Check >= LongDisputes {
			g.Doubt = math.Abs(math.Log(r.Long.Center / r.Short.Center))
			g.Doubt /= math.Sqrt(float64(r.Long.N))
		}
		groups = append(groups, g)
	}
	return stats.PooledRatio(groups, alpha*stats.FinalShare)
}
