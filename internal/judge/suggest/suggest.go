// Package suggest finds what is worth acting on in the measurements of a program's locks.
//
// It takes the figures that `benchrun locks` recorded, and returns typed
// findings. Package show/programs puts them into words.
package suggest

import (
	"slices"

	"github.com/lockbench/lockbench/internal/data/results"
)

// A Suggestion is one finding about a lock.
type Suggestion struct {
	Kind Kind
	Lock results.Lock // zero for NoneMatters

	// For LongHolds: the function with the long holds, and the mean of the other functions' holds.
	Holder      results.Holder
	OtherHoldNs float64
}

// A Kind says what a suggestion has found. Its values are part of the JSON output.
type Kind string

// The kinds of suggestion.
const (
	NoneMatters Kind = "no-lock-matters" // every kind of wait was seen, and none is a bottleneck
	LongHolds   Kind = "long-holds"      // one function's long holds cause the waiting
	MostlyWrite Kind = "mostly-writes"   // an RWMutex is seldom locked for reading
	HotReads    Kind = "hot-reads"       // an RWMutex is read so often that its readers slow each other
)

const (
	// A lock is costly if its waits add up to minWaitShare of the run. They must
	// also exceed minWaitNs, which one pause of the host could account for.
	minWaitShare, minWaitNs = 0.02, 2e6
	// A function's holds are long if they take longHoldFactor times as long as the others.
	// They cause the waiting if they make up majority of the time held and of the time waited.
	longHoldFactor, majority = 10, 0.5
	// An RWMutex is seldom read if reads are under fewReads of at least minAcquires acquires.
	fewReads, minAcquires = 0.1, 1000
)

// For returns the suggestions for a program, those for its most waited-for lock first.
func For(found *results.Locks) (all []Suggestion) {
	if found.Trace != nil && len(found.Bottlenecks) == 0 && !found.Trace.Unused && len(found.Warnings) == 0 {
		all = append(all, Suggestion{Kind: NoneMatters})
	}
	for _, l := range found.Locks {
		costly := float64(l.WaitTotalNs) >= max(minWaitShare*found.Seconds*1e9, minWaitNs)
		if h, others, ok := LongHolder(l); ok && costly {
			all = append(all, Suggestion{Kind: LongHolds, Lock: l, Holder: h, OtherHoldNs: others})
		}
		if slices.ContainsFunc(found.Bottlenecks, func(b results.Bottleneck) bool { return b.Name == l.Name && slices.Contains(b.Cures, results.HotReads) }) {
			all = append(all, Suggestion{Kind: HotReads, Lock: l})
		}
		// Even if nobody waits for it, a busy RWMutex costs more atomic operations than a Mutex.
		const extraNs = 10
		busy := costly || float64(l.Acquires)*extraNs >= minWaitShare*found.CPUSeconds*1e9
		if l.Kind == "sync.RWMutex" && l.ReadShare < fewReads && l.Acquires >= minAcquires && busy {
			all = append(all, Suggestion{Kind: MostlyWrite, Lock: l})
		}
	}
	return all
}

// LongHolder returns the function whose long holds cause a lock's waiting, if there is one.
// It also returns the mean length of the other functions' holds.
func LongHolder(l results.Lock) (h results.Holder, others float64, ok bool) {
	if len(l.Holders) < 2 {
		return h, 0, false
	}
	// Add up the others. Shares are rounded, so subtracting the first from the total can give zero.
	var held, holds float64
	for _, other := range l.Holders[1:] {
		held, holds = held+float64(other.HoldMeanNs)*float64(other.Acquires), holds+float64(other.Acquires)
	}
	h, others = l.Holders[0], held/max(holds, 1)
	return h, others, h.Share >= majority && h.WaitShare >= majority && float64(h.HoldMeanNs) >= longHoldFactor*others
}
