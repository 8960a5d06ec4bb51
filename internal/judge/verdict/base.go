package verdict

import (
	"slices"

	"github.com/lockbench/lockbench/bench"
	"github.com/lockbench/lockbench/internal/data/results"
	"github.com/lockbench/lockbench/internal/judge/stats"
	"github.com/lockbench/lockbench/internal/sys/host"
)

// ToBase holds the time of a load's contenders over that of one of them, in
// all rounds and in each state. A contender with no pair in a state has no ratio there.
type ToBase map[host.State]map[*results.Series]stats.Interval

// Against sets a load's other contenders against the base, as [Judge] sets them against the pick.
func Against(c *results.Comparison, base *results.Series) ToBase {
	f := newField(c, results.UnitNamed(bench.UnitTime))
	if !slices.Contains(f.entrants, base) {
		return nil
	}
	ratios := make(ToBase)
	for _, state := range append(f.states(), host.All) {
		ratios[state] = make(map[*results.Series]stats.Interval)
		for _, s := range f.entrants {
			if r := f.compare(s, base).In(state); s != base && r.N > 0 {
				ratios[state][s] = r.Interval
			}
		}
	}
	return ratios
}

// StateMatters reports whether some contender's ratio is known to differ between the states.
func (b ToBase) StateMatters() bool {
	for s, near := range b[host.Near] {
		if far, ok := b[host.Far][s]; ok && near.Times(far.Inverse()).Side(Threshold) != 0 {
			return true
		}
	}
	return false
}
