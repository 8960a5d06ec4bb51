//go:build go1.21

package probe

import (
	"sync/atomic"
	"unsafe"
)

// A lane is where one goroutine counts its acquires at one busy site, with plain additions.
//
// It belongs to a piece of stack of the least size, which only one goroutine at a time can run on.
// A stack moves only in a call, so none may come between finding the lane and adding to it.
type lane struct {
	owner    atomic.Uint64 // the piece and the site
	tally    *Tally
	instance uintptr // the latest, which is known to be in its lock's set
	untimed  uint32  // holds before the next timed one
	weight   int32   // of that one
	_        [32]byte
}

const laneBits = 12

var lanes [1 << laneBits]lane

func ownerOf(site int32) uint64 { return uint64(stackPlace()/(2*stackSpan))<<24 | uint64(site) }

func laneOf(owner uint64) *lane { return &lanes[owner*golden>>(64-laneBits)] }

// passes counts an acquire, if the caller has a lane and there is no more to do: the instance is the
// last one again, and the hold is not to be timed. It is inlined, as a call would cost as much again.
//
//go:norace
func passes(site int32, instance unsafe.Pointer) bool {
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
		return arriveAmongOthers(owner, site, instance)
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

// draw chooses the next hold to time, at a distance that falls in step with no period of the program's.
//
//go:norace
func (l *lane) draw(site int32, seed uint64) {
	l.weight = 1 << table.Sites[site].shift.Load()
	l.untimed = uint32(mix(seed)>>32) % uint32(2*l.weight-1)
}

// claim gives a lane to its first caller, for good, while the table has tallies.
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
