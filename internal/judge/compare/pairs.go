package compare

import (
	"slices"

	"github.com/lockbench/lockbench/bench"
	"github.com/lockbench/lockbench/internal/data/results"
	"github.com/lockbench/lockbench/internal/data/series"
	"github.com/lockbench/lockbench/internal/sys/host"
)

// A Pair is one sample of each of two arms, from the same round.
type Pair struct {
	Base, Rival float64
	Layout      int
	State       host.State // All, unless every probe of both samples read the same state
}

// Pairs holds all that two arms measured side by side in one unit, in the order taken.
type Pairs struct {
	Short, Long []Pair
	Better      series.Direction
}

// PairsOf matches the samples of two arms. An arm that failed has none.
func PairsOf(base, rival *results.Series, unit results.Unit, states host.States) Pairs {
	match := func(bases, rivals []*results.Record) (pairs []Pair) {
		partners := make(map[[2]int]*results.Record, len(rivals))
		for _, r := range rivals {
			partners[[2]int{r.Machine, r.Round}] = r
		}
		for _, b := range bases {
			r := partners[[2]int{b.Machine, b.Round}]
			if r == nil {
				continue
			}
			x, hasX := b.In(unit.Name)
			y, hasY := r.In(unit.Name)
			state := states.Of(b.Probes)
			if state != states.Of(r.Probes) {
				state = host.All
			}
			if hasX && hasY {
				pairs = append(pairs, Pair{x, y, r.Layout, state})
			}
		}
		return pairs
	}
	p := Pairs{Short: match(base.Pass(bench.PassTime), rival.Pass(bench.PassTime)), Better: unit.Better}
	if len(p.Short) == 0 {
		p.Short = match(base.Pass(bench.PassWaits), rival.Pass(bench.PassWaits))
	} else {
		p.Long = match(base.Long(), rival.Long())
	}
	return p
}

// Values returns each side's values.
func Values(pairs []Pair) (base, rival []float64) {
	base, rival = make([]float64, len(pairs)), make([]float64, len(pairs))
	for i, p := range pairs {
		base[i], rival[i] = p.Base, p.Rival
	}
	return base, rival
}

// oriented returns a copy of the pairs in which a larger Rival is worse. A negative value has no ratio, so its pair is left out.
func oriented(pairs []Pair, better series.Direction) []Pair {
	pairs = slices.DeleteFunc(slices.Clone(pairs), func(p Pair) bool { return p.Base < 0 || p.Rival < 0 })
	for i, p := range pairs {
		if better == series.Higher {
			pairs[i].Base, pairs[i].Rival = p.Rival, p.Base
		}
	}
	return pairs
}

// inState returns the pairs that ran in a state. Every pair ran in All.
func inState(pairs []Pair, state host.State) []Pair {
	if state == host.All {
		return pairs
	}
	return slices.DeleteFunc(slices.Clone(pairs), func(p Pair) bool { return p.State != state })
}

// A Need says which arms of a load should get more samples. A policy gives it to the race.
type Need struct {
	Short, Long []results.Arm
	// InOtherState lists the arms whose verdict a state of the host that the run has not met could overturn.
	InOtherState []results.Arm
	// Weight is the load's claim on the time, beside that of other loads. Zero counts as one.
	Weight float64
	// Layouts is set if further builds would help more than further pairs of the same builds.
	Layouts bool
}

// Add asks for what a result lacks, from the arms that it compares.
func (n *Need) Add(r Result, arms ...results.Arm) {
	if !r.Settled {
		n.Short, n.Layouts = append(n.Short, arms...), n.Layouts || r.HeldByLayouts
	}
	if r.WantsLong {
		n.Long = append(n.Long, arms...)
	}
}
