//go:build lockbench_explore

package proof

import (
	"context"
	"sync"
	"testing"
	"time"

	"github.com/lockbench/lockbench/locks"
	"github.com/lockbench/lockbench/locks/internal/sched"
	"github.com/lockbench/lockbench/locks/internal/seam"
)

// A lock is one of either family, or its write side.
type lock interface {
	sync.Locker
	queued
	LockContext(context.Context) error
	TryLock() bool
	TryLockFor(time.Duration) bool
}

type monitor interface {
	lock
	NewCondition() *locks.Condition
}

// A lockKind is a type of lock with a policy.
type lockKind struct {
	policy    locks.Policy
	ownerless bool
}

func (k lockKind) make() monitor {
	if k.ownerless {
		return locks.NewMutex(k.policy)
	}
	return locks.NewReentrantLock(k.policy)
}

// twiceUnder is under, with a second hold if l can have one.
func twiceUnder(l lock, f func()) func() {
	owned, ok := l.(*locks.ReentrantLock)
	if !ok {
		return under(l, f)
	}
	return under(l, under(l, func() {
		f()
		require(owned.HoldCount() == 2, "%d holds of 2 are left", owned.HoldCount())
	}))
}

func eachLock(t *testing.T, f func(*testing.T, lockKind)) {
	eachPolicy(t, func(t *testing.T, p locks.Policy) {
		t.Run("owned", func(t *testing.T) { f(t, lockKind{p, false}) })
		t.Run("mutex", func(t *testing.T) { f(t, lockKind{p, true}) })
	})
}

func eachLockAndLimit(t *testing.T, f func(*testing.T, lockKind, limit)) {
	eachLock(t, func(t *testing.T, k lockKind) {
		eachLimit(t, func(t *testing.T, l limit) { f(t, k, l) })
	})
}

// tryUnder calls f with l held, unless the wait is ended first.
func (lim limit) tryUnder(l lock, f func()) bool {
	if !lim.wait(l.LockContext, l.TryLockFor) {
		return false
	}
	f()
	l.Unlock()
	return true
}

// requireSound checks that a race left l free, with a queue that still works.
func requireSound(l lock) {
	sched.InOrder(func() {
		requireWaiters(l, 0)
		require(l.TryLockFor(0), "a free lock with no waiter cannot be taken")
		lineUp(under(l, func() {}))
		requireWaiters(l, 1)
		l.Unlock()
		sched.Join()
	})
}

func TestLockTwoGoroutinesTwice(t *testing.T) { // L1, Q3, and the reuse of nodes.
	eachLock(t, func(t *testing.T, k lockKind) {
		exhaust(t, 3, func() string {
			l, r := k.make(), new(room)
			twice := times(2, under(l, r.alone))
			together(twice, twice)
			requireSound(l)
			return ""
		})
	})
}

func TestLockThreeGoroutines(t *testing.T) { // L1, L2, Q3
	eachLock(t, func(t *testing.T, k lockKind) {
		exhaust(t, 2, func() string {
			l, r := k.make(), new(room)
			once := under(l, r.alone)
			together(once, once, twiceUnder(l, r.alone))
			requireSound(l)
			return ""
		})
	})
}

func TestLockFourGoroutines(t *testing.T) { // L1, Q3, and a race for spare nodes.
	eachLock(t, func(t *testing.T, k lockKind) {
		exhaust(t, 2, func() string {
			l, r := k.make(), new(room)
			once := under(l, r.alone)
			sched.InOrder(func() { // Leaves two spare nodes, and a waiter that will free a third.
				under(l, func() { lineUp(once, once, once) })()
				sched.Join()
				l.Lock()
				lineUp(once)
			})
			sched.Go(once)
			sched.Go(once)
			l.Unlock()
			sched.Join()
			requireSound(l)
			return ""
		})
	})
}

func TestLockOrder(t *testing.T) { // Q2, L4, A1
	eachLock(t, func(t *testing.T, k lockKind) {
		orders := []string{"abX", "aXb", "Xab"}
		if k.policy == locks.Fair {
			orders = orders[:1]
		}
		exhaust(t, 2, func() string {
			l, order := k.make(), new(log)
			l.Lock()
			lineUp(under(l, order.add('a')), under(l, order.add('b')))
			sched.Go(under(l, order.add('X')))
			l.Unlock()
			sched.Join()
			return order.String()
		}, orders...)
	})
}

func TestLockHeadIsBeatenByTryLock(t *testing.T) { // Q2, L5
	eachLock(t, func(t *testing.T, k lockKind) {
		exhaust(t, 2, func() string {
			l, r := k.make(), new(room)
			l.Lock()
			lineUp(under(l, r.alone))
			sched.Go(func() {
				require(l.TryLockFor(seam.Never), "a time-out came early")
				r.alone()
				l.Unlock()
			})
			l.Unlock()
			barged := l.TryLock()
			if barged {
				r.alone()
				l.Unlock()
			}
			sched.Join()
			requireSound(l)
			return result(barged)
		}, succeeded, gaveUp)
	})
}

func TestLockGivingUpRacesArrivalAndRelease(t *testing.T) { // Q6, Q8
	eachLockAndLimit(t, func(t *testing.T, k lockKind, lim limit) {
		exhaust(t, 2, func() string {
			l, r := k.make(), new(room)
			var got bool
			l.Lock()
			sched.Go(func() { got = lim.tryUnder(l, r.alone) })
			sched.Go(under(l, r.alone))
			l.Unlock()
			sched.Join()
			requireSound(l)
			return result(got)
		}, succeeded, gaveUp)
	})
}

func TestLockNeighboursGiveUpAheadOfAWaiter(t *testing.T) { // Q8
	eachLock(t, func(t *testing.T, k lockKind) {
		exhaust(t, 2, func() string {
			l, order := k.make(), new(log)
			l.Lock()
			lineUp(
				func() { cancel.tryUnder(l, order.add('a')) },
				func() { timeout.tryUnder(l, order.add('b')) },
				under(l, order.add('c')),
			)
			l.Unlock()
			sched.Join()
			requireSound(l)
			return order.String()
		}, "abc", "ac", "bc", "c")
	})
}

func TestLockNeighboursGiveUpAndLeaveNoPhantom(t *testing.T) { // Q9, JDK-8191483
	eachLock(t, func(t *testing.T, k lockKind) {
		exhaust(t, 2, func() string {
			l := k.make()
			inside := func() { sched.Failf("a held lock was taken") }
			l.Lock()
			together(func() { cancel.tryUnder(l, inside) }, func() { timeout.tryUnder(l, inside) })
			requireWaiters(l, 0)
			sched.InOrder(l.Unlock)
			requireSound(l)
			return ""
		})
	})
}

func TestLockGivesUpAndWaitsAgain(t *testing.T) { // Q8, and the reuse of nodes.
	eachLock(t, func(t *testing.T, k lockKind) {
		exhaust(t, 2, func() string {
			l, r := k.make(), new(room)
			var got bool
			l.Lock()
			lineUp(func() {
				got = timeout.tryUnder(l, r.alone)
				under(l, r.alone)()
			}, under(l, r.alone))
			l.Unlock()
			sched.Join()
			requireSound(l)
			return result(got)
		}, succeeded, gaveUp)
	})
}
