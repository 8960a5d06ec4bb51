package locks

import (
	"maps"
	"math/bits"
	"runtime"
	"slices"

	"github.com/lockbench/lockbench/locks/internal/seam"
)

// probes is how many slots, from its home slot on, a goroutine may use.
const probes = 4

// readHolds counts the read holds of each goroutine. Only a goroutine itself changes its
// count, so the usual case needs no lock: the goroutine claims a slot near its home slot with
// one compare-and-swap. Running readers seldom outnumber the slots. Those that find no slot
// are counted in a map, which is dropped when it empties.
type readHolds struct {
	slots []seam.Int64 // each 0 or a hold word

	spilled seam.Int32 // len(spill), so that a miss need not take the guard
	guard   Mutex
	spill   map[int64]int
}

func newReadHolds() *readHolds {
	homes := max(16, 1<<bits.Len(uint(4*runtime.NumCPU()-1)))
	r := &readHolds{slots: make([]seam.Int64, homes+probes)}
	r.guard.guards = listedReaders
	return r
}

// window returns the slots that goroutine id may use.
func (r *readHolds) window(id int64) []seam.Int64 {
	home := seam.Spread(id) & uint(len(r.slots)-probes-1)
	return r.slots[home : home+probes]
}

// slot returns the slot of goroutine id and its content, or nil and 0.
func (r *readHolds) slot(id int64) (*seam.Int64, int64) {
	window := r.window(id)
	for i := range window {
		if word := window[i].Load(); holder(word) == id {
			return &window[i], word
		}
	}
	return nil, 0
}

// count returns the holds of goroutine id. r may be nil.
func (r *readHolds) count(id int64) int {
	if r == nil {
		return 0
	}
	if slot, word := r.slot(id); slot != nil {
		return holds(word)
	}
	return r.spilledCount(id)
}

// add gives the caller, goroutine id, one more hold.
func (r *readHolds) add(id int64) {
	if slot, word := r.slot(id); slot != nil {
		slot.Store(word + anotherHold)
		return
	}
	if r.spilledCount(id) == 0 { // A count is never in two places.
		window := r.window(id)
		for i := range window {
			if window[i].Load() == 0 && window[i].CompareAndSwap(0, id) {
				return
			}
		}
	}
	r.addSpilled(id, 1)
}

// drop takes one hold from the caller, goroutine id, and reports whether it had
// one. r may be nil.
func (r *readHolds) drop(id int64) bool {
	if r == nil {
		return false
	}
	switch slot, word := r.slot(id); {
	case word == id:
		slot.Store(0)
	case slot != nil:
		slot.Store(word - anotherHold)
	case r.spilledCount(id) > 0:
		r.addSpilled(id, -1)
	default:
		return false
	}
	return true
}

// holders returns the goroutines that have holds. r may be nil.
func (r *readHolds) holders() []int64 {
	if r == nil {
		return nil
	}
	var ids []int64
	for i := range r.slots {
		if word := r.slots[i].Load(); word != 0 {
			ids = append(ids, holder(word))
		}
	}
	if r.spilled.Load() == 0 {
		return ids
	}
	// An observer calls this, and so must not park: it would observe itself.
	for !r.guard.TryLock() {
		seam.Yield()
	}
	defer r.guard.Unlock()
	return slices.AppendSeq(ids, maps.Keys(r.spill))
}

func (r *readHolds) spilledCount(id int64) int {
	if r.spilled.Load() == 0 {
		return 0
	}
	r.guard.Lock()
	defer r.guard.Unlock()
	return r.spill[id]
}

func (r *readHolds) addSpilled(id int64, delta int) {
	r.guard.Lock()
	defer r.guard.Unlock()
	if r.spill == nil {
		r.spill = make(map[int64]int)
	}
	if r.spill[id] += delta; r.spill[id] == 0 {
		delete(r.spill, id)
	}
	if len(r.spill) == 0 {
		r.spill = nil // A map never shrinks.
	}
	r.spilled.Store(int32(len(r.spill)))
}
