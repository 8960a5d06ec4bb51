//go:build go1.21

package probe

import (
	"math"
	"math/bits"
	"sync/atomic"
	"unsafe"
)

const seenBits, slots = 1 << 16, 256

// Instances tells the instances of one declaration apart, by hashes of their addresses.
// Go runs a benchmark several times, each with instances of its own, so each run is counted apart.
type Instances struct {
	// These are of the current run.
	used atomic.Bool
	seen [seenBits / 64]atomic.Uint64
	held [slots]struct{ reads, writes atomic.Int64 }

	// Most is the instances of the run that had most. The others are nanoseconds held, summed over the runs:
	// by all instances, by each run's busiest, and by that for writing.
	Most, Held, Busiest, BusiestWrites atomic.Int64
}

// see adds the address of a lock to the set from which the number of its instances is estimated.
func see(site int32, instance unsafe.Pointer) {
	h := mix(uint64(uintptr(instance))) >> 48 // The estimate counts on chance collisions.
	in := &table.Locks[table.Sites[site].Lock].Instances
	if word := &in.seen[h/64]; word.Load()&(1<<(h%64)) == 0 {
		word.CompareAndSwap(word.Load(), word.Load()|1<<(h%64))
		in.used.Store(true)
	}
}

func (in *Instances) noteHold(instance *hold, read bool, ns int64) {
	slot := &in.held[mix(uint64(uintptr(unsafe.Pointer(instance))))>>32%slots]
	if read {
		slot.reads.Add(ns)
	} else {
		slot.writes.Add(ns)
	}
}

// NewRun is called as a test or a benchmark begins.
func NewRun() { table.EndRun() }

// EndRun adds the current run's instances to the totals.
func (t *Table) EndRun() {
	for i := range t.Locks {
		if in := &t.Locks[i].Instances; in.used.Load() && in.used.Swap(false) {
			in.endRun()
		}
	}
}

func (in *Instances) endRun() {
	unset := seenBits
	for i := range in.seen {
		if in.seen[i].Load() != 0 {
			unset -= bits.OnesCount64(in.seen[i].Swap(0))
		}
	}
	// The share of bits that no address has set gives their number (linear counting).
	in.Most.Store(max(in.Most.Load(), int64(math.Round(seenBits*math.Log(seenBits/float64(max(unset, 1)))))))
	var busiest, busiestWrites int64
	for i := range in.held {
		reads, writes := in.held[i].reads.Swap(0), in.held[i].writes.Swap(0)
		in.Held.Add(reads + writes)
		busiest, busiestWrites = max(busiest, reads+writes), max(busiestWrites, writes)
	}
	in.Busiest.Add(busiest)
	in.BusiestWrites.Add(busiestWrites)
}
