// Package trend finds the commits at which stored results changed.
//
// It takes a history store. It returns one [Trend] for each benchmark and unit,
// with its steps (sudden changes) and drifts (gradual ones). levels.go searches
// values that were each measured alone, and increments.go searches ratios to the
// commit before. docs/history.md gives the method.
package trend

import (
	"cmp"
	"math"
	"regexp"
	"slices"
	"strings"

	"github.com/lockbench/lockbench/internal/data/group"
	"github.com/lockbench/lockbench/internal/data/history"
	"github.com/lockbench/lockbench/internal/data/series"
	"github.com/lockbench/lockbench/internal/judge/stats"
	"github.com/lockbench/lockbench/internal/sys/host"
)

// The defaults of [Options].
const (
	DefaultAlpha     = 0.05
	DefaultThreshold = 0.03
)

// Options chooses trends, and says what counts as a change. Zero fields take defaults.
type Options struct {
	Bench     *regexp.Regexp // matches "package.name"
	Unit      string         // in any spelling; by default, every unit that does not merely repeat the time
	Alpha     float64        // the chance of any false change among all the trends
	Threshold float64        // the smallest change to report, as a fraction
}

// A Trend is one benchmark's values in one unit, over commits.
type Trend struct {
	series.ID
	Unit           string
	Better         series.Direction
	Kind           history.Kind
	Scope          string // the kind of host, or the release
	Oversubscribed bool   // its -N suffix is above the host's usable CPUs
	Points         []Point
	Changes        []Change // oldest first
	TooShort       bool     // it has too few points for its rate of outliers, so it was not searched
}

// A Point is a commit's value: the median, if it was measured more than once.
// In a Parent trend it is the product of the ratios so far.
type Point struct {
	Commit *history.Commit
	Value  float64
	Level  float64 // the fitted value
	Go     string  // the version of Go that built it, if known; several are joined by "+"

	state     host.Reading
	base      string  // the commit that a ratio is to
	baseGo    string  // the version of Go that built that
	low, high float64 // the ratio's own interval
}

// A Change is a step or a drift.
type Change struct {
	Drift         bool
	From, To      int     // indexes of Points; the change lies in From..To, as git reads that
	Before, After float64 // levels
	P             float64 // the p-value, corrected for the whole search
	Worse         bool
}

// Range returns the last commit before a change and the first after it.
func (t *Trend) Range(c Change) (from, to string) {
	from, to = t.Points[c.From].Commit.Hash, t.Points[c.To].Commit.Hash
	if t.Kind == history.Parent {
		from = t.Points[c.From+1].base // The commit before may not have been measured.
	}
	return from, to
}

// HostAround returns the typical state of the host in the commits just before a change, and in those just after.
func (t *Trend) HostAround(c Change) (before, after host.Reading) {
	const near = 3 // commits on each side
	typical := func(points []Point) host.Reading {
		states := make([]host.Reading, len(points))
		for i, p := range points {
			states[i] = p.state
		}
		return host.Typical(states)
	}
	return typical(t.Points[max(0, c.From+1-near) : c.From+1]), typical(t.Points[c.To:min(len(t.Points), c.To+near)])
}

// Find returns the chosen trends with their changes: those of each host, then the paired ones.
func Find(store *history.Store, opts Options) []*Trend {
	trends := choose(lineUp(store), opts)
	search := search{
		alpha:     cmp.Or(opts.Alpha, DefaultAlpha),
		threshold: math.Log1p(cmp.Or(opts.Threshold, DefaultThreshold)),
		trends:    len(trends),
	}
	search.run(trends)
	for _, t := range trends {
		t.Changes = slices.DeleteFunc(t.Changes, func(c Change) bool {
			return t.Kind == history.Absolute && math.Abs(c.After-c.Before) < series.Slack(t.Unit)
		})
		for i, c := range t.Changes {
			t.Changes[i].Worse = t.Better == series.Lower && c.After > c.Before || t.Better == series.Higher && c.After < c.Before
		}
	}
	return trends
}

// lineUp sorts the rows of the store into trends, each in the order of the commits.
func lineUp(store *history.Store) []*Trend {
	commits := store.Commits()
	entries := slices.SortedStableFunc(slices.Values(store.Entries), func(a, b *history.Entry) int {
		return cmp.Or(commits[a.Commit.Hash].Order-commits[b.Commit.Hash].Order, strings.Compare(a.Base, b.Base))
	})
	type metric struct {
		series.ID
		unit string
	}
	var trends []*Trend
	for _, alike := range group.By(entries, scopeOf) {
		scope, byMetric := alike[0].Scope(), make(map[metric]*Trend)
		for _, e := range alike {
			commit := commits[e.Commit.Hash]
			for _, r := range e.Rows {
				t := byMetric[metric{r.ID, r.Unit}]
				if t == nil {
					_, procs := series.SplitProcs(r.Name)
					t = &Trend{ID: r.ID, Unit: r.Unit, Kind: e.Kind, Scope: scope, Oversubscribed: e.CPUs > 0 && procs > e.CPUs}
					byMetric[metric{r.ID, r.Unit}], trends = t, append(trends, t)
				}
				t.Better = cmp.Or(r.Better, t.Better)
				t.Points = append(t.Points, Point{Commit: commit, Value: r.Value, Go: e.Go, state: e.State, base: e.Base, baseGo: e.BaseGo, low: r.Low, high: r.High})
			}
		}
	}
	for _, t := range trends {
		t.mergeRepeats()
		if t.Kind == history.Parent {
			t.dropOverlaps(commits)
		}
	}
	slices.SortStableFunc(trends, func(a, b *Trend) int {
		return cmp.Or(cmp.Compare(a.Kind, b.Kind), strings.Compare(a.Scope, b.Scope))
	})
	return trends
}

// scopeOf returns a key that is equal for entries whose values belong in the same trends.
func scopeOf(e *history.Entry) [2]string {
	if e.Kind == history.Release {
		return [2]string{string(e.Kind), e.Base} // One release may have been given by several names.
	}
	return [2]string{string(e.Kind), e.Host}
}

// mergeRepeats leaves one point for each commit and base. Its interval spans all of theirs.
func (t *Trend) mergeRepeats() {
	merged := t.Points[:0]
	for rest := t.Points; len(rest) > 0; {
		p, n := rest[0], 1
		for n < len(rest) && rest[n].Commit == p.Commit && rest[n].base == p.base {
			n++
		}
		if n > 1 {
			values, versions, baseVersions := make([]float64, n), make([]string, n), make([]string, n)
			for i, q := range rest[:n] {
				values[i], p.low, p.high = q.Value, min(p.low, q.low), max(p.high, q.high)
				versions[i], baseVersions[i] = q.Go, q.baseGo
			}
			p.Value, p.Go, p.baseGo = stats.Median(values), joinVersions(versions), joinVersions(baseVersions)
		}
		merged, rest = append(merged, p), rest[n:]
	}
	t.Points = merged
}

// dropOverlaps removes a ratio whose range of commits an earlier one already
// covers in part, since their product would count those commits twice.
func (t *Trend) dropOverlaps(commits map[string]*history.Commit) {
	kept := t.Points[:0]
	for _, p := range t.Points {
		if len(kept) > 0 {
			last, base := kept[len(kept)-1], commits[p.base]
			if last.Commit == p.Commit || last.base == p.base || base != nil && base.Order < last.Commit.Order {
				continue
			}
		}
		kept = append(kept, p)
	}
	t.Points = kept
}

// origin returns the point of the commit that p is a ratio to.
func (p Point) origin() Point {
	return Point{Commit: &history.Commit{Hash: p.base}, Value: 1, Level: 1, Go: p.baseGo, baseGo: p.baseGo}
}

// startAtRelease makes the release itself the first point.
func (t *Trend) startAtRelease() {
	t.Points = slices.Insert(t.Points, 0, t.Points[0].origin())
	for i := range t.Changes {
		t.Changes[i].From++
		t.Changes[i].To++
	}
}

// choose keeps the trends that opts asks for. By default it leaves out a rate,
// or a unit with no direction, of a benchmark that has a time.
func choose(trends []*Trend, opts Options) []*Trend {
	unit := series.TidyUnit(opts.Unit)
	timed := make(map[series.ID]bool)
	for _, t := range trends {
		timed[t.ID] = timed[t.ID] || t.Unit == "sec/op"
	}
	return slices.DeleteFunc(trends, func(t *Trend) bool {
		switch {
		case opts.Bench != nil && !opts.Bench.MatchString(t.String()) && !opts.Bench.MatchString(t.Name) && !opts.Bench.MatchString("Benchmark"+t.Name):
			return true
		case unit != "":
			return t.Unit != unit
		}
		return timed[t.ID] && (t.Unit == "ops/s" || t.Unit == "B/s" || t.Better == series.Unknown)
	})
}
