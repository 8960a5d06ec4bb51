package verdict

import (
	"cmp"
	"math"
	"slices"

	"github.com/lockbench/lockbench/bench"
	"github.com/lockbench/lockbench/internal/data/results"
	"github.com/lockbench/lockbench/internal/judge/compare"
	"github.com/lockbench/lockbench/internal/judge/stats"
	"github.com/lockbench/lockbench/internal/sys/host"
)

// WorthSwapping is the smallest gain for which changing a lock is recommended.
const WorthSwapping = 0.03

// A Swap compares each build of a program with the original, over all its benchmarks.
type Swap struct {
	Loads []*Verdict  // one for each benchmark, ranked against the original, which comes first
	Rest  []Candidate // the other builds, best first

	Untaken bool // the benchmarks never took the lock, so every difference is chance

	builds []results.Build // the original, and then the others in order of preference
	loads  []swapLoad      // behind Loads
}

// A Candidate is a build with another lock.
type Candidate struct {
	results.Build
	Time float64 // over the original's, as the geometric mean over the benchmarks

	// Gains and Losses are the benchmarks on which it is better or worse by the one rule, with [WorthSwapping] as the threshold.
	Gains, Losses []*Verdict
	Broke         *bench.Failure // how a benchmark failed with it, if one did
	// Hope is the largest share of the original's time that its intervals allow it to save on any benchmark.
	Hope float64
}

// IsBetter reports whether c gains on some benchmark, loses on none, and is faster on average.
func (c Candidate) IsBetter() bool {
	return len(c.Gains) > 0 && len(c.Losses) == 0 && c.Broke == nil && c.Time < 1
}

// A swapLoad compares the builds with the original on one benchmark.
type swapLoad struct {
	*ranker
	original *results.Series
}

// newSwapLoad reports false if the original has no figures, or the load has more cores than the host.
// A gain of any build on any benchmark can recommend a change, so all the comparisons of the swap share the error rate.
func newSwapLoad(c *results.Comparison, plan results.Plan) (l swapLoad, ok bool) {
	l.ranker = newRanker(c, results.UnitNamed(bench.UnitTime))
	comparisons := len(slices.DeleteFunc(slices.Clone(plan.Cells), func(c bench.Cell) bool { return c.Impl == results.Original }))
	l.test.Alpha, l.test.Threshold, l.test.Settles = alpha/float64(max(comparisons, 1)), WorthSwapping, settlesSwap
	i := slices.IndexFunc(l.contenders, func(s *results.Series) bool { return s.Cell.Impl == results.Original })
	if i < 0 || c.Oversubscribed {
		return l, false
	}
	l.original = l.contenders[i]
	return l, true
}

// settlesSwap reports whether a build's ratio to the original needs no more rounds: it loses,
// it is level, or it gains by an amount that is known well enough to choose among the builds.
func settlesSwap(r stats.Interval) bool {
	return r.Worse(WorthSwapping) ||
		r.Low >= 1/(1+WorthSwapping) && r.Center <= 1+WorthSwapping ||
		r.Better(WorthSwapping) && r.High <= r.Center*(1+Threshold)
}

// side returns -1 if a build gains, 1 if it loses, and otherwise 0. A gain must not depend
// on how long this run happened to spend in each state of the host, so any state can cancel it.
func (l swapLoad) side(build *results.Series) int {
	r := l.compare(build, l.original)
	side := r.Side(WorthSwapping)
	for _, state := range l.states() {
		switch in := r.In(state); {
		case in.Worse(WorthSwapping):
			return 1
		case side < 0 && in.N >= stats.FewestPairs/2 && in.Center >= 1:
			side = 0
		}
	}
	return side
}

// SwapNeed says which builds of some benchmarks should get more samples.
func SwapNeed(loads []*results.Comparison, plan results.Plan) (need compare.Need) {
	for _, c := range loads {
		l, ok := newSwapLoad(c, plan)
		if !ok {
			continue
		}
		for _, build := range l.contenders {
			if build == l.original {
				continue
			}
			r := l.compare(build, l.original)
			for _, state := range l.states() { // A gain is not settled until each common state has an interval.
				r.Settled = r.Settled && !(r.Better(WorthSwapping) && c.States.Share(state) >= worthRacing && r.In(state).N < stats.FewestPairs)
			}
			r.WantsLong = r.WantsLong && (r.Center < farBehind || r.Check >= compare.LongDoubts)
			need.Add(r, l.original.Arm(), build.Arm())
			if c.Cell.Cores > 1 && r.Better(WorthSwapping) {
				need.InOtherState = append(need.InOtherState, l.original.Arm(), build.Arm())
			}
		}
	}
	return need
}

// OfSwap judges a run whose contenders are builds of one program.
func OfSwap(run *results.Run) (s Swap) {
	swap := run.Kind.(*results.Swap)
	s.Untaken, s.builds = swap.Untaken, swap.Builds
	for _, c := range run.Comparisons {
		if l, ok := newSwapLoad(c, run.Plan); ok {
			s.loads, s.Loads = append(s.loads, l), append(s.Loads, l.ledBy(l.original, host.All))
		}
	}
	for _, build := range swap.Builds[1:] {
		c := Candidate{Build: build, Time: math.Inf(1)}
		var times []float64
		for i, v := range s.Loads {
			own, measured := v.standingOf(build.Name)
			if c.Hope = max(c.Hope, 1-own.Ratio.Low); !measured {
				continue
			}
			switch times = append(times, own.Ratio.Center); s.loads[i].side(own.Series) {
			case -1:
				c.Gains = append(c.Gains, v)
			case 1:
				c.Losses = append(c.Losses, v)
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
func (v *Verdict) RatioOf(impl string) (r stats.Interval, ok bool) {
	s, ok := v.standingOf(impl)
	return s.Ratio, ok
}

func (v *Verdict) standingOf(impl string) (Standing, bool) {
	if i := slices.IndexFunc(v.Ranking, func(s Standing) bool { return s.Cell.Impl == impl }); i >= 0 {
		return v.Ranking[i], true
	}
	return Standing{Ratio: stats.Interval{Center: 1, High: math.Inf(1)}}, false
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

// Picks ranks the builds on each benchmark against the one to use: the recommended build, or else the original.
// A faster build may be in the ranking, if it is unsafe or fails the tests.
func (s Swap) Picks() (picks []*Verdict) {
	recommended := s.Recommended()
	for i, l := range s.loads {
		pick := l.original
		if recommended != nil {
			if own, measured := s.Loads[i].standingOf(recommended.Name); measured {
				pick = own.Series
			}
		}
		picks = append(picks, l.ledBy(pick, host.All))
	}
	return picks
}
