package verdict

import (
	"slices"

	"github.com/lockbench/lockbench/bench"
	"github.com/lockbench/lockbench/internal/data/results"
	"github.com/lockbench/lockbench/internal/data/series"
	"github.com/lockbench/lockbench/internal/judge/compare"
)

// A Cost compares the pick with the best of the other contenders, in a unit other than the one that ranked them.
type Cost struct {
	Unit         results.Unit
	Mine, Theirs Estimate
	Rival        string
	// Worse and Better are both false unless the interval settles it.
	Worse, Better bool
	// Flattered names the contender with the shorter p99 wait, if it starves waiters. A p99 hides that.
	Flattered string
}

var costUnits = []string{bench.UnitWaitP99, bench.UnitWaitMax, bench.UnitJain, bench.UnitCPU}

// Costs compares the pick with the best of the others in each unit that has figures.
func (v *Verdict) Costs() []Cost {
	var costs []Cost
	best := v.Pick().Series
	for _, name := range costUnits {
		unit := results.UnitNamed(name)
		mine, measured := Measure(best, name)
		rivals := rank(slices.DeleteFunc(slices.Clone(v.Series), func(s *results.Series) bool { return s == best }), unit)
		if name == v.Unit || !measured || len(rivals) == 0 {
			continue
		}
		theirs, _ := Measure(rivals[0], name)
		ratio := compare.Test{Alpha: alpha}.Compare(compare.Pairs{Short: compare.PairsOf(rivals[0], best, unit, v.States).Short})
		c := Cost{Unit: unit, Mine: mine, Theirs: theirs, Rival: rivals[0].Cell.Impl}
		if c.Worse, c.Better = ratio.Worse(Threshold), ratio.Better(Threshold); unit.Better == series.Higher {
			c.Worse, c.Better = c.Better, c.Worse
		}
		// A wait that was cut off is only a lower bound, so it cannot be shown to be the shorter.
		c.Worse, c.Better = c.Worse && !theirs.AtLeast, c.Better && !mine.AtLeast
		if name == bench.UnitWaitP99 {
			shorter := best
			if theirs.Center < mine.Center {
				shorter = rivals[0]
			}
			if _, starves := Starves(shorter); starves {
				c.Flattered = shorter.Cell.Impl
			}
		}
		costs = append(costs, c)
	}
	return costs
}
