package report

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/lockbench/lockbench/internal/data/group"
	"github.com/lockbench/lockbench/internal/data/human"
	"github.com/lockbench/lockbench/internal/data/series"
	"github.com/lockbench/lockbench/internal/judge/stats"
)

// mostListed limits the benchmarks that a page of files draws, the rows of a table
// of changes, and the items of a list. So a page opens however large its input is.
const mostListed = 5000

// bounded returns the first items of a list, and a sentence on the rest if it leaves any out.
// elsewhere names the command or place that has them all.
func bounded[T any](items []T, elsewhere string) (shown []T, note string) {
	if len(items) <= mostListed {
		return items, ""
	}
	return items[:mostListed], fmt.Sprintf("These are the first %s, and %s more are left out. For all of them, see %s.",
		human.Integer(mostListed), human.Integer(len(items)-mostListed), elsewhere)
}

// keepLargestChanges leaves out the benchmarks past mostListed, those that changed least first.
// It returns how many there were in all and, if it left any out, a sentence that says so.
func (g *gathered) keepLargestChanges() (total int, alert string) {
	all := group.By(g.benchmarks, func(b *benchmark) series.ID { return b.ID })
	if len(all) <= mostListed {
		return len(all), ""
	}
	changes := make(map[series.ID]float64, len(all))
	for _, sides := range all {
		changes[sides[0].ID] = largestChange(sides)
	}
	slices.SortStableFunc(all, func(a, b []*benchmark) int { return cmp.Compare(changes[b[0].ID], changes[a[0].ID]) })
	which := "the " + human.Integer(mostListed) + " benchmarks that changed most"
	if changes[all[0][0].ID] == 0 {
		which = "the first " + human.Integer(mostListed) + " benchmarks"
	}
	kept := make(map[series.ID]bool, mostListed)
	for _, sides := range all[:mostListed] {
		kept[sides[0].ID] = true
	}
	g.benchmarks = filter(g.benchmarks, func(b *benchmark) bool { return kept[b.ID] })
	return len(all), fmt.Sprintf("The charts and the tables of medians hold %s, and leave out %s. For all of them, give the same results to benchrun compare.",
		which, human.Integer(len(all)-mostListed))
}

// largestChange returns the log of the largest ratio between two medians of one benchmark, in any unit.
func largestChange(sides []*benchmark) (largest float64) {
	medians := make(map[string][]float64)
	for _, b := range sides {
		for _, m := range b.Metrics {
			if values := m.Values(); len(values) > 0 {
				medians[m.Unit] = append(medians[m.Unit], math.Abs(stats.Median(values)))
			}
		}
	}
	for unit, alike := range medians {
		if low, high := slices.Min(alike), slices.Max(alike); high > low && high-low >= series.Slack(unit) {
			largest = max(largest, math.Log(high/low))
		}
	}
	return largest
}
