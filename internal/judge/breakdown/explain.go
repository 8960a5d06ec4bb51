package breakdown

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"
	"time"

	"github.com/lockbench/lockbench/bench"
	"github.com/lockbench/lockbench/internal/data/human"
	"github.com/lockbench/lockbench/internal/data/profile"
	"github.com/lockbench/lockbench/internal/data/results"
	"github.com/lockbench/lockbench/internal/judge/stats"
	"github.com/lockbench/lockbench/internal/judge/verdict"
)

// What it takes to state a cause.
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

// Explain says in a sentence why a contender is slower than the fastest of the
// given ones, which share a load. It leaves out a contender unless
//
//   - the timed samples put it behind, by the one rule;
//   - the profiled windows show about the same gap;
//   - causes that stand clear of the sampling noise make up half of that gap.
//
// The time of an open loop is its rate, and that of an oversubscribed load is
// the operating system's doing, so neither is explained.
func Explain(contenders []*Cell) []string {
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
	var sentences []string
	for _, rival := range v.Rivals() {
		g := gap{slow: byImpl[rival.Cell.Impl], fast: byImpl[v.Pick().Cell.Impl], idles: keepsFewerBusy(rival.Series, v.Pick().Series)}
		if !rival.Behind() || !g.agreesWith(rival.Ratio) {
			continue
		}
		if causes := g.causes(); causes != nil {
			sentences = append(sentences, g.sentence(causes))
		}
	}
	return sentences
}

// keepsFewerBusy asks the timed samples, which ran side by side. In one
// profiled window, a core that another program took looks like an idle one.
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

// A cause is a part of a gap. Its category is Parked if the part is idle cores.
type cause struct {
	category Category
	ns       float64
}

// parts divides the gap. CPU time is summed over the cores, so what the slow
// contender spends more in a category is divided by the cores that it keeps
// busy. What remains is due to its keeping fewer busy. If it keeps more busy,
// nothing remains, and the parts shrink in proportion to fit the gap.
func (g gap) parts() []cause {
	var parts []cause
	var sum float64
	for _, category := range Categories[:Parked] {
		if extra := g.extra(category); extra > 0 {
			parts = append(parts, cause{category, extra / g.slow.busyCores()})
			sum += extra / g.slow.busyCores()
		}
	}
	if sum < g.ns() {
		return append(parts, cause{Parked, g.ns() - sum})
	}
	for i := range parts {
		parts[i].ns *= g.ns() / sum
	}
	return parts
}

func (g gap) extra(c Category) float64 { return g.slow.Breakdown[c] - g.fast.Breakdown[c] }

func (c *Cell) busyCores() float64 { return c.Breakdown.CPU() / c.NsPerOp }

// causes returns the parts worth stating, largest first, or nil if they explain too little.
func (g gap) causes() []cause {
	causes := slices.DeleteFunc(g.parts(), func(c cause) bool { return c.ns < leastCause*g.ns() || !g.isClear(c.category) })
	var explained float64
	for _, c := range causes {
		explained += c.ns
	}
	if explained < leastExplained*g.ns() {
		return nil
	}
	slices.SortStableFunc(causes, func(a, b cause) int { return cmp.Compare(b.ns, a.ns) })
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

func (g gap) sentence(causes []cause) string {
	about := func(ns float64) string { return human.Duration(human.Significant(ns, 2)) }
	clauses := []string{fmt.Sprintf("%s %s, which costs about %s of its extra %s over %s",
		g.slow.Impl, g.describe(causes[0].category), about(causes[0].ns), about(g.ns()), g.fast.Impl)}
	for _, c := range causes[1:] {
		clauses = append(clauses, fmt.Sprintf("it also %s, which costs about %s", g.describe(c.category), about(c.ns)))
	}
	return strings.Join(clauses, "; ") + "."
}

// describe says what the slow contender does more of.
func (g gap) describe(category Category) string {
	if category == Parked {
		text := fmt.Sprintf("keeps %.1f cores busy (%s: %.1f)", g.slow.busyCores(), g.fast.Impl, g.fast.busyCores())
		if holder := mostOf(Excess(g.slow.Holds, g.fast.Holds), g.slow.Breakdown[Parked]-g.fast.Breakdown[Parked]); holder != "" && holder != profile.HandOff {
			text += " while goroutines wait for " + holder
		}
		return text
	}
	if s, f := g.slow.Scheduling, g.fast.Scheduling; category == Scheduler && s != nil && f != nil && s.Switches > moreSwitches*f.Switches {
		return fmt.Sprintf("switches goroutines %s times in 100 operations (%s: %s)", perHundred(s.Switches), g.fast.Impl, perHundred(f.Switches))
	}
	text := map[Category]string{Lock: "runs more lock code", Spin: "spins", Scheduler: "spends longer in the scheduler", GC: "allocates and collects garbage"}[category]
	if function := mostOf(Excess(g.slow.hotIn[category], g.fast.hotIn[category]), g.extra(category)); function != "" {
		text += ", mostly in " + function
	}
	return text
}

// mostOf names the first entry if it is over half of the whole.
func mostOf(entries []Entry, whole float64) string {
	if len(entries) == 0 || entries[0].PerOp <= whole/2 {
		return ""
	}
	return entries[0].Name
}

func perHundred(perOp float64) string { return human.Number(human.Significant(100*perOp, 2)) }
