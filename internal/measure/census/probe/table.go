//go:build go1.21

// Package probe is built into a user's program, where its locks stand for sync's
// and measure themselves.
//
// They count in a file that benchrun has mapped too. So nothing has to happen at
// the end: a program may return, exit, crash or be killed, and may start copies of
// itself. The file's size depends on the program's text alone.
//
// This package is compiled in the user's module. The constraint above gives it its
// own version of the language, whatever go.mod says.
package probe

import (
	"math/bits"
	"os"
	"sync/atomic"
	"unsafe"
)

const (
	// Stripes keeps goroutines on different cores from counting in one cache line.
	Stripes = 32
	// Buckets is eight for each power of two, up to 18 minutes.
	Buckets = 38 * 8
	// spareHolders is room for functions that lock through an interface or a wrapper.
	spareHolders = 1024
	// tallies is room for the lanes of all the program's processes.
	tallies = 1 << 13
)

// A Table is all that is measured.
type Table struct {
	*Header
	Locks   []Lock
	Sites   []Site
	Holders []Holder
	Tallies []Tally
	Counts  []Count // for each stripe, one for each site
}

// A Header gives a table's size.
type Header struct {
	NumLocks, NumSites int64
	NumHolders         atomic.Int64 // in use, or more if they ran out
	NumTallies         atomic.Int64 // likewise
	// Untimed is set by benchrun once timing holds and waits would slow the program. Acquires are still counted.
	Untimed atomic.Bool
	_       [92]byte
}

// A Lock is all the instances of one declaration.
type Lock struct {
	Holds, Waits [Buckets]atomic.Int64
	Instances
}

// A Site is a call that locks. Each lock also has one for all the calls that reach it
// through an interface or a function value, and the next for such reads.
type Site struct {
	Lock     int32
	Reads    bool
	Indirect bool

	holder atomic.Int32  // from 1, once it is known to be always the same
	shift  atomic.Uint32 // one hold in 1<<shift is timed
	_      [48]byte      // What follows changes, and every call reads what is above.

	Timed, tunedAt atomic.Int64
	_              [48]byte
}

// A Count is what one stripe's goroutines did at a site.
type Count struct {
	Acquires, Contended atomic.Int64
	Waited              atomic.Int64 // nanoseconds that they waited here
	Caused              atomic.Int64 // nanoseconds that they waited for a lock that was taken here
}

// A Tally is further acquires at a site: those of one lane.
type Tally struct {
	Acquires uint64
	Site     int32
	_        [52]byte
}

// A Holder is a function that took a lock at a site, and its timed holds.
type Holder struct {
	Holds, Held atomic.Int64 // each weighted by the holds that it stands for
	Site        int32
	NameLen     atomic.Int32 // set last
	Name        [232]byte
}

// Size returns the bytes that a table needs.
func Size(locks, sites int) int {
	return int(unsafe.Sizeof(Header{}) + tallies*unsafe.Sizeof(Tally{}) + uintptr(locks)*unsafe.Sizeof(Lock{}) + uintptr(sites+spareHolders)*unsafe.Sizeof(Holder{}) +
		uintptr(sites)*unsafe.Sizeof(Site{}) + uintptr(Stripes*rowOf(sites))*unsafe.Sizeof(Count{}))
}

// rowOf returns the counts in one stripe. The spare ones keep two stripes out of one cache line.
func rowOf(sites int) int { return sites + 4 }

// In returns the table that lies in memory. Its header must give its size.
func In(memory []byte) Table {
	t := Table{Header: &take[Header](&memory, 1)[0]}
	sites := int(t.NumSites)
	t.Tallies = take[Tally](&memory, tallies)
	t.Locks, t.Holders = take[Lock](&memory, int(t.NumLocks)), take[Holder](&memory, sites+spareHolders)
	t.Sites, t.Counts = take[Site](&memory, sites), take[Count](&memory, Stripes*rowOf(sites))
	return t
}

// New lays out an empty table in memory of the right [Size].
func New(memory []byte, locks, sites int) Table {
	header := (*Header)(unsafe.Pointer(&memory[0]))
	header.NumLocks, header.NumSites = int64(locks), int64(sites)
	return In(memory)
}

func take[T any](memory *[]byte, n int) []T {
	items := unsafe.Slice((*T)(unsafe.Pointer(unsafe.SliceData(*memory))), n)
	*memory = (*memory)[n*int(unsafe.Sizeof(items[0])):]
	return items
}

// Count returns one stripe's count of a site.
func (t *Table) Count(stripe int, site int32) *Count {
	return &t.Counts[stripe*rowOf(len(t.Sites))+int(site)]
}

func bucketOf(ns int64) int {
	shift := max(bits.Len64(uint64(ns))-4, 0)
	return min(shift*8+int(ns>>shift), Buckets-1)
}

// Middle returns the nanoseconds that a bucket stands for, to within 7%.
func Middle(bucket int) int64 {
	shift := max(bucket/8-1, 0)
	return int64(bucket-shift*8)<<shift + 1<<shift/2
}

func open(path string) (f *os.File, size int, err error) {
	info, err := os.Stat(path)
	if err != nil {
		return nil, 0, err
	}
	f, err = os.OpenFile(path, os.O_RDWR, 0)
	return f, int(info.Size()), err
}
