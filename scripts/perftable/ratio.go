package main

import (
	"cmp"
	"slices"
	"strings"

	"github.com/lockbench/lockbench/bench"
	"github.com/lockbench/lockbench/internal/data/results"
	"github.com/lockbench/lockbench/internal/judge/compare"
	"github.com/lockbench/lockbench/internal/judge/stats"
)

// alpha makes each interval a 95% one.
const alpha = 0.05

// A pairing is one cell's measures, ours and the rival's, round by round.
type pairing struct{ ours, rival []float64 }

// A ratio sums up some cells.
type ratio struct {
	cells int
	mean  stats.Interval // of the geometric mean over the cells
	worst float64        // the largest ratio of one cell
}

// ratioOf takes the geometric mean over the cells in each round, and the interval
// over the rounds. Cells are not independent draws, so they give no interval.
func ratioOf(cells []pairing) ratio {
	if len(cells) == 0 {
		return ratio{}
	}
	r, rounds := ratio{cells: len(cells)}, 0
	for _, c := range cells {
		rounds = max(rounds, len(c.ours))
		r.worst = max(r.worst, stats.PairedRatio(c.rival, c.ours, alpha).Center)
	}
	var overall pairing
	for round := range rounds {
		var across pairing
		for _, c := range cells { // In one state, cells differ in their number of rounds.
			if round < len(c.ours) {
				across.ours = append(across.ours, c.ours[round])
				across.rival = append(across.rival, c.rival[round])
			}
		}
		if 2*len(across.ours) > len(cells) {
			overall.ours = append(overall.ours, stats.GeoMean(across.ours))
			overall.rival = append(overall.rival, stats.GeoMean(across.rival))
		}
	}
	r.mean = stats.PairedRatio(overall.rival, overall.ours, alpha)
	return r
}

// pairings returns t's cells in run, less those in which either side did not
// contend or had more cores than the host.
func (t target) pairings(run *results.Run, unit string) []pairing {
	var cells []pairing
	for _, c := range run.Comparisons {
		ours, rival := fastest(c, t.ours), fastest(c, t.rivals)
		if ours == nil || rival == nil || c.Oversubscribed || !strings.Contains(c.Cell.String(), t.where) ||
			ours.Flagged(bench.Uncontended) || rival.Flagged(bench.Uncontended) {
			continue
		}
		var mine, theirs []float64
		for _, pair := range compare.PairsOf(ours, rival, run.Unit(unit), c.States).Short {
			if t.state == "" || pair.State == t.state {
				mine, theirs = append(mine, pair.Base), append(theirs, pair.Rival)
			}
		}
		if len(mine) > 0 {
			cells = append(cells, pairing{mine, theirs})
		}
	}
	return cells
}

// fastest returns the fastest in c of the named contenders, or nil.
func fastest(c *results.Comparison, impls string) *results.Series {
	named := slices.DeleteFunc(slices.Clone(c.Series), func(s *results.Series) bool {
		return !slices.Contains(strings.Fields(impls), s.Cell.Impl)
	})
	if len(named) == 0 {
		return nil
	}
	return slices.MinFunc(named, func(a, b *results.Series) int {
		return cmp.Compare(stats.Median(a.Values(bench.UnitTime)), stats.Median(b.Values(bench.UnitTime)))
	})
}

// mostAllocs returns the most allocations for one operation of any contender from
// package locks. A barrier's operation is a round, which counts as its waits.
func mostAllocs(run *results.Run) (most float64) {
	for s := range run.Series() {
		if allocs := s.Values(bench.UnitAllocs); strings.HasPrefix(s.Cell.Impl, "aqs-") && len(allocs) > 0 {
			waits := 1
			if s.Cell.Workload == "barrier" {
				waits = s.Cell.Goroutines - 1
			}
			most = max(most, stats.Median(allocs)/float64(waits))
		}
	}
	return most
}
