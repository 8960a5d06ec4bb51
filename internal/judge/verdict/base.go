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

// Against compares a load's other contenders with the base, as [Judge] compares them with the pick.
func Against(c *results.Comparison, base *results.Series) ToBase {
	f := newRanker(c, results.UnitNamed(bench.UnitTime))
	if !slices.Contains(f.contenders, base) {
		return nil
	}
	ratios := make(ToBase)
	for _, state := range append(f.states(), host.All) {
		ratios[state] = make(map[*results.Series]stats.Interval)
		for _, s := range f.contenders {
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
