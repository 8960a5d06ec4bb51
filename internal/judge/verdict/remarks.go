package verdict

import (
	"math"
	"slices"
	"time"

	"github.com/lockbench/lockbench/bench"
	"github.com/lockbench/lockbench/internal/data/results"
	"github.com/lockbench/lockbench/internal/judge/stats"
)

// A wait counts as starvation if it is long enough for a person to notice, and also
// many times what the goroutine would have waited if all had taken turns.
const (
	starvedAfter = 20 * time.Millisecond
	starvedTurns = 20
)

// Starves returns the contender's longest wait, if that shows that it starves waiters.
func Starves(s *results.Series) (longest time.Duration, starves bool) {
	median := func(unit string) float64 {
		var values []float64
		for _, r := range waitSamples(s) {
			if v, ok := r.Value(unit); ok {
				values = append(values, v)
			}
		}
		return stats.Median(values)
	}
	ns, jain := median(bench.UnitWaitMax), median(bench.UnitJain)
	if math.IsNaN(ns) && median(bench.UnitMinShare) == 0 { // The workload times no waits, but some goroutine did nothing at all.
		ns = float64(waitSamples(s)[0].Ops) * stats.Median(s.Values(bench.UnitTime))
	}
	inTurn := float64(s.Cell.Goroutines) * stats.Median(s.Values(bench.UnitTime))
	// A pause of the host makes a long wait too, but leaves the shares equal.
	if ns > max(float64(starvedAfter), starvedTurns*inTurn) && jain < 0.9 {
		return time.Duration(ns), true
	}
	return 0, false
}

func waitSamples(s *results.Series) []*results.Record {
	return slices.Concat(s.Pass(bench.PassWaits), s.Pass(results.PassScreen))
}

// A Remark names something that makes a contender's figure look better than it is. The contender keeps its rank.
type Remark int

// The remarks, gravest first.
const (
	NoRemark Remark = iota
	Uncontended
	Starving
	FewRan
)

// RemarkOn returns the gravest remark on a contender.
func RemarkOn(s *results.Series) Remark {
	_, starves := Starves(s)
	switch {
	case s.Flagged(bench.Uncontended):
		return Uncontended
	case starves:
		return Starving
	case s.Flagged(bench.FewRan):
		return FewRan
	}
	return NoRemark
}

// EnoughEvents is the number of waits that a sample needs so that ten of them lie beyond its p99.
const EnoughEvents = 1000

// FewEvents returns 0 if this load's samples have enough waits for a p99.
// Otherwise it returns the benchtime that would give enough.
func (v *Verdict) FewEvents() time.Duration {
	if v.Cell.Rate == 0 || len(v.Ranking) == 0 {
		return 0
	}
	if timed := v.Pick().Pass(bench.PassTime); timed[0].Benchtime.Seconds()*float64(v.Cell.Rate) >= EnoughEvents {
		return 0
	}
	return TimeForEvents(v.Cell.Rate)
}

// TimeForEvents returns how long an open loop takes to give a p99 enough waits, in whole milliseconds.
func TimeForEvents(rate int) time.Duration {
	return time.Duration(math.Ceil(EnoughEvents*1000/float64(rate))) * time.Millisecond
}
