//go:build lockbench_explore

package proof

import (
	"testing"
	"time"

	"github.com/lockbench/lockbench/locks"
	"github.com/lockbench/lockbench/locks/internal/sched"
	"github.com/lockbench/lockbench/locks/internal/seam"
)

// beatOverdueHead is called with l held and waiters queued. It lets their
// patience run out, and then wakes the first only to beat it to the lock.
func beatOverdueHead(l lock) {
	sched.InOrder(func() {
		sched.Advance(time.Millisecond)
		l.Unlock()
		require(l.TryLock(), "TryLock failed on a free lock")
		sched.Settle()
	})
}

// requireBarging checks that l, which is free, lets a new call pass a new waiter.
func requireBarging(l lock) {
	sched.InOrder(func() {
		l.Lock()
		lineUp(under(l, func() {}))
		l.Unlock()
		require(l.TryLockFor(0), "barging did not resume")
		l.Unlock()
		sched.Join()
	})
}

func eachAdaptiveLock(t *testing.T, f func(t *testing.T, newLock func() lock)) {
	t.Run("owned", func(t *testing.T) { f(t, func() lock { return locks.NewReentrantLock(locks.Adaptive) }) })
	t.Run("mutex", func(t *testing.T) { f(t, func() lock { return new(locks.Mutex) }) })
	t.Run("rwmutex", func(t *testing.T) { f(t, func() lock { return new(locks.RWMutex) }) })
}

func TestAdaptiveOverdueHeadIsNotOvertaken(t *testing.T) { // A2, A3
	eachAdaptiveLock(t, func(t *testing.T, newLock func() lock) {
		exhaust(t, 2, func() string {
			l, order := newLock(), new(log)
			l.Lock()
			lineUp(under(l, order.add('a')))
			beatOverdueHead(l)
			sched.Go(under(l, order.add('X')))
			l.Unlock()
			under(l, order.add('X'))()
			sched.Join()
			requireSound(l)
			requireBarging(l)
			return order.String()
		}, "aXX")
	})
}

// standStill is called with m held and a waiter queued. It wakes the waiter, and
// then uses m up to the next check of progress without letting the waiter run.
func standStill(m *locks.Mutex, d time.Duration) {
	sched.InOrder(func() {
		m.Unlock()
		sched.Advance(d)
		for range seam.UnlocksPerCheck {
			under(m, func() {})()
		}
	})
}

func TestAdaptiveMutexWaitsForAHeadThatHasNotRun(t *testing.T) { // A1, A2
	for d, orders := range map[time.Duration][]string{time.Microsecond: {"Xa", "aX"}, time.Millisecond: {"aX"}} {
		t.Run(d.String(), func(t *testing.T) {
			exhaust(t, 2, func() string {
				m, order := new(locks.Mutex), new(log)
				m.Lock()
				lineUp(under(m, order.add('a')))
				standStill(m, d)
				under(m, order.add('X'))()
				sched.Join()
				requireSound(m)
				requireBarging(m)
				return order.String()
			}, orders...)
		})
	}
}

func TestAdaptiveMutexStandstillRacesTheHeadGivingUp(t *testing.T) { // A3
	eachLimit(t, func(t *testing.T, lim limit) {
		exhaust(t, 2, func() string {
			m, r := new(locks.Mutex), new(room)
			var got bool
			m.Lock()
			lineUp(func() { got = lim.tryUnder(m, r.alone) })
			sched.Advance(time.Millisecond)
			m.Unlock()
			for range seam.UnlocksPerCheck + 1 {
				under(m, r.alone)()
			}
			sched.Join()
			requireBarging(m)
			requireSound(m)
			return result(got)
		}, succeeded, gaveUp)
	})
}

func TestAdaptiveOverdueHeadGivesUp(t *testing.T) { // A3
	eachAdaptiveLock(t, func(t *testing.T, newLock func() lock) {
		eachLimit(t, func(t *testing.T, lim limit) {
			exhaust(t, 2, func() string {
				l, r := newLock(), new(room)
				var got bool
				l.Lock()
				lineUp(func() { got = lim.tryUnder(l, r.alone) })
				beatOverdueHead(l)
				sched.Go(under(l, r.alone))
				l.Unlock()
				sched.Join()
				requireBarging(l)
				requireSound(l)
				return result(got)
			}, succeeded, gaveUp)
		})
	})
}

func TestAdaptiveOverdueWriterHoldsBackReaders(t *testing.T) { // A2, R7
	exhaust(t, 2, func() string {
		l, order := newRWLock(locks.Adaptive), new(log)
		l.Lock()
		lineUp(under(l, order.add('a')), under(l.RLocker(), order.add('X')))
		beatOverdueHead(l)
		sched.Go(under(l, order.add('X')))
		l.Unlock()
		sched.Join()
		l.requireSound()
		return order.String()
	}, "aXX")
}

func TestAdaptiveOverdueLargeRequestIsNotOvertaken(t *testing.T) { // A2, S4
	exhaust(t, 3, func() string {
		s, order := locks.NewSemaphore(0, locks.Adaptive), new(log)
		use := func(name byte, n int) func() {
			return func() { s.Acquire(n); order.add(name)(); s.Release(n) }
		}
		lineUp(use('a', 2))
		sched.InOrder(func() {
			sched.Advance(time.Millisecond)
			s.Release(1)
			sched.Settle()
		})
		sched.Go(use('X', 1))
		s.Release(1)
		sched.Join()
		requirePermits(s, 2)
		return order.String()
	}, "aX")
}
