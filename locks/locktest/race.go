package locktest

import (
	"iter"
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
// A stress loop rarely shows a lost wake-up, because the next release wakes the waiter anyway.
// In a race nothing else happens until both calls have returned, so one lost wake-up is a
// deadlock.
type race struct {
	name          string // of the call that may get stuck
	before, after func() // optional; in the check's goroutine
	mine, theirs  func() // in the check's goroutine, and in another
}

func (t *trial) race(r race) {
	m := newMeeting(!t.bubbled && min(runtime.GOMAXPROCS(0), runtime.NumCPU()) > 1)
	var (
		start        stagger
		threads      [2]int
		prompt, over bool
		delays       [2]signalDelay
	)
	rival := t.start(r.name, func() {
		for m.meet(1); !over; m.meet(1) {
			start := start
			threads[1] = thisThread()
			prompt = m.lineUp(1)
			start.await(1, threads[0], &delays[1])
			r.theirs()
			m.meet(1)
		}
	})
	inParallel := 0 // attempts in which each side had a core
	attempt := func() {
		t.awaiting.Store(&r.name)
		if r.before != nil {
			r.before()
		}
		start, threads[0] = randomStagger(m.spins), thisThread()
		m.meet(0)
		ready := m.lineUp(0)
		start.await(0, threads[1], &delays[0])
		r.mine()
		m.meet(0)
		if ready && prompt {
			inParallel++
		}
		if r.after != nil {
			r.after()
		}
		t.moved.Store(true)
	}
	for range t.attempts(50) {
		attempt()
	}
	// On a busy machine the two may have taken turns on one core, which shows little.
	enough := int(t.opts.Effort / (100 * time.Microsecond))
	for m.spins && inParallel < enough && time.Since(t.began)/overtime < t.opts.Effort {
		attempt()
	}
	over = true
	m.meet(0)
	t.join(rival)
}

// overtime is the most times its effort that a race may take.
const overtime = 4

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

// meet reports whether the other side came at once, as only one with a core of its own can.
func (m *meeting) meet(side int) (prompt bool) {
	me, other := &m.sides[side], &m.sides[1-side]
	n := me.arrivals.Add(1)
	if other.parked.Load() {
		select {
		case other.wake <- struct{}{}:
		default:
		}
	}
	if m.spins {
		came := func() bool {
			for range 1 << 11 { // About a microsecond.
				if other.arrivals.Load() >= n {
					return true
				}
			}
			return false
		}
		if came() {
			return true
		}
		// About a time slice. If both threads are on one core, the system then sees two
		// that want to run, and moves one.
		const patience = 3 * time.Millisecond
		for start := time.Now(); time.Since(start) < patience; {
			if came() {
				return false
			}
		}
	}
	// Announce, then look. The other side arrives, then looks for the announcement.
	me.parked.Store(true)
	for other.arrivals.Load() < n {
		<-me.wake
	}
	me.parked.Store(false)
	return false
}

// lineUp meets once, so that a side that was parked can wake, and again to start.
func (m *meeting) lineUp(side int) (prompt bool) {
	m.meet(side)
	return m.meet(side)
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
func linger() { spinFor(1000) }
