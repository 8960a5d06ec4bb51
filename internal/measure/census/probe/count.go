//go:build go1.21

package probe

import (
	"slices"
	"time"
	"unsafe"
)

// Every acquire is counted and every wait timed. But two readings of the clock cost
// more than a lock does, so holds are sampled, at a rate that each site finds for
// itself. A site that is seldom called has all its holds timed.
const (
	alwaysTimed = 4096                         // a site's first holds
	tuneEvery   = 32                           // timed holds between changes of its rate
	timedGap    = int64(16 * time.Microsecond) // that it aims at between two
	maxShift    = 14
)

var (
	table Table
	epoch = time.Now()

	// What measuring itself adds to a time, as found on holds of no length.
	floor, readFloor int64
)

// Use has the locks count in t. None may be in use.
func Use(t Table) {
	var rw RWMutex
	floor = median(func() int64 {
		rw.begin(0, sample{weight: 1})
		return now() - rw.since
	})
	readFloor = median(func() int64 {
		beginRead(&rw, sample{})
		r := timedRead(&rw)
		if r == nil { // The stack has just moved.
			return floor
		}
		defer r.lock.Store(0)
		return now() - r.since
	})
	table, callers = t, nil
}

func median(measure func() int64) int64 {
	var times [33]int64
	for i := range times {
		times[i] = measure()
	}
	slices.Sort(times[:])
	return times[len(times)/2]
}

// Open is [Use] of the table in a file.
func Open(path string) {
	memory, _, err := Map(path)
	if err != nil {
		panic("benchrun: " + err.Error())
	}
	Use(In(memory))
}

func now() int64 { return int64(time.Since(epoch)) }

func hash(x uintptr) uint64 { return uint64(x) * 0x9e3779b97f4a7c15 }

func countOf(site int32) *Count {
	return table.Count(int(hash(stackPlace()/(2*stackSpan))>>32%Stripes), site)
}

// A sample is a hold that is being timed.
type sample struct {
	weight int32 // the holds that it stands for; 0 if this one is not timed
	holder int32
	since  int64
}

// arrive counts an acquire, and decides whether to time its hold.
func arrive(site int32, instance unsafe.Pointer) sample {
	n, s := countOf(site).Acquires.Add(1), &table.Sites[site]
	h := hash(uintptr(instance))
	h = (h ^ h>>32) * 0x9e3779b97f4a7c15 >> 48 // Mixed twice: the estimate counts on chance collisions.
	if word := &table.Locks[s.Lock].Seen[h/64]; word.Load()&(1<<(h%64)) == 0 {
		word.CompareAndSwap(word.Load(), word.Load()|1<<(h%64))
	}
	// The hash of a count is evenly spread, and falls in step with no period of the program's.
	shift := s.shift.Load()
	if hash(uintptr(n))>>(63-shift)>>1 != 0 {
		return sample{}
	}
	s.tune(shift)
	return sample{weight: 1 << shift, holder: holderAt(site)}
}

func (s *Site) tune(shift uint32) {
	timed := s.timed.Add(1)
	if timed%tuneEvery != 0 {
		return
	}
	t := now()
	switch gap := (t - s.tunedAt.Swap(t)) / tuneEvery; {
	case timed < alwaysTimed:
	case gap < timedGap/2:
		s.shift.Store(min(shift+1, maxShift))
	case gap > 2*timedGap && shift > 0:
		s.shift.Store(shift - 1)
	}
}

func (s sample) noteHold(ns int64) {
	ns = max(ns, 0)
	h := &table.Holders[s.holder]
	h.Holds.Add(int64(s.weight))
	h.Held.Add(ns * int64(s.weight))
	table.Locks[table.Sites[h.Site].Lock].Holds[bucketOf(ns)].Add(int64(s.weight))
}

func noteWait(site, blamed int32, ns int64) {
	ns = max(ns-floor, 0)
	c := countOf(site)
	c.Contended.Add(1)
	c.Waited.Add(ns)
	table.Locks[table.Sites[site].Lock].Waits[bucketOf(ns)].Add(1)
	if blamed != 0 {
		countOf(blamed - 1).Caused.Add(ns)
	}
}
