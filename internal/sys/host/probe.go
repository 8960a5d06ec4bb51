package host

import (
	"math"
	"runtime"
	"sync"
	"sync/atomic"
	"time"
)

// A Reading is the host's state at one instant, in nanoseconds.
type Reading struct {
	// Trip is a cache line's round trip between two threads. It is 0 if it was
	// not probed, and Crowded if the threads did not get a core each.
	Trip int `json:"trip,omitempty"`

	// Loop is the time of a fixed loop, which grows when a neighbour shares the core.
	Loop int `json:"loop"`
}

// Crowded is the [Reading.Trip] of a probe whose second thread did not run beside the first.
const Crowded = -1

// Probe reads the speed of this core and, if across is set, the distance to
// another, which needs GOMAXPROCS above 1. It takes about a tenth of a millisecond.
func Probe(across bool) Reading {
	var r Reading
	if across {
		r.Trip = roundTrip()
	}
	r.Loop = int(min(timeLoop(), timeLoop(), timeLoop()))
	return r
}

// timeLoop times independent instructions, which keep all of a core's execution units busy. An SMT
// sibling then slows them down, whereas it would hardly slow a chain of dependent ones.
//
// The amount of work is never calibrated, because readings are compared between stored runs.
func timeLoop() time.Duration {
	start := time.Now()
	var a, b, c, d, e, f uint64
	for i := range uint64(4096) {
		a, b, c, d, e, f = a+i, b^i, c-i, d|i, e+a, f^c
	}
	runtime.KeepAlive(a + b + c + d + e + f)
	return time.Since(start)
}

// A sharedLine is a counter on a cache line of its own. Two threads increment it in
// turn: the prober to odd values, and its partner to even ones.
type sharedLine struct {
	_       [128]byte    // Apple's lines are this long, and x86 fetches its 64-byte lines in pairs.
	counter atomic.Int64 // negative once the probe is over
	_       [128]byte
}

// partnerWait is how long a probe waits for its second thread to get a core. The kernel may wake both
// threads on one core, and needs a few ticks to move one. Go may need one of its time slices.
// So a probe also keeps the window that follows it from starting on half its cores.
var partnerWait = sync.OnceValue(func() time.Duration {
	const goTimeSlice = 10 * time.Millisecond
	return max(3*schedulerTick(), goTimeSlice)
})

// roundTrip times several batches of round trips. It returns the quickest, as an interruption only adds time.
func roundTrip() int {
	const (
		batches       = 6
		trips         = 16   // enough that reading the clock is a small part of a batch
		spinsPerCheck = 4096 // so many that a healthy round trip never reads the clock
	)
	line, limit := new(sharedLine), partnerWait()
	var partner sync.WaitGroup
	partner.Go(line.answer)
	defer partner.Wait()
	defer line.counter.Store(-1)

	begin, best := time.Now(), time.Duration(math.MaxInt64)
	for range batches {
		start := time.Now()
		for range trips {
			sent := line.counter.Add(1)
			for spins := 1; line.counter.Load() == sent; spins++ {
				if spins%spinsPerCheck == 0 && time.Since(begin) > limit {
					return Crowded
				}
			}
		}
		best = min(best, time.Since(start))
	}
	return int(best / trips)
}

// answer makes each odd value even, until the probe is over.
func (l *sharedLine) answer() {
	for {
		switch v := l.counter.Load(); {
		case v < 0:
			return
		case v%2 == 1:
			l.counter.CompareAndSwap(v, v+1) // It fails only if the probe has ended.
		}
	}
}

// Spans reports whether a sample with this many cores uses more than one, and no more than the host has.
// Only then does the distance between two cores describe it.
func (h Info) Spans(cores int) bool { return 1 < cores && cores <= h.CPUs }
