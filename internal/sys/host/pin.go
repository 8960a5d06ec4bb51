package host

import (
	"cmp"
	"fmt"
	"maps"
	"os/exec"
	"slices"
)

// A Pin is a policy for binding a sample to CPUs. The zero Pin binds nothing.
// Both policies take fast cores before efficiency cores, and those before
// SMT siblings.
type Pin string

const (
	// PinNone leaves placement to the operating system.
	PinNone Pin = "none"
	// PinCompact fills one socket, SMT siblings included, before the next.
	// Within it, cores that share a NUMA node and a cache come together.
	PinCompact Pin = "compact"
	// PinSpread takes cores from sockets, NUMA nodes and caches in turn,
	// and uses no SMT sibling until every core of the host is taken.
	PinSpread Pin = "spread"
)

// Place returns the CPUs, in ascending order, to which a sample with the given
// cores is bound, or nil if it is not bound. It never gives more than the
// usable CPUs. The CPUs for fewer cores are a subset of those for more, so a
// curve over core counts adds CPUs and never swaps them.
func (h Info) Place(pin Pin, cores int) []int {
	var cpus []int
	for i, p := range h.order(pin) {
		if i < cores {
			cpus = append(cpus, p.ID)
		}
	}
	slices.Sort(cpus)
	return cpus
}

// A Boundary is a core count at which samples begin to use another kind of
// hardware, so that a curve may bend there.
type Boundary struct {
	Cores int    `json:"cores"` // The smallest count that uses it.
	Label string `json:"label"`
}

// Boundaries lists, in ascending order, where SMT, efficiency cores, a second
// socket and a second NUMA node begin. Unbound samples have none.
func (h Info) Boundaries(pin Pin) []Boundary {
	order := h.order(pin)
	var found []Boundary
	mark := func(label string, begins func(Processor) bool) {
		at := slices.IndexFunc(order, begins)
		// One mark for a count: a second socket is a second node too.
		if at > 0 && !slices.ContainsFunc(found, func(b Boundary) bool { return b.Cores == at+1 }) {
			found = append(found, Boundary{at + 1, label})
		}
	}
	sibling := h.siblingRanks()
	mark("second socket", func(p Processor) bool { return p.Socket != order[0].Socket })
	mark("second NUMA node", func(p Processor) bool { return p.Node != order[0].Node })
	mark("efficiency cores", func(p Processor) bool { return p.Efficiency })
	mark("SMT", func(p Processor) bool { return sibling[p.ID] > 0 })
	slices.SortFunc(found, func(a, b Boundary) int { return cmp.Compare(a.Cores, b.Cores) })
	return found
}

// order lists the usable CPUs in the order in which pin takes them.
func (h Info) order(pin Pin) []Processor {
	sibling := h.siblingRanks()
	tier := func(p Processor) int {
		if p.Efficiency {
			return 2*sibling[p.ID] + 1
		}
		return 2 * sibling[p.ID]
	}
	socket := func(p Processor) int { return p.Socket }
	node := func(p Processor) int { return p.Node }
	cache := func(p Processor) int { return p.Cache }

	var order []Processor
	switch pin {
	case PinCompact:
		// An affinity mask may hold more of one socket: start with that one.
		sockets := groupBy(h.Topology, socket)
		slices.SortStableFunc(sockets, func(a, b []Processor) int { return cmp.Compare(len(b), len(a)) })
		for _, cpus := range sockets {
			slices.SortStableFunc(cpus, func(a, b Processor) int {
				return cmp.Or(cmp.Compare(tier(a), tier(b)), cmp.Compare(a.Node, b.Node), cmp.Compare(a.Cache, b.Cache))
			})
			order = append(order, cpus...)
		}
	case PinSpread:
		for _, cpus := range groupBy(h.Topology, tier) {
			order = append(order, deal(cpus, socket, node, cache)...)
		}
	case PinNone:
	}
	return order[:max(0, min(len(order), h.CPUs))]
}

// siblingRanks numbers the allowed CPUs of each core from zero, by CPU ID.
func (h Info) siblingRanks() map[int]int {
	ranks, seen := map[int]int{}, map[int]int{}
	for _, p := range h.Topology {
		ranks[p.ID] = seen[p.Core]
		seen[p.Core]++
	}
	return ranks
}

// deal takes one CPU from each group of the first level in turn, and within a
// group does the same by the levels that follow.
func deal(cpus []Processor, levels ...func(Processor) int) []Processor {
	if len(levels) == 0 {
		return cpus
	}
	groups := groupBy(cpus, levels[0])
	for i := range groups {
		groups[i] = deal(groups[i], levels[1:]...)
	}
	var dealt []Processor
	for turn := 0; len(dealt) < len(cpus); turn++ {
		for _, group := range groups {
			if turn < len(group) {
				dealt = append(dealt, group[turn])
			}
		}
	}
	return dealt
}

// groupBy splits a copy of cpus into groups, in ascending order of key.
func groupBy(cpus []Processor, key func(Processor) int) [][]Processor {
	byKey := make(map[int][]Processor)
	for _, p := range cpus {
		byKey[key(p)] = append(byKey[key(p)], p)
	}
	return slices.SortedFunc(maps.Values(byKey), func(a, b []Processor) int { return cmp.Compare(key(a[0]), key(b[0])) })
}

// StartBound starts cmd bound to the given CPUs from its first instruction, so
// that a runtime which counts CPUs at start-up sees only those. With no CPUs
// it is cmd.Start.
func StartBound(cmd *exec.Cmd, cpus []int) error {
	if len(cpus) == 0 {
		return cmd.Start()
	}
	restore, err := bindThread(cpus)
	if err != nil {
		return fmt.Errorf("bind to CPUs %v: %w", cpus, err)
	}
	defer restore()
	return cmd.Start() // A child inherits the mask of the thread that forks it.
}

// CanPin returns nil if StartBound can bind here, and otherwise the reason.
func CanPin() error {
	allowed, err := allowedCPUs()
	if err != nil {
		return err
	}
	restore, err := bindThread(allowed) // A sandbox may refuse only this call.
	if err != nil {
		return fmt.Errorf("cannot bind to CPUs: %w", err)
	}
	restore()
	return nil
}
