//go:build go1.21

package probe

import (
	"sync/atomic"
	"unsafe"
)

// A lane lets one goroutine count its acquires at one busy site without atomic additions.
//
// Go has no goroutine-local storage, so a lane belongs to a 2 KiB range of stack addresses. That is the
// smallest stack, so only one goroutine at a time runs in the range. A stack moves only during a function
// call, so there must be no call between finding the lane and adding to it.
type lane struct {
	owner    atomic.Uint64 // the range of stack and the site
	tally    *Tally
	instance uintptr // the latest, which is known to be in its lock's set
	untimed  uint32  // holds before the next timed one
	weight   int32   // the holds that the next timed one stands for
	_        [32]byte
}

const laneBits = 12

var lanes [1 << laneBits]lane

func ownerOf(site int32) uint64 { return uint64(stackPlace()/(2*stackSpan))<<24 | uint64(site) }

func laneOf(owner uint64) *lane { return &lanes[owner*golden>>(64-laneBits)] }

// countFast counts an acquire and returns true, if the caller has a lane, locks the same instance as last
// time, and need not time the hold. Otherwise the caller must call [arrive]. countFast must stay small
// enough to inline, since a call would double its cost.
//
//go:norace
func countFast(site int32, instance unsafe.Pointer) bool {
	owner := ownerOf(site)
	l := laneOf(owner)
	if l.owner.Load() != owner || l.instance != uintptr(instance) || l.untimed == 0 {
		return false
	}
	l.untimed--
	l.tally.Acquires++
	return true
}

// arrive counts any acquire, and decides whether to time its hold.
//
//go:norace
func arrive(site int32, instance unsafe.Pointer) sample {
	owner := ownerOf(site)
	l := laneOf(owner)
	if l.owner.Load() != owner {
		return arriveWithoutLane(owner, site, instance)
	}
	l.tally.Acquires++
	l.instance = uintptr(instance)
	weight := l.weight
	if l.untimed > 0 {
		l.untimed, weight = l.untimed-1, 0
	} else {
		l.draw(site, l.tally.Acquires+owner)
	}
	if see(site, instance); weight == 0 {
		return sample{}
	}
	return startSample(site, weight)
}

// draw chooses the next hold to time. The distance is random, so that it cannot fall in step with a cycle
// in the program.
//
//go:norace
func (l *lane) draw(site int32, seed uint64) {
	l.weight = 1 << table.Sites[site].shift.Load()
	l.untimed = uint32(mix(seed)>>32) % uint32(2*l.weight-1)
}

// claim gives a free lane to the caller permanently, if the table has a tally left for it.
//
//go:norace
func (l *lane) claim(owner uint64, site int32) {
	if l.owner.Load() != 0 || table.NumTallies.Load() >= tallies || !l.owner.CompareAndSwap(0, busy) {
		return
	}
	if n := table.NumTallies.Add(1); n <= tallies {
		l.tally = &table.Tallies[n-1]
		l.tally.Site = site
		l.draw(site, owner)
		l.owner.Store(owner)
	}
}
