package verdict

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/lockbench/lockbench/bench"
	"github.com/lockbench/lockbench/internal/data/group"
	"github.com/lockbench/lockbench/internal/data/human"
	"github.com/lockbench/lockbench/internal/data/results"
	"github.com/lockbench/lockbench/internal/data/series"
	"github.com/lockbench/lockbench/internal/sys/host"
)

// Advice is the answer for one workload on one host.
// Each of its verdicts is in one recommendation, or in one group of the rest.
type Advice struct {
	Workload string
	Host     int // index into Run.Hosts
	Verdicts []*Verdict
	// Recommendations has one entry for each contender that wins somewhere, most
	// wins first. Last comes the commonest tie or undecided pair, if it covers
	// more loads than any winner: there the answer is "either of these".
	Recommendations []*Recommendation
	// Rest is in the order of the outcomes.
	Rest []*Group
}

// A Group is the loads of a workload that came out alike.
type Group struct {
	Outcome Outcome
	// Impls holds the winner, the leaders of a tie, the front two of an
	// undecided comparison, or the hollow front-runner.
	Impls    []string
	Verdicts []*Verdict
	Loads    []string // such as "cap=10: 4–64 goroutines on 2 cores"
}

// A Recommendation says what to use under a group of loads.
type Recommendation struct {
	Group
	// Example is a typical load. The margin, costs and race are of this one,
	// since an interval belongs to one comparison.
	Example *Verdict
	// Least and Most are the extremes of the group's margins.
	Least, Most  float64
	Costs        []Cost
	Confirmation *Confirmation // nil unless the leaders raced again
}

// Advise answers for each host and workload of a run.
func Advise(run *results.Run) []*Advice {
	type key struct {
		host     int
		workload string
	}
	var all []*Advice
	races := 0
	for _, comparisons := range group.By(run.Comparisons, func(c *results.Comparison) key { return key{c.Host, c.Cell.Workload} }) {
		a := &Advice{Workload: comparisons[0].Cell.Workload, Host: comparisons[0].Host}
		for _, c := range comparisons {
			a.Verdicts = append(a.Verdicts, Judge(c))
			if slices.ContainsFunc(c.Series, raced) {
				races++
			}
		}
		a.recommend()
		all = append(all, a)
	}
	for _, a := range all {
		for _, r := range a.Recommendations {
			r.Confirmation = confirm(r.Example, races)
		}
	}
	slices.SortStableFunc(all, func(a, b *Advice) int { return cmp.Compare(a.Host, b.Host) })
	return all
}

func (a *Advice) recommend() {
	type key struct {
		outcome Outcome
		unit    string
		impls   string
	}
	axes := axesOf(a.Verdicts)
	var groups []*Group
	for _, alike := range group.By(a.Verdicts, func(v *Verdict) key {
		if v.Outcome > Undecided {
			return key{outcome: v.Outcome, impls: strings.Join(v.named(), "\n")}
		}
		return key{v.Outcome, v.Unit, strings.Join(v.named(), "\n")}
	}) {
		groups = append(groups, &Group{alike[0].Outcome, alike[0].named(), alike, axes.describe(alike)})
	}
	slices.SortStableFunc(groups, func(g, h *Group) int {
		return cmp.Or(cmp.Compare(g.Outcome, h.Outcome), cmp.Compare(len(h.Verdicts), len(g.Verdicts)))
	})
	var commonest *Group
	for _, g := range groups {
		if g.Outcome <= Undecided && (commonest == nil || len(g.Verdicts) > len(commonest.Verdicts)) {
			commonest = g
		}
	}
	for _, g := range groups {
		if g.Outcome == Win || g == commonest {
			a.Recommendations = append(a.Recommendations, newRecommendation(g))
		} else {
			a.Rest = append(a.Rest, g)
		}
	}
}

// named returns the contenders by which a verdict is grouped.
func (v *Verdict) named() []string {
	switch v.Outcome {
	case Win, Hollow:
		return impls(v.Ranking[:1])
	case Tie:
		return slices.Sorted(slices.Values(impls(v.Leaders)))
	case Undecided:
		return slices.Sorted(slices.Values(impls(v.Leaders[:2])))
	}
	return nil
}

func newRecommendation(g *Group) *Recommendation {
	byMargin := slices.SortedStableFunc(slices.Values(g.Verdicts), func(v, w *Verdict) int {
		return cmp.Compare(v.Margin.Center, w.Margin.Center)
	})
	r := &Recommendation{Group: *g, Least: byMargin[0].Margin.Center, Most: byMargin[len(byMargin)-1].Margin.Center}

	// The example is the median of the loads that say most. One that was raced
	// comes first, since a merged run must find the races that its shards chose.
	candidates := prefer(byMargin, func(v *Verdict) bool { return raced(v.Ranking[0]) })
	candidates = prefer(candidates, func(v *Verdict) bool { return v.Cell.Goroutines > 1 })
	candidates = prefer(candidates, func(v *Verdict) bool { return v.Cell.Cores > 1 })
	candidates = prefer(candidates, func(v *Verdict) bool { return !v.Ranking[1].Hollow() })
	r.Example = candidates[(len(candidates)-1)/2]
	r.Costs = costsOf(r.Example)
	return r
}

// prefer returns the verdicts that are good, or all of them if none is.
func prefer(verdicts []*Verdict, good func(*Verdict) bool) []*Verdict {
	if kept := slices.DeleteFunc(slices.Clone(verdicts), func(v *Verdict) bool { return !good(v) }); len(kept) > 0 {
		return kept
	}
	return verdicts
}

// Headline says in a few words how the group's loads came out.
func (g *Group) Headline() string {
	switch g.Outcome {
	case Win:
		return g.Impls[0]
	case Tie:
		return "tie: " + human.List(g.Impls)
	case Undecided:
		if slices.ContainsFunc(g.Verdicts, func(v *Verdict) bool { return len(v.Leaders) > 2 }) {
			return "undecided: " + strings.Join(g.Impls, ", ") + " or another"
		}
		return "undecided: " + strings.Join(g.Impls, " or ")
	case Hollow:
		return "no winner: " + g.Impls[0] + " led without real contention"
	case Oversubscribed:
		return "no winner: oversubscribed"
	}
	return "no winner: nothing to compare"
}

// Margin says by how much the example's best contender leads the next.
func (r *Recommendation) Margin() string { return r.margin() + " at " + Load(r.Example.Cell) }

// margin adds, where the leaders are close, how far behind the rest are.
func (r *Recommendation) margin() string {
	v := r.Example
	if r.Outcome == Win {
		return v.lead()
	}
	margin := v.Ranking[0].Cell.Impl + " is " + v.lead()
	if i := slices.IndexFunc(v.Ranking, func(s *results.Series) bool { return !slices.Contains(v.Leaders, s) }); i >= 0 {
		margin += " and " + v.leadOver(v.Ranking[i])
	}
	return margin
}

// A Cost sets the recommended contender against the best of the others in a
// unit that the verdict did not go by.
type Cost struct {
	Unit         results.Unit
	Mine, Theirs float64
	Rival        string
	Ratio        Ratio // mine over theirs
	// Worse and Better are both false unless the interval settles it.
	Worse, Better bool
}

var costUnits = []string{bench.UnitWaitP99, bench.UnitWaitMax, bench.UnitJain, bench.UnitCPU}

func costsOf(v *Verdict) []Cost {
	var costs []Cost
	best := v.Ranking[0]
	for _, name := range costUnits {
		unit := results.UnitNamed(name)
		mine, measured := Measure(best, name)
		rivals := rank(v.Ranking[1:], unit)
		if name == v.Unit || !measured || len(rivals) == 0 {
			continue
		}
		theirs, _ := Measure(rivals[0], name)
		as, bs := best.Pairs(rivals[0].Series, name)
		c := Cost{Unit: unit, Mine: mine.Center, Theirs: theirs.Center, Rival: rivals[0].Cell.Impl, Ratio: pairedRatio(as, bs, alpha)}
		if c.Worse, c.Better = c.Ratio.above(), c.Ratio.below(); unit.Better == series.Higher {
			c.Worse, c.Better = c.Better, c.Worse
		}
		costs = append(costs, c)
	}
	return costs
}

// String gives "p99 wait 1.2 ms against 30 µs for chan: 40× (31–52)".
func (c Cost) String() string {
	return fmt.Sprintf("%s %s against %s for %s: %s",
		noun(c.Unit), human.Value(c.Mine, c.Unit.Name), human.Value(c.Theirs, c.Unit.Name), c.Rival, c.Ratio)
}

// ScalingNote warns of a host with too few cores to show scaling, and is
// otherwise empty. Eight give the four doubling counts that a curve needs.
func ScalingNote(h host.Info) string {
	if h.CPUs >= 8 {
		return ""
	}
	return fmt.Sprintf("With %s this host has too few cores to show scaling: a larger one may rank the contenders differently.",
		human.Count(h.CPUs, "usable CPU"))
}
