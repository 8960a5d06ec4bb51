package locktest

import (
	"cmp"
	"context"
	"errors"
	"slices"
	"sync"
	"sync/atomic"
	"time"
)

// A Semaphore is a weighted counting semaphore.
type Semaphore interface {
	Acquire(n int)
	Release(n int)
}

// CheckSemaphore checks the semaphores that newSemaphore makes, and returns the
// first fault. It never asks for more permits than a semaphore started with,
// and releases only what was acquired, so a bounded semaphore can pass.
//
// These methods are checked too if the semaphore has them:
//
//	TryAcquire(n int) bool
//	TryAcquireFor(n int, d time.Duration) bool
//	AcquireContext(ctx context.Context, n int) error // with Options.Cancellable
func CheckSemaphore[S Semaphore](newSemaphore func(permits int) S, opts Options) error {
	s := semaphoreSuite(func(permits int) Semaphore {
		s := newSemaphore(max(permits, opts.Size))
		if spare := opts.Size - permits; spare > 0 {
			s.Acquire(spare)
		}
		return s
	})
	pair := opts.holds(2) && opts.allows(3)
	return runChecks(opts, slices.Concat(
		gateChecks("Acquire", s.gate, true, opts),
		[]check{
			{"S1", "Acquire waits for all its permits", always, s.weighs},
			{"S1", "TryAcquire takes all its permits or none", opts.holds(3), s.tries},
			{"S2", "any goroutine may release", always, s.hasNoOwner},
			{"S4", "one Release admits every waiter that fits", always, s.admitsMany},
			{"S4", "a large request at the head holds back small ones", opts.Fair && pair, s.headBlocks},
			{"S5", "a large request that gives up lets small ones in", opts.Cancellable && pair, s.headQuits},
			{"S1", "a negative count panics and changes nothing", opts.PanicsOnMisuse, s.refusesNegative},
			{"Q4", "releases in a row wake a waiter each", pair, s.wakesEach},
			{"S1", "of two that find one permit free, one takes it", always, lockSuite(s.asLock).admitsOne},
			{"S2", "releases that come together are all counted", opts.holds(2), s.countsReleases},
			{"S1", "no more permits are out than exist", always, s.bounds},
			{"Q11", "Release happens before the next Acquire", always, lockSuite(s.asLock).publishes},
		},
	))
}

type semaphoreSuite func(permits int) Semaphore

type contextAcquirer interface {
	AcquireContext(ctx context.Context, n int) error
}

func (t *trial) fewPermits() int { return min(3, cmp.Or(t.opts.Size, 3)) }

// drained returns a semaphore whose permits are all out.
func (newSemaphore semaphoreSuite) drained(permits int) Semaphore {
	s := newSemaphore(permits)
	s.Acquire(permits)
	return s
}

// A permitLock is a semaphore of one permit, used as a lock.
type permitLock struct{ Semaphore }

func (l permitLock) Lock()   { l.Acquire(1) }
func (l permitLock) Unlock() { l.Release(1) }

func (newSemaphore semaphoreSuite) asLock() sync.Locker { return permitLock{newSemaphore(1)} }

func (newSemaphore semaphoreSuite) gate(*trial) gate {
	s := newSemaphore.drained(1)
	l := permitLock{s}
	g := gate{open: l.Unlock, shut: l.Lock, enter: l.Lock, leave: l.Unlock}
	if s, ok := s.(contextAcquirer); ok {
		g.enterContext = func(ctx context.Context) error { return s.AcquireContext(ctx, 1) }
	}
	if s, ok := s.(interface{ TryAcquireFor(int, time.Duration) bool }); ok {
		g.enterFor = func(d time.Duration) bool { return s.TryAcquireFor(1, d) }
	}
	return g
}

func (newSemaphore semaphoreSuite) weighs(t *trial) {
	permits := t.fewPermits()
	s := newSemaphore.drained(permits)
	waiter := t.start("Acquire of every permit", func() { s.Acquire(permits) })
	for range permits {
		t.requireBlocked(waiter)
		s.Release(1)
	}
	t.join(waiter)
}

func (newSemaphore semaphoreSuite) tries(t *trial) {
	s, ok := newSemaphore(3).(interface{ TryAcquire(int) bool })
	if !ok {
		return
	}
	t.require(s.TryAcquire(2), "TryAcquire(2) failed with 3 permits free")
	t.require(!s.TryAcquire(2), "TryAcquire(2) succeeded with 1 permit free")
	t.require(s.TryAcquire(1), "a failed TryAcquire took the last permit")
	t.require(!s.TryAcquire(1), "TryAcquire(1) succeeded with no permit free")
}

func (newSemaphore semaphoreSuite) hasNoOwner(t *trial) {
	s := newSemaphore.drained(1)
	t.elsewhere("Release", func() { s.Release(1) })
	t.elsewhere("Acquire", func() { s.Acquire(1) })
}

func (newSemaphore semaphoreSuite) admitsMany(t *trial) {
	permits := t.crowd(t.fewPermits())
	s := newSemaphore.drained(permits)
	var waiters []*call
	for range permits {
		waiters = append(waiters, t.startBlocked("Acquire(1)", func() { s.Acquire(1) }))
	}
	s.Release(permits)
	t.join(waiters...)
}

func (newSemaphore semaphoreSuite) headBlocks(t *trial) {
	s := newSemaphore.drained(2)
	large := t.startBlocked("Acquire(2)", func() { s.Acquire(2) })
	small := t.startBlocked("Acquire(1) behind Acquire(2)", func() { s.Acquire(1) })
	s.Release(1)
	t.requireBlocked(small)
	s.Release(1)
	t.join(large)
	s.Release(2)
	t.join(small)
}

func (newSemaphore semaphoreSuite) headQuits(t *trial) {
	s := newSemaphore.drained(2)
	cancellable := requireMethod[contextAcquirer](t, s, "AcquireContext")
	ctx, cancel := context.WithCancel(context.Background())
	large := t.startBlocked("AcquireContext(2)", func() {
		err := cancellable.AcquireContext(ctx, 2)
		t.require(errors.Is(err, context.Canceled), "got %v, want %v", err, context.Canceled)
	})
	small := t.startBlocked("Acquire(1) behind a cancelled waiter", func() { s.Acquire(1) })
	s.Release(1)
	t.requireBlocked(large)
	cancel()
	t.join(large, small)
}

func (newSemaphore semaphoreSuite) refusesNegative(t *trial) {
	s := newSemaphore(1)
	t.requirePanic("Acquire(-1)", func() { s.Acquire(-1) })
	s.Acquire(1)
	t.requirePanic("Release(-1)", func() { s.Release(-1) })
	waiter := t.startBlocked("Acquire(1)", func() { s.Acquire(1) })
	s.Release(1)
	t.join(waiter)
}

func (newSemaphore semaphoreSuite) wakesEach(t *trial) {
	s := newSemaphore.drained(2)
	wakesBoth(t, "Acquire(1)", func() { s.Acquire(1) }, func() { s.Release(1) })
}

func (newSemaphore semaphoreSuite) countsReleases(t *trial) {
	s := newSemaphore.drained(2)
	release := func() { s.Release(1) }
	t.race(race{name: "Acquire of two released permits", mine: release, theirs: release, after: func() { s.Acquire(2) }})
}

func (newSemaphore semaphoreSuite) bounds(t *trial) {
	permits := t.fewPermits()
	s := newSemaphore(permits)
	var out atomic.Int64
	for rounds := range t.bursts() {
		t.together(t.crowd(workers), "a loop of Acquire and Release", func(worker int) {
			t.repeat(rounds, func(i int) {
				n := 1 + (worker+i)%permits
				s.Acquire(n)
				total := out.Add(int64(n))
				t.require(total <= int64(permits), "%d permits of %d are out", total, permits)
				yieldSometimes(i)
				out.Add(-int64(n))
				s.Release(n)
			})
		})
	}
	t.elsewhere("Acquire of every permit", func() { s.Acquire(permits) })
}
