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
//  1. If nobody has left the queue for a stint, the goroutine that woke the first
//     waiter parks when it next finds the synchronizer taken, and does not spin. Go has
//     queued that waiter on the waker's own core, so it runs at once and no core idles.
//     After a stall nobody spins: spinners could fill every core for good.
//  2. A first waiter that is beaten after waiting out its patience stops all
//     barging until it has acquired.
//  3. A first waiter that has been woken cannot be beaten until it runs. That takes
//     milliseconds if the system has put its thread on the barger's own CPU. So a
//     standstill stops barging too: see checkProgress.
//  4. When a waiter acquires that has waited long, barging stops for those behind it
//     that have too: a sweep. Those who are turned away meanwhile are not included,
//     and the next sweep must wait. Otherwise a queue that is slow to drain would keep
//     the synchronizer Fair, and as slow, for ever.
const (
	stint    = 50 * time.Microsecond
	stall    = time.Millisecond
	patience = time.Millisecond

	standstill = 200 * time.Microsecond // several times what it takes to wake an idle core

	// A sweep runs on one core. So does a hot synchronizer, which can therefore afford it sooner.
	longWait    = 5 * time.Millisecond
	longHotWait = 100 * time.Microsecond
	// sweepRest is the time between sweeps, in lengths of the last one.
	sweepRest    = 8
	longestSweep = 5 * time.Millisecond // as far as the rest is concerned
)

// A pacer is the state of the Adaptive policy. Times are readings of seam.Now.
type pacer struct {
	servedAt seam.Int64 // when a waiter last acquired
	formedAt seam.Hint  // when one last joined an empty queue
	stuckAt  seam.Hint  // when the last standstill was found
	waker    seam.Hint  // the seam.StackPlace of whoever last woke one

	// Only the first waiter touches these, or clears Sync.ordered.
	sweeping             bool
	sweepStart, sweepEnd time.Duration
}

func newPacer() *pacer {
	const longAgo = math.MinInt64 / 2 // Not 0: in a synctest bubble the clock is below that.
	p := new(pacer)
	p.servedAt.Store(longAgo)
	p.stuckAt.Store(longAgo)
	return p
}

// turnIsOver reports whether the caller, a new arrival, should make way for the queue.
func (p *pacer) turnIsOver() bool {
	still := seam.Now() - time.Duration(p.servedAt.Load())
	return still > stall || still > stint && seam.SameStack(seam.StackPlace(), p.waker.Load())
}

func init() {
	wait.CheckProgress = func(q wait.Queue) { q.(*Sync).checkProgress() }
}

// checkProgress judges the first waiter overdue if the policy is Adaptive, there is
// another core for it to run on, and nobody has left the queue for a while. It reads the
// clock. A fast path that passes waiters may call it now and then, while it holds the state.
func (s *Sync) checkProgress() {
	p := s.pacer
	if p == nil || !s.HasWaiters() {
		return
	}
	now, moved := seam.Now(), time.Duration(max(p.servedAt.Load(), p.formedAt.Load()))
	if now-moved > standstill && seam.Multicore() { // With one core, a waiter awaits its turn like any goroutine.
		p.stuckAt.Store(int64(now))
		s.ordered.Store(true)
	}
}

// noteBeaten is called when n, the first waiter, has failed to acquire. Barging stops if
// n has run out of patience, or was caught in a standstill. Otherwise it resumes: it may
// have been stopped for a waiter that has given up.
func (s *Sync) noteBeaten(n *node) {
	overdue := seam.Now()-n.queuedAt >= patience || int64(n.queuedAt) < s.pacer.stuckAt.Load()
	if overdue != s.ordered.Load() {
		s.ordered.Store(overdue)
	}
}

// noteServed is called when n, the first waiter, has acquired. Barging is then
// off only if a sweep has further to go.
func (s *Sync) noteServed(n *node) {
	p, now := s.pacer, seam.Now()
	p.servedAt.Store(int64(now))
	waited := now - n.queuedAt
	backlog := (waited >= longWait || waited >= longHotWait && s.spinner.IsHot()) && s.queued.Load() > 1
	switch {
	case !p.sweeping && backlog && p.hasRested(now):
		p.sweeping, p.sweepStart = true, now
	case p.sweeping && (!backlog || n.queuedAt >= p.sweepStart):
		// A long hold can stretch a sweep. That must not put off the next for hours.
		p.sweeping, p.sweepStart, p.sweepEnd = false, max(p.sweepStart, now-longestSweep), now
	}
	if p.sweeping != s.ordered.Load() {
		s.ordered.Store(p.sweeping)
	}
}

func (p *pacer) hasRested(now time.Duration) bool {
	rest := sweepRest * (p.sweepEnd - p.sweepStart)
	return rest == 0 || now-p.sweepEnd >= rest
}
