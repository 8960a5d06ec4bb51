package locks

import (
	"math/bits"
	"runtime"

	"github.com/lockbench/lockbench/locks/internal/seam"
)

// How the readers of an RWMutex spread over several counters, called stripes. The design
// follows BRAVO (Dice and Kogan, 2019).
//
// Readers that count themselves in one word take its cache line from each other. So once reads
// have overlapped often enough with no write between, each reader counts itself in a stripe
// that is chosen by the address of its stack. The next writer gathers the stripes: it closes
// them and moves their sum into the state. It then waits for the readers as usual.

const (
	maxStripes  = 256
	stripeLimit = 1 << 16 // holds in one stripe
	closed      = -1
)

// stripeCount makes it rare for two cores to meet in one stripe.
var stripeCount = seam.Stripes(min(maxStripes, 16<<bits.Len(uint(runtime.NumCPU()-1))))

// A read that overlaps another adds overlapPoints to the state's overlap score, and any other
// read subtracts one point. Readers spread at spreadScore, when the overlaps have cost more
// than gathering the stripes will.
const overlapPoints = 8 * rwOverlapPoint

var spreadScore = int64(stripeCount) * overlapPoints

// scoreRead returns the state with its overlap score updated for one more read.
func scoreRead(state int64, overlaps bool) int64 {
	switch score := state & rwOverlap; {
	case overlaps && score < spreadScore:
		return state + overlapPoints
	case !overlaps && score != 0:
		return state - rwOverlapPoint
	}
	return state
}

type stripes struct {
	guard  Mutex    // held to open or close them, for a few steps that never wait
	counts []stripe // made before the state first says that they are in use
}

type stripe struct {
	holds seam.Int32 // or closed
	_     [124]byte
}

func (s *stripes) at(place int64) *stripe { return &s.counts[seam.Stripe(place)&(len(s.counts)-1)] }

func (s *stripes) add() bool {
	own := s.at(seam.StackPlace())
	holds := own.holds.Load()
	return uint32(holds) < stripeLimit && own.holds.CompareAndSwap(holds, holds+1)
}

// dropOwn drops a hold from the caller's stripe. It also tries the stripes of the neighbouring
// stack addresses, because RLock may have been called at another depth.
func (s *stripes) dropOwn() bool {
	here := seam.StackPlace()
	return s.at(here).drop() || s.at(here-seam.StackSpan).drop() || s.at(here+seam.StackSpan).drop()
}

func (s *stripes) dropAny() bool {
	for i := range s.counts {
		if s.counts[i].drop() {
			return true
		}
	}
	return false
}

func (s *stripe) drop() bool {
	holds := s.holds.Load()
	return holds > 0 && s.holds.CompareAndSwap(holds, holds-1)
}

// spread opens the stripes, unless a writer holds the lock or waits for it.
func (rw *RWMutex) spread() {
	s := &rw.contention().stripes
	if !s.guard.TryLock() {
		return
	}
	defer s.guard.Unlock()
	if s.counts == nil {
		s.counts = make([]stripe, stripeCount)
	}
	state := rw.state.Load()
	if state&(rwWriting|rwWaitingWriters|rwSpread) != 0 || !rw.state.CompareAndSwap(state, state&^rwOverlap|rwSpread) {
		return
	}
	// Reopen the stripes only after setting the bit: a reader that saw the bit the previous
	// time may still be about to add.
	for i := range s.counts {
		s.counts[i].holds.CompareAndSwap(closed, 0)
	}
}

// gather closes the stripes, if they are open, and moves their holds into the state.
func (rw *RWMutex) gather() {
	if rw.isSpread() {
		rw.contended.Load().stripes.guard.Lock()
		rw.gatherAndUnlock()
	}
}

// tryGather is like gather, but does nothing if another goroutine holds the guard. That goroutine
// is reading or about to write, so the lock is not free anyway.
func (rw *RWMutex) tryGather() {
	if rw.isSpread() && rw.contended.Load().stripes.guard.TryLock() {
		rw.gatherAndUnlock()
	}
}

func (rw *RWMutex) gatherAndUnlock() {
	s := &rw.contended.Load().stripes
	defer s.guard.Unlock()
	if !rw.isSpread() {
		return
	}
	var holds int64
	for i := range s.counts {
		holds += int64(s.counts[i].holds.Swap(closed))
	}
	rw.state.Add(holds - rwSpread)
}

func (rw *RWMutex) isSpread() bool { return rw.state.Load()&rwSpread != 0 }
