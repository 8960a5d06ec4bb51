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

// timeLoop runs instructions that do not wait for each other, so that it wants
// the whole core. A dependent chain would leave a neighbour room, and not see it.
func timeLoop() time.Duration {
	start := time.Now()
	var a, b, c, d, e, f uint64
	for i := range uint64(4096) {
		a, b, c, d, e, f = a+i, b^i, c-i, d|i, e+a, f^c
	}
	runtime.KeepAlive(a + b + c + d + e + f)
	return time.Since(start)
}

// A rally is a word on a cache line of its own, that two threads raise in turn:
// the server to odd values, and its partner to even ones.
type rally struct {
	_    [128]byte
	word atomic.Int64 // negative once the rally is over
	_    [128]byte
}

// rallyLimit gives the kernel a few ticks to part two threads that it woke on one core.
// So a probe also keeps the window after it from opening on half its cores.
const rallyLimit = 12 * time.Millisecond

// roundTrip returns the quickest of several batches, as an interruption only adds time.
func roundTrip() int {
	const batches, trips = 6, 16
	r := new(rally)
	var partner sync.WaitGroup
	partner.Go(r.answer)
	defer partner.Wait()
	defer r.word.Store(-1)

	begin, best := time.Now(), time.Duration(math.MaxInt64)
	for range batches {
		start := time.Now()
		for range trips {
			served := r.word.Add(1)
			for spins := 1; r.word.Load() == served; spins++ {
				if spins%4096 == 0 && time.Since(begin) > rallyLimit {
					return Crowded
				}
			}
		}
		best = min(best, time.Since(start))
	}
	return int(best / trips)
}

func (r *rally) answer() {
	for {
		switch v := r.word.Load(); {
		case v < 0:
			return
		case v%2 == 1:
			r.word.CompareAndSwap(v, v+1) // It fails only if the rally has ended.
		}
	}
}

// Spans reports whether a sample with so many cores runs on several, and has each to itself.
func (h Info) Spans(cores int) bool { return 1 < cores && cores <= h.CPUs }
