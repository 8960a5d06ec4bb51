//go:build go1.21

package probe

import (
	"os"
	"slices"
	"time"
	"unsafe"
)

// Every acquire is counted and every wait timed. But reading the clock twice costs more than
// an uncontended lock, so only a sample of the holds is timed. Each site adjusts its own
// sampling rate as it runs. A site that is seldom called has all its holds timed.
const (
	alwaysTimed = 4096                         // a site times this many holds before it samples; enough for a p99
	tuneEvery   = 32                           // timed holds between adjustments of the rate
	timedGap    = int64(16 * time.Microsecond) // the time to aim for between timed holds; hundreds of clock readings
	maxShift    = 14                           // at least one hold in 1<<maxShift is timed
)

var (
	table Table

	// The time that measuring itself adds to a hold, and to a read hold. [Use] measures both on empty holds.
	floor, readFloor int64
)

// Use has the locks count in t. None may be in use.
func Use(t Table) {
	var rw RWMutex
	floor = median(func() int64 {
		rw.begin(0, sample{weight: 1})
		return since(rw.start.whole())
	})
	readFloor = median(func() int64 {
		beginRead(&rw, sample{})
		r := timedRead(&rw)
		if r == nil { // The stack has just moved.
			return floor
		}
		defer r.free()
		return since(r.start)
	})
	table, callers = t, nil
	clear(lanes[:])
}

func median(measure func() int64) int64 {
	var times [33]int64
	for i := range times {
		times[i] = measure()
	}
	slices.Sort(times[:])
	return times[len(times)/2]
}

// TableEnv names the variable that holds the path of the table's file.
const TableEnv = "BENCHRUN_LOCKS"

// Open is [Use] of the table that [TableEnv] names. A process without that variable counts for nobody.
func Open(locks, sites int) {
	path := os.Getenv(TableEnv)
	if path == "" {
		Use(New(make([]byte, Size(locks, sites)), locks, sites))
		return
	}
	memory, _, err := Map(path)
	if err != nil {
		panic("benchrun: " + err.Error())
	}
	Use(In(memory))
}

// golden is 2^64 over the golden ratio, the multiplier of Fibonacci hashing.
const golden = 0x9e3779b97f4a7c15

func hash(x uintptr) uint64 { return uint64(x) * golden }

// mix is a stronger hash, under which evenly spaced inputs do not stay evenly spaced.
func mix(x uint64) uint64 {
	x *= golden
	return (x ^ x>>32) * golden
}

func countOf(site int32) *Count {
	return table.Count(int(hash(stackPlace()/(2*stackSpan))>>32%Stripes), site)
}

// A sample is a hold that is being timed.
type sample struct {
	weight int32 // the holds that it stands for; 0 if this one is not timed
	holder int32
}

// arriveWithoutLane is [arrive] for a caller with no lane.
func arriveWithoutLane(owner uint64, site int32, instance unsafe.Pointer) sample {
	n, shift := countOf(site).Acquires.Add(1), table.Sites[site].shift.Load()
	see(site, instance)
	if shift > 0 {
		laneOf(owner).claim(owner, site)
	}
	// Choose by a hash of the count. Timing every nth hold could fall in step with a cycle in the program.
	if hash(uintptr(n))>>(63-shift)>>1 != 0 {
		return sample{}
	}
	return startSample(site, 1<<shift)
}

func startSample(site, weight int32) sample {
	if table.Sites[site].tune(); table.Untimed.Load() {
		return sample{}
	}
	return sample{weight: weight, holder: holderAt(site)}
}

func (s *Site) tune() {
	timed, shift := s.Timed.Add(1), s.shift.Load()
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

func (s sample) noteHold(instance *hold, ns int64) {
	ns = max(ns, 0)
	h := &table.Holders[s.holder]
	h.Holds.Add(int64(s.weight))
	h.Held.Add(ns * int64(s.weight))
	site := &table.Sites[h.Site]
	table.Locks[site.Lock].Holds[bucketOf(ns)].Add(int64(s.weight))
	table.Locks[site.Lock].noteHold(instance, site.Reads, ns*int64(s.weight))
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
