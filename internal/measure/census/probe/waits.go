//go:build go1.21

package probe

import (
	"os"
	"sync/atomic"
	"time"
	"unsafe"
)

// WaitsEnv names the variable that holds the path of a file of [WaitsSize] zeros.
const WaitsEnv = "BENCHRUN_WAITS"

// WaitsSize is the bytes that [Waits] needs.
const WaitsSize = int64(unsafe.Sizeof(Waits{}))

const (
	seats     = 1 << 16               // waits that can be on record at once
	seatTries = 64                    // seats that a waiter tries before it goes without
	heartbeat = 10 * time.Millisecond // the precision of a wait that never ends
)

// Waits times every acquire of one lock, of any type. Unlike a [Table], it does not try the lock first to
// save reading the clock, because TryLock may overtake waiters where Lock would not.
//
// Each waiter writes its start time into a slot, called a seat. So a wait that is still going on when the
// program ends, as a starved goroutine's is, can be counted up to that end.
type Waits struct {
	stripes [Stripes]struct {
		counts        [Buckets]atomic.Int64
		longest, last atomic.Int64 // the longest wait, and when the program was last known to run
		_             [48]byte
	}
	seats [seats]struct {
		since atomic.Int64 // 0 if free
		_     [56]byte
	}
}

// WaitsIn returns the Waits that lies in memory.
func WaitsIn(memory []byte) *Waits { return &take[Waits](&memory, 1)[0] }

// OpenWaits returns the Waits in the file that [WaitsEnv] names. A process without that variable counts for nobody.
func OpenWaits() *Waits {
	path := os.Getenv(WaitsEnv)
	if path == "" {
		return new(Waits)
	}
	memory, _, err := Map(path)
	if err != nil {
		panic("benchrun: " + err.Error())
	}
	// The first write to a page of a file is slow, and must not fall into a wait.
	for at := 0; at < len(memory); at += os.Getpagesize() {
		atomic.AddInt32((*int32)(unsafe.Pointer(&memory[at])), 0)
	}
	w := WaitsIn(memory)
	w.beat()
	return w
}

// beat keeps noting that the program runs, for when no wait ends. It uses a timer
// and not a goroutine, which a test that looks for leaks would find.
func (w *Waits) beat() {
	w.stripes[0].last.Store(sharedNow())
	time.AfterFunc(heartbeat, w.beat)
}

// sharedNow is a time on which the processes of a program agree.
func sharedNow() int64 { return epoch.UnixNano() + now() }

// A Wait is one that has begun.
type Wait struct {
	since  int64
	seat   int
	seated bool
}

// Begin is called before an acquire. If the seats that it tries are taken, the wait counts only
// once it ends. Those seats hold older waits, so the longest that never ends still has one.
func (w *Waits) Begin() Wait {
	wait := Wait{since: sharedNow()}
	wait.seat = int(uint64(uintptr(unsafe.Pointer(&wait))) * golden >> 48) // Each goroutine has its own stack.
	for try := 0; try < seatTries && !wait.seated; try++ {
		wait.seat = (wait.seat + 1) % seats
		wait.seated = w.seats[wait.seat].since.CompareAndSwap(0, wait.since)
	}
	return wait
}

// End is called after the acquire.
func (w *Waits) End(wait Wait) {
	end := sharedNow()
	took, stripe := max(end-wait.since, 0), &w.stripes[wait.seat%Stripes]
	stripe.counts[bucketOf(took)].Add(1)
	for longest := stripe.longest.Load(); took > longest && !stripe.longest.CompareAndSwap(longest, took); {
		longest = stripe.longest.Load()
	}
	stripe.last.Store(end)
	if wait.seated {
		w.seats[wait.seat].since.Store(0)
	}
}

// Read returns the count of waits in each bucket and the longest, once the program has ended.
// Both include the pending waits: those that had not ended.
func (w *Waits) Read() (counts [Buckets]int64, longest int64, pending int) {
	var end int64
	for i := range w.stripes {
		stripe := &w.stripes[i]
		for bucket := range counts {
			counts[bucket] += stripe.counts[bucket].Load()
		}
		longest, end = max(longest, stripe.longest.Load()), max(end, stripe.last.Load())
	}
	for i := range w.seats {
		if since := w.seats[i].since.Load(); since != 0 {
			took := max(end-since, 0)
			counts[bucketOf(took)]++
			longest, pending = max(longest, took), pending+1
		}
	}
	return counts, longest, pending
}
