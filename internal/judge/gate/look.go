package gate

import (
	"cmp"
	"fmt"
	"math"
	"time"

	"github.com/lockbench/lockbench/bench"
	"github.com/lockbench/lockbench/internal/data/human"
	"github.com/lockbench/lockbench/internal/data/series"
	"github.com/lockbench/lockbench/internal/judge/stats"
)

// shareAlpha returns one row's part of the report's error rate.
func (r *Report) shareAlpha(all []*Contest) stats.Looks {
	var shares float64
	for _, c := range all {
		for _, t := range c.trials {
			if !t.Muted {
				shares += t.share
			}
		}
	}
	return stats.Looks(r.Alpha / max(shares, 1))
}

// countShare is the part of a row's error rate that goes to a count of
// allocations. Most never vary, so the times make better use of the rest.
const countShare = 1.0 / 16

// look judges a cell at the error rate alpha, and reports whether it is settled.
//
// A row's interval must hold against two kinds of chance: the machine's noise,
// which more pairs average out, and the luck of the layouts, which they do not.
// So it spans both the interval over the pairs and the one over the layouts.
// Looking again hardly changes a layout's luck, so the second is taken at the
// rate of the last look every time.
func (l *Live) look(c *Contest, alpha float64) (settled bool) {
	r, settled := l.report, true
	heldByLayouts := false
	for _, t := range c.trials {
		ratio := stats.Interval{Estimate: math.NaN(), Hi: math.Inf(1)}
		if t.steady() && len(t.before) >= stats.MinPairs(alpha) {
			ratio = stats.Interval{Estimate: 1, Lo: 1, Hi: 1}
		} else if !t.negative() {
			ratio = stats.PairedRatio(t.before, t.after, alpha*t.share)
		}
		fewest := stats.MinPairs(alpha * t.share)
		done := t.judge(ratio, fewest, r.policy)
		// Layout moves times, never counts.
		if l.meta.Check.Layouts > 1 && series.Slack(t.Unit) == 0 && ratio.Bounded() {
			across := t.acrossLayouts(l.looks.Last(), r.Alpha)
			ratio.Lo, ratio.Hi = min(ratio.Lo, across.Lo), max(ratio.Hi, across.Hi)
			doneByPairs := done
			if done = t.judge(ratio, fewest, r.policy); doneByPairs && !done && !t.Muted {
				heldByLayouts = true
				t.Note = fmt.Sprintf("varies among its %d code layouts", c.layouts)
			}
		}
		settled = settled && (done || t.Muted)
	}
	if c.HeldLooks++; !heldByLayouts {
		c.HeldLooks = 0
	}
	return settled
}

// acrossLayouts returns the interval over the layouts, for a row already judged
// by its pairs. The end that could claim a change has the error rate strict. The
// end that only clears the row has lenient, which need not be shared among rows:
// a change passes only if every row that it slowed is cleared.
func (t *trial) acrossLayouts(strict, lenient float64) stats.Interval {
	across := stats.GroupedRatio(t.before, t.after, t.layouts, strict)
	if t.Verdict == Improvement {
		return across
	}
	if clearing := stats.GroupedRatio(t.before, t.after, t.layouts, lenient); t.Better == series.Lower {
		across.Hi = clearing.Hi
	} else {
		across.Lo = clearing.Lo
	}
	return across
}

// EndShort judges the contests that were still open when the time for short samples ran out.
func (l *Live) EndShort() {
	l.looks = cmp.Or(l.looks, l.report.shareAlpha(l.Contests))
	for _, c := range l.Contests {
		if c.Settled {
			continue
		}
		if c.Settled = true; c.pairs == 0 {
			// Its units are unknown, but it must count as not judged.
			unit := bench.UnitTime
			if units := l.report.policy.Units; len(units) > 0 {
				unit = units[0]
			}
			l.openTrial(c, unit, series.Lower)
		}
		l.look(c, l.looks.Last())
	}
}

// FewestPairs returns the count from which every row has an interval at its last look.
func (l *Live) FewestPairs() int {
	return stats.MinPairs(cmp.Or(l.looks, stats.Looks(l.report.Alpha/float64(len(l.Contests)))).Last() * countShare)
}

// advise says what would let the rows that could not be judged be.
func (l *Live) advise() {
	r, check := l.report, l.meta.Check
	var seconds float64
	for _, c := range l.Contests {
		for _, t := range c.trials {
			switch verdict := t.final().Verdict; {
			case t.Muted:
			case verdict == TooFew:
				// The budget buys pairs at the rate that it did, and half as much again goes to other things.
				rounds := 1.5 * float64(l.FewestPairs())
				seconds = max(seconds, check.Seconds+rounds*check.RoundSeconds, rounds*l.meta.Plan.Budget.Seconds()/max(float64(c.pairs), 1))
			case verdict == Noisy && !t.negative():
				r.Notef("too noisy to judge in the time given: raise --budget, or that benchmark's threshold in %s", ConfigFile)
			}
		}
	}
	if seconds > 0 {
		budget := time.Duration(math.Ceil(human.Significant(seconds*float64(max(check.Parts, 1)), 2))) * time.Second
		r.Notef("too few samples: this report needs %d pairs of each benchmark; try --budget %v, or choose fewer benchmarks", l.FewestPairs(), budget)
	}
}
