package aqs

import (
	"math"
	"time"

	"github.com/lockbench/lockbench/locks/internal/seam"
	"github.com/lockbench/lockbench/locks/internal/wait"
)

// The Adaptive policy has four remedies for a long wait. Each costs more
// throughput than the one before, and is used less.
//
//  1. If no waiter has left the queue for wakerParksAfter, the goroutine that woke the
//     first waiter parks without spinning when it next finds the synchronizer taken. Go
//     has queued that waiter on the waker's own core, so it runs at once and no core idles.
//     After allParkAfter no arrival spins, because spinners could fill every core for ever.
//  2. A first waiter that has waited for overdueAfter and loses to a barger is overdue.
//     Barging stops until it has acquired.
//  3. A woken waiter cannot notice that it is overdue until it runs. That takes
//     milliseconds if the system has put its thread on the barger's own CPU. So barging
//     also stops when the queue is at a standstill: see checkProgress.
//  4. When a waiter acquires after a long wait, a drain begins: barging stops until the
//     waiters behind it that have also waited long are served. Goroutines that join the
//     queue meanwhile are not included, and the next drain must wait. Otherwise a slow
//     queue would keep the synchronizer Fair, and therefore slow, for ever.
const (
	wakerParksAfter = 50 * time.Microsecond
	allParkAfter    = time.Millisecond
	overdueAfter    = time.Millisecond

	standstill = 200 * time.Microsecond // several times as long as it takes to wake an idle core

	// A drain runs on one core at a time. So does a hot synchronizer (see wait.Spinner.IsHot),
	// which loses less by a drain and so starts one after a shorter wait.
	longWait    = 5 * time.Millisecond
	longHotWait = 100 * time.Microsecond
	// drainRest is the least time between drains, as a multiple of the last drain's length.
	drainRest    = 8
	longestDrain = 5 * time.Millisecond // a longer drain counts as this long when computing the rest
)

// A pacer is the state of the Adaptive policy. Times are readings of seam.Now.
type pacer struct {
	servedAt seam.Int64 // when a waiter last acquired
	formedAt seam.Hint  // when a waiter last joined an empty queue
	stuckAt  seam.Hint  // when the last standstill was found
	waker    seam.Hint  // the seam.StackPlace of the goroutine that last woke a waiter

	// Only the first waiter touches these, or clears Sync.ordered.
	draining             bool
	drainStart, drainEnd time.Duration
}

func newPacer() *pacer {
	const longAgo = math.MinInt64 / 2 // Not 0: in a synctest bubble the clock is below that.
	p := new(pacer)
	p.servedAt.Store(longAgo)
	p.stuckAt.Store(longAgo)
	return p
}

// shouldPark reports whether the caller, a new arrival, should park without spinning, so that
// the first waiter can run.
func (p *pacer) shouldPark() bool {
	still := seam.Now() - time.Duration(p.servedAt.Load())
	return still > allParkAfter || still > wakerParksAfter && seam.SameStack(seam.StackPlace(), p.waker.Load())
}

func init() {
	wait.CheckProgress = func(q wait.Queue) { q.(*Sync).checkProgress() }
}

// checkProgress stops barging if the policy is Adaptive, no waiter has left the queue for a
// while, and there is another core for the first waiter to run on. It reads the clock. The
// fast path of a Mutex, which overtakes waiters, calls it now and then while it holds the
// lock.
func (s *Sync) checkProgress() {
	p := s.pacer
	if p == nil || !s.HasWaiters() {
		return
	}
	now, moved := seam.Now(), time.Duration(max(p.servedAt.Load(), p.formedAt.Load()))
	if now-moved > standstill && seam.Multicore() { // With one core, it is normal for a woken waiter to wait for the processor.
		p.stuckAt.Store(int64(now))
		s.ordered.Store(true)
	}
}

// noteBeaten is called when n, the first waiter, has failed to acquire. Barging stops if n is
// overdue, or was queued during a standstill. Otherwise barging resumes, because it may have
// been stopped for a waiter that has since given up.
func (s *Sync) noteBeaten(n *node) {
	overdue := seam.Now()-n.queuedAt >= overdueAfter || int64(n.queuedAt) < s.pacer.stuckAt.Load()
	if overdue != s.ordered.Load() {
		s.ordered.Store(overdue)
	}
}

// noteServed is called when n, the first waiter, has acquired. After that, barging is off only
// during a drain.
func (s *Sync) noteServed(n *node) {
	p, now := s.pacer, seam.Now()
	p.servedAt.Store(int64(now))
	waited := now - n.queuedAt
	backlog := (waited >= longWait || waited >= longHotWait && s.spinner.IsHot()) && s.queued.Load() > 1
	switch {
	case !p.draining && backlog && p.hasRested(now):
		p.draining, p.drainStart = true, now
	case p.draining && (!backlog || n.queuedAt >= p.drainStart):
		// A long hold can stretch a drain. Limit its length, so that it does not delay the
		// next drain for hours.
		p.draining, p.drainStart, p.drainEnd = false, max(p.drainStart, now-longestDrain), now
	}
	if p.draining != s.ordered.Load() {
		s.ordered.Store(p.draining)
	}
}

func (p *pacer) hasRested(now time.Duration) bool {
	rest := drainRest * (p.drainEnd - p.drainStart)
	return rest == 0 || now-p.drainEnd >= rest
}
