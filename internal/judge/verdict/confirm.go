package verdict

import (
	"fmt"
	"slices"
	"time"

	"github.com/lockbench/lockbench/bench"
	"github.com/lockbench/lockbench/internal/data/human"
	"github.com/lockbench/lockbench/internal/data/results"
	"github.com/lockbench/lockbench/internal/judge/stats"
)

const (
	// longSample is long enough for what a short sample misses: the garbage
	// collector, preemption, and a lock that settles into a convoy.
	longSample = time.Second
	// longBudget is the time for one workload's long samples.
	longBudget   = 8 * time.Second
	maxLongPairs = 3
	// sparePairs lets a race survive a few pairs that noise turned round.
	sparePairs = 10
)

// A Race asks for fresh pairs of two contenders, one for each benchtime.
// They are recorded as [results.PassConfirm], with the index as the round.
type Race struct {
	A, B       bench.Cell
	Benchtimes []time.Duration
}

// Races plans a race for the two leaders of each recommendation. Samples of
// those races do not change the plan, so a resumed run gets the same.
func Races(run *results.Run) []Race {
	advice := Advise(run)
	total := 0
	for _, a := range advice {
		total += len(a.Recommendations)
	}
	if total == 0 {
		return nil
	}
	// The merged run will share the error rate among every shard's races.
	pairs := stats.MinPairs(alpha/float64(total*max(run.Shard.Count, 1))) + sparePairs

	var races []Race
	for _, a := range advice {
		for _, r := range a.Recommendations {
			benchtimes := slices.Repeat([]time.Duration{min(run.Plan.Benchtime, longSample)}, pairs)
			long := int(longBudget/(2*longSample)) / len(a.Recommendations)
			long = min(max(long, 1), maxLongPairs)
			for i := range long {
				benchtimes[(2*i+1)*pairs/(2*long)] = longSample
			}
			races = append(races, Race{r.Example.Pick().Cell, r.Example.Rivals()[0].Cell, benchtimes})
		}
	}
	return races
}

// A Status is how a race ended.
type Status int

// The ends of a race, for the contender that led before it.
const (
	Held            Status = iota // it won
	Changed                       // it lost
	ChangedWhenLong               // it won, but was behind in every long pair
	Level                         // the two tied
	Unsettled                     // the interval allows several of these
)

func (s Status) String() string {
	return [...]string{"held", "changed places", "changed places in long samples", "tied", "not confirmed"}[s]
}

// A Confirmation is the result of a race.
type Confirmation struct {
	Status Status
	A, B   *results.Series // A led before the race
	// Ratio is how many times better A was. Its interval holds the error rate
	// over all of the run's races.
	Ratio Ratio
	// Long is the same for the samples of a second alone.
	Long Ratio

	behindWhenLong bool // in every one of them
}

func raced(s *results.Series) bool {
	return slices.ContainsFunc(s.Records, func(r *results.Record) bool { return r.Pass == results.PassConfirm })
}

// confirm judges the race of v's leaders, one of so many in the run. It reads
// fresh pairs only: the first samples chose the leader, and so flatter it.
func confirm(v *Verdict, races int) *Confirmation {
	leaders := slices.DeleteFunc(slices.Clone(v.Ranking), func(s Standing) bool { return !raced(s.Series) })
	if len(leaders) < 2 || leaders[0].Series != v.Pick().Series {
		return nil
	}
	return race(leaders[0].Series, leaders[1].Series, v.Unit, races)
}

// race judges the fresh pairs of two contenders. It returns nil if they have none.
func race(ahead, behind *results.Series, unit string, races int) *Confirmation {
	c := &Confirmation{A: ahead, B: behind}
	a, b := c.A.Pass(results.PassConfirm), c.B.Pass(results.PassConfirm)
	as, bs := results.Figures(a).Pairs(results.Figures(b), unit)
	if len(as) == 0 {
		return nil
	}
	c.Ratio = pairedRatio(bs, as, alpha/float64(races))

	long := slices.DeleteFunc(a, func(r *results.Record) bool { return r.Benchtime < longSample })
	as, bs = results.Figures(long).Pairs(results.Figures(b), unit)
	c.Long = pairedRatio(bs, as, alpha)
	c.behindWhenLong = len(as) > 0
	for i := range as {
		c.behindWhenLong = c.behindWhenLong && as[i] > bs[i]*(1+Threshold)
	}

	switch {
	case c.Ratio.level():
		c.Status = Level
	case c.Ratio.better():
		c.Status = Changed
	case !c.Ratio.worse():
		c.Status = Unsettled
	case c.behindWhenLong:
		c.Status = ChangedWhenLong
	}
	return c
}

// String gives "held: chan took +130% (+110% to +150%) in 19 fresh pairs; +120% in 2 one-second pairs".
func (c *Confirmation) String() string {
	change := func(ratio float64) string { return fmt.Sprintf("%+.0f%%", 100*(ratio-1)) }
	s := fmt.Sprintf("%s: %s took %s", c.Status, c.B.Cell.Impl, change(c.Ratio.Center))
	if c.Ratio.Bounded() {
		s += fmt.Sprintf(" (%s to %s)", change(c.Ratio.Low), change(c.Ratio.High))
	}
	if s += " in " + human.Count(c.Ratio.Pairs, "fresh pair"); c.Long.Pairs > 0 {
		s += fmt.Sprintf("; %s in %s", change(c.Long.Center), human.Count(c.Long.Pairs, "one-second pair"))
	}
	return s
}
