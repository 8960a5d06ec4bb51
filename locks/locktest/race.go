package locktest

import (
	"iter"
	"math/rand/v2"
	"runtime"
	"sync/atomic"
	"time"
)

// The size of the checks that hammer a synchronizer.
const (
	workers      = 4
	longestBurst = 256 // rounds of each worker
)

// attempts counts from zero until the check's effort is spent. The clock of a
// testing/synctest bubble stands still meanwhile, so there it counts to inBubble.
func (t *trial) attempts(inBubble int) iter.Seq[int] {
	return func(yield func(int) bool) {
		for n := 1; yield(n - 1); n++ {
			t.moved.Store(true)
			if t.bubbled && n >= inBubble || !t.bubbled && time.Since(t.began) >= t.opts.Effort {
				return
			}
		}
	}
}

// bursts yields how many rounds each worker should do next. They start short,
// since a lock that spins on a crowded core may need a time slice for each.
func (t *trial) bursts() iter.Seq[int] {
	return func(yield func(int) bool) {
		rounds := 1
		for range t.attempts(9) {
			if !yield(rounds) {
				return
			}
			rounds = min(2*rounds, longestBurst)
		}
	}
}

// repeat calls f for each round of a burst.
func (t *trial) repeat(rounds int, f func(round int)) {
	for round := range rounds {
		f(round)
		t.moved.Store(true)
	}
}

// yieldSometimes makes goroutines overlap even on one core.
func yieldSometimes(round int) {
	if round%16 == 1 {
		runtime.Gosched()
	}
}

// A race is two calls made at nearly the same instant, again and again.
//
// A hammer rarely shows a lost wake-up, as the next release makes it good. In a
// race nothing follows until both calls have returned, so one loss is a deadlock.
type race struct {
	name          string // of the call that may get stuck
	before, after func() // optional; in the check's goroutine
	mine, theirs  func() // in the check's goroutine, and in another
}

func (t *trial) race(r race) {
	m := newMeeting(!t.bubbled && min(runtime.GOMAXPROCS(0), runtime.NumCPU()) > 1)
	var lead int // how far mine starts ahead of theirs
	over := false
	rival := t.start(r.name, func() {
		for m.meet(1); !over; m.meet(1) {
			lag := lead
			m.meet(1)
			dawdle(lag)
			r.theirs()
			m.meet(1)
		}
	})
	for range t.attempts(50) {
		t.awaiting.Store(&r.name)
		if r.before != nil {
			r.before()
		}
		lead = randomLead()
		lag := -lead
		m.meet(0) // One side may have been parked here,
		m.meet(0) // but now both are on a core.
		dawdle(lag)
		r.mine()
		m.meet(0)
		if r.after != nil {
			r.after()
		}
	}
	over = true
	m.meet(0)
	t.join(rival)
}

// randomLead is as likely to be tens of turns as thousands, of either sign: a
// window may open at once, or only when a waiter has spun for microseconds.
func randomLead() int {
	scale := 1 << (5 + rand.IntN(10))
	return rand.IntN(2*scale) - scale
}

// dawdle spends about a processor cycle for each turn.
//
//go:noinline
func dawdle(turns int) {
	for range turns {
	}
}

// A meeting lets two goroutines leave within nanoseconds of each other.
type meeting struct {
	spins bool
	sides [2]struct {
		arrivals atomic.Int64
		parked   atomic.Bool
		wake     chan struct{}
		_        [128]byte
	}
}

func newMeeting(spins bool) *meeting {
	m := &meeting{spins: spins}
	for i := range m.sides {
		m.sides[i].wake = make(chan struct{}, 1)
	}
	return m
}

func (m *meeting) meet(side int) {
	me, other := &m.sides[side], &m.sides[1-side]
	n := me.arrivals.Add(1)
	if other.parked.Load() {
		select {
		case other.wake <- struct{}{}:
		default:
		}
	}
	const patience = 100 * time.Microsecond // Longer than it takes to wake a thread.
	for start := time.Now(); m.spins && time.Since(start) < patience; {
		for range 256 {
			if other.arrivals.Load() >= n {
				return
			}
		}
	}
	// Announce, then look. The other side arrives, then looks for the announcement.
	me.parked.Store(true)
	for other.arrivals.Load() < n {
		<-me.wake
	}
	me.parked.Store(false)
}

// A room counts who is inside a critical section.
type room struct{ writers, readers atomic.Int32 }

// write enters alone, and calls stay before it leaves.
func (r *room) write(t *trial, stay func()) {
	n := r.writers.Add(1)
	t.require(n == 1, "%d goroutines hold the lock", n)
	stay()
	t.require(r.readers.Load() == 0, "a reader and a writer hold the lock together")
	r.writers.Add(-1)
}

func (r *room) read(t *trial, stay func()) {
	r.readers.Add(1)
	stay()
	t.require(r.writers.Load() == 0, "a reader and a writer hold the lock together")
	r.readers.Add(-1)
}

// linger outlasts a few cache misses, so that a second holder finds the first still inside.
func linger() { dawdle(1000) }
