package breakdown

import (
	"cmp"
	"math"
	"slices"
	"time"

	"github.com/lockbench/lockbench/bench"
	"github.com/lockbench/lockbench/internal/data/profile"
	"github.com/lockbench/lockbench/internal/data/results"
	"github.com/lockbench/lockbench/internal/judge/stats"
	"github.com/lockbench/lockbench/internal/judge/verdict"
)

// The conditions for stating a cause.
const (
	// agreement is the factor by which the profiled gap may lie outside the timed one's interval.
	agreement = 2
	// Each cause must be leastCause of the gap, and all together leastExplained.
	leastCause, leastExplained = 0.2, 0.5
	// A category's excess must be so many standard errors of its count of samples.
	standardErrors = 3
	// slowestTick is the most CPU time that one sample stands for, on any kernel.
	slowestTick = 10 * time.Millisecond
	// fewerCores is the most that a contender with idle cores may keep busy, over what its rival does.
	fewerCores = 0.9
	// moreSwitches is the least factor by which switches must differ to be named.
	moreSwitches = 1.5
)

// An Explanation says why one contender is slower than another on the same load.
type Explanation struct {
	Slow, Fast *Cell
	GapNs      float64 // how much longer an operation of Slow takes
	Causes     []Cause // largest first; there is at least one
}

// A Cause is one part of the gap between two contenders.
type Cause struct {
	Category Category // Parked stands for cores that were left idle
	Ns       float64  // its part of the gap
	// Function accounts for most of the cause, if one function does. For Parked, it is the one that held the lock.
	Function string
	// MoreSwitches reports that the slow contender switches goroutines clearly more often. It is set only for Scheduler.
	MoreSwitches bool
}

// Explain finds why each contender is slower than the fastest of the
// given ones, which share a load. It leaves out a contender unless
//
//   - the timed samples put it behind, by the one rule;
//   - the profiled windows show about the same gap;
//   - causes that stand clear of the sampling noise make up half of that gap.
//
// The time of an open loop is its rate, and that of an oversubscribed load is
// the operating system's doing, so neither is explained.
func Explain(contenders []*Cell) []Explanation {
	timed := contenders[0].timed
	if timed == nil || timed.Cell.Rate > 0 || timed.Oversubscribed {
		return nil
	}
	byImpl := make(map[string]*Cell)
	for _, c := range contenders {
		byImpl[c.Impl] = c
	}
	among := *timed
	among.Series = slices.DeleteFunc(slices.Clone(timed.Series), func(s *results.Series) bool { return byImpl[s.Cell.Impl] == nil })
	v := verdict.Judge(&among)
	if len(v.Ranking) < 2 {
		return nil
	}
	var explanations []Explanation
	for _, rival := range v.Rivals() {
		g := gap{slow: byImpl[rival.Cell.Impl], fast: byImpl[v.Pick().Cell.Impl], idles: keepsFewerBusy(rival.Series, v.Pick().Series)}
		if !rival.Behind() || !g.agreesWith(rival.Ratio) {
			continue
		}
		if causes := g.causes(); causes != nil {
			explanations = append(explanations, Explanation{g.slow, g.fast, g.ns(), causes})
		}
	}
	return explanations
}

// keepsFewerBusy reports whether slow keeps fewer cores busy. It uses the timed samples, which ran side
// by side, because in one profiled window a core that another program took looks like an idle one.
func keepsFewerBusy(slow, fast *results.Series) bool {
	s, okSlow := verdict.Measure(slow, bench.UnitParallelism)
	f, okFast := verdict.Measure(fast, bench.UnitParallelism)
	return okSlow && okFast && s.Center <= fewerCores*f.Center
}

// A gap is the wall time that one contender's operation takes over another's.
type gap struct {
	slow, fast *Cell
	idles      bool // the timed samples show that slow keeps fewer cores busy
}

func (g gap) ns() float64 { return g.slow.NsPerOp - g.fast.NsPerOp }

func (g gap) agreesWith(timed stats.Interval) bool {
	profiled := g.ns() / g.fast.NsPerOp
	return profiled > 0 && profiled >= (timed.Low-1)/agreement && profiled <= (timed.High-1)*agreement
}

// parts divides the gap. CPU time is summed over the cores, so what the slow
// contender spends more in a category is divided by the cores that it keeps
// busy. What remains is due to its keeping fewer busy. If it keeps more busy,
// nothing remains, and the parts shrink in proportion to fit the gap.
func (g gap) parts() []Cause {
	var parts []Cause
	var sum float64
	for _, category := range Categories[:Parked] {
		if extra := g.extra(category); extra > 0 {
			parts = append(parts, Cause{Category: category, Ns: extra / g.slow.BusyCores()})
			sum += extra / g.slow.BusyCores()
		}
	}
	if sum < g.ns() {
		return append(parts, Cause{Category: Parked, Ns: g.ns() - sum})
	}
	for i := range parts {
		parts[i].Ns *= g.ns() / sum
	}
	return parts
}

func (g gap) extra(c Category) float64 { return g.slow.Breakdown[c] - g.fast.Breakdown[c] }

// BusyCores returns the mean number of cores that ran while the cell was profiled.
func (c *Cell) BusyCores() float64 { return c.Breakdown.CPU() / c.NsPerOp }

// causes returns the parts worth stating, largest first, or nil if they explain too little.
func (g gap) causes() []Cause {
	causes := slices.DeleteFunc(g.parts(), func(c Cause) bool { return c.Ns < leastCause*g.ns() || !g.isClear(c.Category) })
	var explained float64
	for i, c := range causes {
		causes[i] = g.detail(c)
		explained += c.Ns
	}
	if explained < leastExplained*g.ns() {
		return nil
	}
	slices.SortStableFunc(causes, func(a, b Cause) int { return cmp.Compare(b.Ns, a.Ns) })
	return causes
}

func (g gap) isClear(category Category) bool {
	switch category {
	case Work:
		return false // Both do the same work. A busy neighbour slows it as well as a cache miss does.
	case Parked:
		return g.idles
	}
	// A count of samples has a variance equal to itself.
	variance := func(c *Cell) float64 { return c.Breakdown[category] * float64(slowestTick) / float64(c.Ops) }
	return g.extra(category) > standardErrors*math.Sqrt(variance(g.slow)+variance(g.fast))
}

// detail adds to a cause the function or the count that is behind it.
func (g gap) detail(c Cause) Cause {
	slow, fast := g.slow, g.fast
	switch {
	case c.Category == Parked:
		if holder := mostOf(Excess(slow.Holds, fast.Holds), g.extra(Parked)); holder != profile.HandOff {
			c.Function = holder
		}
	case c.Category == Scheduler && slow.Scheduling != nil && fast.Scheduling != nil && slow.Scheduling.Switches > moreSwitches*fast.Scheduling.Switches:
		c.MoreSwitches = true
	default:
		c.Function = mostOf(Excess(slow.hotIn[c.Category], fast.hotIn[c.Category]), g.extra(c.Category))
	}
	return c
}

// mostOf names the first entry if it is over half of the whole.
func mostOf(entries []Entry, whole float64) string {
	if len(entries) == 0 || entries[0].PerOp <= whole/2 {
		return ""
	}
	return entries[0].Name
}
