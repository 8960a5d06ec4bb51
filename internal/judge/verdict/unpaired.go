package verdict

import (
	"cmp"
	"slices"

	"github.com/lockbench/lockbench/internal/data/series"
	"github.com/lockbench/lockbench/internal/judge/stats"
)

// A Place is where one of several unpaired rivals stands.
type Place struct {
	// Rank is one more than the number of rivals that are known to be ahead.
	Rank int
	// Ratio is over the rival with the best median, so that higher is worse.
	Ratio stats.Interval
}

// RankUnpaired returns a place for each rival, given its positive samples.
// The error rate holds over every two of them.
func RankUnpaired(rivals [][]float64, better series.Direction) []Place {
	behind := func(a, b []float64) stats.Interval {
		if better == series.Higher {
			a, b = b, a
		}
		return stats.UnpairedRatio(b, a, alpha/float64(max(len(rivals)*(len(rivals)-1)/2, 1)))
	}
	byMedian := func(a, b []float64) int { return cmp.Compare(stats.Median(a), stats.Median(b)) }
	best := slices.MinFunc(rivals, byMedian)
	if better == series.Higher {
		best = slices.MaxFunc(rivals, byMedian)
	}
	places := make([]Place, len(rivals))
	for i, own := range rivals {
		places[i] = Place{Rank: 1, Ratio: behind(own, best)}
		for _, other := range rivals {
			if behind(own, other).Worse(Threshold) {
				places[i].Rank++
			}
		}
	}
	return places
}
