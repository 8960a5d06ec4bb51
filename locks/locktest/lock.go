package locktest

import (
	"context"
	"sync"
	"time"
)

// CheckLock checks the exclusive locks that newLock makes, and returns the
// first fault. A lock is always unlocked by the goroutine that locked it,
// except to check [Options.PanicsOnMisuse] or [Options.Ownerless].
//
// These methods are checked too if the lock has them:
//
//	TryLock() bool
//	TryLockFor(time.Duration) bool
//	LockContext(context.Context) error // with Options.Cancellable
func CheckLock[L sync.Locker](newLock func() L, opts Options) error {
	return runChecks(opts, lockSuite(func() sync.Locker { return newLock() }).checks(opts))
}

type lockSuite func() sync.Locker

type contextLocker interface{ LockContext(context.Context) error }

func (newLock lockSuite) checks(opts Options) []check {
	return append(gateChecks("Lock", newLock.gate, true, opts), []check{
		{"L5", "TryLock takes a free lock and no other", always, newLock.tries},
		{"L2", "the owner re-enters, and its last Unlock frees the lock", opts.Reentrant, newLock.reenters},
		{"L3", "Unlock by a non-owner panics and changes nothing", opts.PanicsOnMisuse && !opts.Ownerless, newLock.refusesNonOwner},
		{"M4", "Unlock of a free lock panics and changes nothing", opts.PanicsOnMisuse && opts.Ownerless, newLock.refusesWhenFree},
		{"M1", "any goroutine may unlock", opts.Ownerless, newLock.acceptsAnyone},
		{"L1", "of two that find the lock free, one takes it", always, newLock.admitsOne},
		{"L5", "of two TryLocks that find the lock free, one takes it", always, newLock.admitsOneTry},
		{"L1", "there is at most one owner", always, newLock.excludes},
		{"Q11", "Unlock happens before the next Lock", always, newLock.publishes},
	}...)
}

func (newLock lockSuite) gate(*trial) gate {
	l := newLock()
	l.Lock()
	g := gate{open: l.Unlock, shut: l.Lock, enter: l.Lock, leave: l.Unlock}
	if l, ok := l.(contextLocker); ok {
		g.enterContext = l.LockContext
	}
	if l, ok := l.(interface{ TryLockFor(time.Duration) bool }); ok {
		g.enterFor = l.TryLockFor
	}
	return g
}

func lockAndUnlock(l sync.Locker) func() {
	return func() {
		l.Lock()
		defer l.Unlock()
	}
}

type tryLocker interface {
	sync.Locker
	TryLock() bool
}

func (newLock lockSuite) tries(t *trial) {
	l, ok := newLock().(tryLocker)
	if !ok {
		return
	}
	t.require(l.TryLock(), "TryLock failed on a free lock")
	t.elsewhere("TryLock", func() { t.require(!l.TryLock(), "TryLock took a held lock") })
	waiter := t.startBlocked("Lock after a TryLock", lockAndUnlock(l))
	l.Unlock()
	t.join(waiter)
}

func (newLock lockSuite) reenters(t *trial) {
	const holds = 3
	l := newLock()
	l.Lock()
	waiter := t.startBlocked("Lock by another goroutine", lockAndUnlock(l))
	for range holds - 1 {
		l.Lock()
	}
	for range holds {
		t.requireBlocked(waiter)
		l.Unlock()
	}
	t.join(waiter)
}

func (newLock lockSuite) refusesNonOwner(t *trial) {
	l := newLock()
	t.requirePanic("Unlock of a free lock", l.Unlock)
	l.Lock()
	t.elsewhere("Unlock", func() { t.requirePanic("Unlock by another goroutine", l.Unlock) })
	waiter := t.startBlocked("Lock after a refused Unlock", lockAndUnlock(l))
	l.Unlock()
	t.join(waiter)
}

func (newLock lockSuite) refusesWhenFree(t *trial) {
	l := newLock()
	t.requirePanic("Unlock of a free lock", l.Unlock)
	l.Lock()
	waiter := t.startBlocked("Lock after a refused Unlock", lockAndUnlock(l))
	l.Unlock()
	t.join(waiter)
}

func (newLock lockSuite) acceptsAnyone(t *trial) {
	l := newLock()
	l.Lock()
	waiter := t.startBlocked("Lock by another goroutine", lockAndUnlock(l))
	t.elsewhere("Unlock", l.Unlock)
	t.join(waiter)
}

// admitsOne tries to lock between another goroutine's check that the lock is free and its
// write that takes it.
func (newLock lockSuite) admitsOne(t *trial) {
	l := newLock()
	var r room
	visit := func() {
		l.Lock()
		r.write(t, linger)
		l.Unlock()
	}
	t.race(race{name: "Lock", mine: visit, theirs: visit})
}

func (newLock lockSuite) admitsOneTry(t *trial) {
	l, ok := newLock().(tryLocker)
	if !ok {
		return
	}
	var r room
	visit := func() {
		if l.TryLock() {
			r.write(t, linger)
			l.Unlock()
		}
	}
	t.race(race{name: "TryLock", mine: visit, theirs: visit})
}

func (newLock lockSuite) excludes(t *trial) {
	l := newLock()
	var r room
	for rounds := range t.bursts() {
		t.together(t.crowd(workers), "a loop of Lock and Unlock", func(int) {
			t.repeat(rounds, func(i int) {
				l.Lock()
				r.write(t, func() { yieldSometimes(i) })
				l.Unlock()
			})
		})
	}
}

// publishes uses no atomics, which would give the race detector the edges that the lock must give.
func (newLock lockSuite) publishes(t *trial) {
	l := newLock()
	for rounds := range t.bursts() {
		count, want := 0, t.crowd(workers)*rounds
		t.together(t.crowd(workers), "a loop of Lock and Unlock", func(int) {
			t.repeat(rounds, func(i int) {
				l.Lock()
				seen := count
				yieldSometimes(i)
				count = seen + 1
				l.Unlock()
			})
		})
		t.require(count == want, "%d of %d updates were lost", want-count, want)
		if rounds == longestBurst {
			return // An edge that is missing is missing every time.
		}
	}
}
