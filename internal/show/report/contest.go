package report

import (
	"cmp"
	"math"
	"slices"
	"sync"

	"github.com/lockbench/lockbench/bench"
	"github.com/lockbench/lockbench/internal/data/results"
	"github.com/lockbench/lockbench/internal/data/series"
	"github.com/lockbench/lockbench/internal/judge/stats"
	"github.com/lockbench/lockbench/internal/judge/verdict"
)

// A contest compares the entries at one point of a chart.
type contest struct {
	ranking []*entry // best first
	won     bool     // the first is ahead of all the others
	tested  bool     // some entry has enough samples for a confidence interval
}

// contestsOf returns a contest for each load. In a unit that has no direction, the highest value is first.
func contestsOf(entries []*entry, unit results.Unit) (contests []contest) {
	unit.Better = cmp.Or(unit.Better, series.Higher)
	for _, rivals := range apartFrom(measured(entries, unit.Name)) {
		slices.SortStableFunc(rivals, func(a, b *entry) int {
			if unit.Better == series.Higher {
				a, b = b, a
			}
			return cmp.Compare(a.figures[unit.Name].Center, b.figures[unit.Name].Center)
		})
		c := contest{ranking: rivals}
		if rivals[0].verdicts != nil {
			c.follow(rivals[0].verdicts.in(unit), unit.Name)
		} else {
			c.compareUnpaired(unit)
		}
		contests = append(contests, c)
	}
	return contests
}

// follow takes the outcome from a run's verdict, so that no caption contradicts the answer or the map.
func (c *contest) follow(v *verdict.Verdict, unit string) {
	if len(v.Rivals()) == 0 {
		return
	}
	// The pick comes from paired samples, so it need not have the best median.
	pick := slices.IndexFunc(c.ranking, func(e *entry) bool { return e.samples == v.Pick().Series })
	if pick < 0 {
		return
	}
	c.ranking[0], c.ranking[pick] = c.ranking[pick], c.ranking[0]
	if c.ranking[0].figures[unit].AtLeast {
		c.tested = true // Its figure is only a lower bound, and more samples would not change that.
		return
	}
	c.tested = slices.ContainsFunc(v.Rivals(), func(s verdict.Standing) bool { return s.Ratio.Bounded() })
	c.won = v.Outcome == verdict.Win
}

// compareUnpaired judges the samples of a user's files. The comparisons share one error rate.
func (c *contest) compareUnpaired(unit results.Unit) {
	first, rest := c.ranking[0], c.ranking[1:]
	c.won = len(rest) > 0
	for _, e := range rest {
		low, high := first.valuesIn(unit.Name), e.valuesIn(unit.Name)
		if unit.Better == series.Higher {
			low, high = high, low
		}
		gap := math.Abs(e.figures[unit.Name].Center - first.figures[unit.Name].Center)
		ratio := stats.Exactly(1) // A stray allocation is no difference, and a negative value has no ratio.
		if gap >= series.Slack(unit.Name) && min(slices.Min(low), slices.Min(high)) >= 0 {
			ratio = stats.UnpairedRatio(low, high, (1-verdict.Confidence)/float64(len(rest)))
		}
		c.tested = c.tested || ratio.Bounded()
		c.won = c.won && ratio.Worse(verdict.Threshold)
	}
}

// loadVerdicts judges one load of a run in each unit, once for the page and the plots together.
type loadVerdicts struct {
	answer *verdict.Verdict

	mu     sync.Mutex
	byUnit map[string]*verdict.Verdict
}

func (l *loadVerdicts) in(unit results.Unit) *verdict.Verdict {
	if goesBy(l.answer, unit.Name) {
		return l.answer
	}
	l.mu.Lock()
	defer l.mu.Unlock()
	if l.byUnit[unit.Name] == nil {
		l.byUnit[unit.Name] = verdict.JudgeBy(l.answer.Comparison, unit)
	}
	return l.byUnit[unit.Name]
}

// goesBy reports whether a verdict was judged in a unit, or in one that follows from it.
func goesBy(v *verdict.Verdict, unit string) bool {
	return v.Unit == unit || v.Unit == bench.UnitTime && (unit == bench.UnitThroughput || unit == ratioUnit)
}
