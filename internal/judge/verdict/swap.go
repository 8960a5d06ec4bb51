package verdict

import (
	"cmp"
	"math"
	"slices"

	"github.com/lockbench/lockbench/bench"
	"github.com/lockbench/lockbench/internal/data/results"
	"github.com/lockbench/lockbench/internal/judge/stats"
)

// WorthSwapping is the gain for which to change a lock.
const WorthSwapping = 0.03

// A Swap sets each build of a program against the original, over all its benchmarks.
type Swap struct {
	Loads []*Verdict  // one for each benchmark, ranked against the original, which comes first
	Rest  []Candidate // the other builds, best first

	NoTests bool // nothing can check a change
	Untaken bool // the benchmarks never took the lock, so every difference is chance

	builds []results.Build // the original, and then the others in order of preference
}

// A Candidate is a build with another lock.
type Candidate struct {
	results.Build
	Time float64 // over the original's, as the geometric mean over the benchmarks

	// Gains and Losses are the benchmarks on which it surely differs by more than [WorthSwapping].
	Gains, Losses []*Verdict
	Broke         *bench.Failure // how a benchmark failed with it, if one did
	// Hope is the most of the original's time that it could save on any benchmark.
	Hope float64
}

// IsBetter reports whether the figures speak for c: it gains somewhere, loses nowhere, and is ahead overall.
func (c Candidate) IsBetter() bool {
	return len(c.Gains) > 0 && len(c.Losses) == 0 && c.Broke == nil && c.Time < 1
}

// againstOriginal ranks a load's builds against the original, or returns nil if that has no figures.
// A gain of any build on any benchmark can recommend a change, so all the swap's cells share the error rate.
func againstOriginal(c *results.Comparison, cells int) *Verdict {
	t := newTable(c, results.UnitNamed(bench.UnitTime))
	t.sharing = cells - cells/len(c.Series)
	if i := slices.IndexFunc(t.entrants, func(s *results.Series) bool { return s.Cell.Impl == results.Original }); i >= 0 {
		return t.ledBy(t.entrants[i])
	}
	return nil
}

func gains(r Ratio) bool { return r.inverse().change().Worse(WorthSwapping) }

// OpenInSwap returns the builds that need more rounds: to settle the pick, or whether they gain enough.
func OpenInSwap(c *results.Comparison, cells int) []*results.Series {
	open := Judge(c).Open()
	if v := againstOriginal(c, cells); v != nil {
		open = append(open, v.pickAnd(func(s Standing) bool { return !gains(s.Ratio) && s.Ratio.Low < 1-WorthSwapping })...)
	}
	return open
}

// OfSwap judges a run whose contenders are builds of one program.
func OfSwap(run *results.Run) (s Swap) {
	s.NoTests, s.Untaken, s.builds = run.Swap.NoTests, run.Swap.Untaken, run.Swap.Builds
	for _, c := range run.Comparisons {
		if v := againstOriginal(c, len(run.Plan.Cells)); v != nil && !c.Oversubscribed {
			s.Loads = append(s.Loads, v)
		}
	}
	for _, build := range run.Swap.Builds[1:] {
		c := Candidate{Build: build, Time: math.Inf(1)}
		var times []float64
		for _, v := range s.Loads {
			r, measured := v.RatioOf(build.Name)
			switch {
			case !measured:
			case gains(r):
				c.Gains = append(c.Gains, v)
			case r.change().Worse(WorthSwapping):
				c.Losses = append(c.Losses, v)
			}
			if c.Hope = max(c.Hope, 1-r.Low); measured {
				times = append(times, r.Center)
			}
		}
		if len(times) > 0 {
			c.Time = stats.GeoMean(times)
		}
		for _, failed := range run.Failed() {
			if failed.Cell.Impl == build.Name {
				c.Broke = cmp.Or(c.Broke, failed.Failure())
			}
		}
		s.Rest = append(s.Rest, c)
	}
	slices.SortStableFunc(s.Rest, func(a, b Candidate) int { return cmp.Compare(a.Time, b.Time) })
	return s
}

// RatioOf returns a contender's time over that of the first in the ranking, if it has figures.
func (v *Verdict) RatioOf(impl string) (r Ratio, ok bool) {
	if i := slices.IndexFunc(v.Ranking, func(s Standing) bool { return s.Cell.Impl == impl }); i >= 0 {
		return v.Ranking[i].Ratio, true
	}
	return Ratio{Center: 1, High: math.Inf(1)}, false
}

// IsSafe reports whether c may take the original's place if it is faster and passes the tests.
// The original never starves a waiter, so no gain makes up for a lock that can.
func (c Candidate) IsSafe() bool { return !c.CanStarve && c.Needs == "" }

// IsFit reports whether c is better and safe, and its tests have not failed.
func (c Candidate) IsFit() bool { return c.IsBetter() && c.IsSafe() && c.Failed == "" }

// best returns the fit build to prefer. Those within [WorthSwapping] of the
// fastest are level with it, and the order of the builds decides among them.
func (s Swap) best() *Candidate {
	fit := slices.DeleteFunc(slices.Clone(s.Rest), func(c Candidate) bool { return !c.IsFit() })
	if len(fit) == 0 || s.Untaken {
		return nil
	}
	for _, build := range s.builds {
		if i := slices.IndexFunc(fit, func(c Candidate) bool { return c.Name == build.Name }); i >= 0 && fit[i].Time <= fit[0].Time*(1+WorthSwapping) {
			return &fit[i]
		}
	}
	return nil
}

// Untested returns the build that would be recommended if its tests were known to pass.
func (s Swap) Untested() *Candidate {
	if best := s.best(); best != nil && !best.Tested {
		return best
	}
	return nil
}

// Recommended returns the build to change to, or nil.
func (s Swap) Recommended() *Candidate {
	if best := s.best(); best != nil && best.Tested {
		return best
	}
	return nil
}
