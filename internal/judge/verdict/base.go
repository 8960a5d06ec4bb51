package verdict

import (
	"slices"

	"github.com/lockbench/lockbench/bench"
	"github.com/lockbench/lockbench/internal/data/results"
	"github.com/lockbench/lockbench/internal/sys/host"
)

// ToBase holds the time of a load's contenders over that of one of them, in
// all rounds and in each state. A contender with no pair in a state has no ratio there.
type ToBase map[host.State]map[*results.Series]Ratio

// Against sets a load's other contenders against the base, as [Judge] sets them against the pick.
func Against(c *results.Comparison, base *results.Series) ToBase {
	all := newTable(c, results.UnitNamed(bench.UnitTime))
	if !slices.Contains(all.entrants, base) {
		return nil
	}
	all.addStates()
	ratios := make(ToBase)
	for _, t := range append([]*table{all}, all.states...) {
		ratios[t.state] = make(map[*results.Series]Ratio)
		for _, s := range t.entrants {
			if s == base || t.pairs(s, base) == 0 {
				continue
			}
			// To rank a state, standing may borrow the interval of all rounds. That is no finding about the state.
			r := t.ratio(s, base)
			if r.Bounded() || t == all {
				r = t.standing(s, base).Ratio
			}
			ratios[t.state][s] = r
		}
	}
	return ratios
}

// StateMatters reports whether some contender's ratio is known to differ between the states.
func (b ToBase) StateMatters() bool {
	for s, near := range b[host.Near] {
		if far, ok := b[host.Far][s]; ok && (Ratio{Center: near.Center / far.Center, Low: near.Low / far.High, High: near.High / far.Low}).Side() != 0 {
			return true
		}
	}
	return false
}

// Side is 1 for a ratio that is above one by the one rule, -1 for one that is below, and otherwise 0.
func (r Ratio) Side() int {
	switch {
	case r.worse():
		return 1
	case r.better():
		return -1
	}
	return 0
}
