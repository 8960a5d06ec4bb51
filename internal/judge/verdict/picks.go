package verdict

import (
	"cmp"
	"slices"

	"github.com/lockbench/lockbench/internal/data/group"
	"github.com/lockbench/lockbench/internal/data/results"
)

// Picks holds the verdicts on one workload's loads, on one host.
type Picks struct {
	Workload string
	Host     int // index into Run.Hosts
	Verdicts []*Verdict

	// Recommendations has one entry for each contender that is the pick of a contested load, most loads first.
	Recommendations []*Recommendation
}

// A Recommendation says under which loads to use one contender.
type Recommendation struct {
	Impl     string
	Verdicts []*Verdict

	// Example is a typical load. Costs describes only this load, because an interval belongs to one comparison.
	Example *Verdict
	Costs   []Cost
}

// PicksOf returns the picks for each host and workload of a run.
func PicksOf(run *results.Run) []*Picks {
	type key struct {
		host     int
		workload string
	}
	var all []*Picks
	for _, comparisons := range group.By(run.Comparisons, func(c *results.Comparison) key { return key{c.Host, c.Cell.Workload} }) {
		a := &Picks{Workload: comparisons[0].Cell.Workload, Host: comparisons[0].Host}
		for _, c := range comparisons {
			a.Verdicts = append(a.Verdicts, Judge(c))
		}
		a.recommend()
		all = append(all, a)
	}
	slices.SortStableFunc(all, func(a, b *Picks) int { return cmp.Compare(a.Host, b.Host) })
	return all
}

// Contested returns the verdicts of the loads that are neither unopposed nor oversubscribed.
func (a *Picks) Contested() []*Verdict {
	return slices.DeleteFunc(slices.Clone(a.Verdicts), func(v *Verdict) bool { return v.Outcome > Open })
}

func (a *Picks) recommend() {
	for _, alike := range group.By(a.Contested(), func(v *Verdict) string { return v.Pick().Cell.Impl }) {
		r := &Recommendation{Impl: alike[0].Pick().Cell.Impl, Verdicts: alike}

		// The example is the load with the median margin. Wins are preferred
		// where there are any, after loads with several goroutines and several cores.
		candidates := slices.SortedStableFunc(slices.Values(alike), func(v, w *Verdict) int {
			return cmp.Compare(v.Rivals()[0].Ratio.Center, w.Rivals()[0].Ratio.Center)
		})
		candidates = prefer(candidates, func(v *Verdict) bool { return v.Cell.Goroutines > 1 })
		candidates = prefer(candidates, func(v *Verdict) bool { return v.Cell.Cores > 1 })
		candidates = prefer(candidates, func(v *Verdict) bool { return v.Outcome == Win })
		r.Example = candidates[(len(candidates)-1)/2]
		r.Costs = r.Example.Costs()
		a.Recommendations = append(a.Recommendations, r)
	}
	slices.SortStableFunc(a.Recommendations, func(r, s *Recommendation) int { return cmp.Compare(len(s.Verdicts), len(r.Verdicts)) })
}

// prefer returns the items that are good, or all of them if none is.
func prefer[T any](items []T, good func(T) bool) []T {
	if kept := slices.DeleteFunc(slices.Clone(items), func(item T) bool { return !good(item) }); len(kept) > 0 {
		return kept
	}
	return items
}
