//go:build lockbench_explore

package proof

import (
	"fmt"
	"testing"
	"time"

	"github.com/lockbench/lockbench/locks"
	"github.com/lockbench/lockbench/locks/internal/sched"
)

// The scenarios of lock_test.go and condition_test.go run on a Mutex too.

// unlockOnceTaken ends another goroutine's hold as soon as it can be seen.
func unlockOnceTaken(isLocked func() bool, unlock func()) {
	if !isLocked() {
		sched.Settle()
	}
	unlock()
}

func TestMutexIsUnlockedBeforeLockReturns(t *testing.T) { // M1, Q3
	eachPolicy(t, func(t *testing.T, p locks.Policy) {
		exhaust(t, 2, func() string {
			m := locks.NewMutex(p)
			m.Lock()
			lineUp(m.Lock, m.Lock)
			m.Unlock()
			unlockOnceTaken(m.IsLocked, m.Unlock)
			sched.Join()
			m.Unlock()
			requireSound(m)
			return ""
		})
	})
}

// The first waiter's turn is over before it has parked, and a later one must not get its token.
func TestFairMutexIsUnlockedBeforeItsHolderParks(t *testing.T) { // M1
	exhaust(t, 2, func() string {
		m := locks.NewMutex(locks.Fair)
		m.Lock()
		sched.Go(m.Lock)
		if !m.HasWaiters() {
			sched.Settle()
		}
		m.Unlock()
		m.Unlock()
		m.Lock()
		require(!m.TryLockFor(time.Second), "a held lock was taken")
		sched.Join()
		return ""
	})
}

type rwMutex struct {
	*locks.RWMutex
	room
}

func (l *rwMutex) read()  { under(l.RLocker(), l.shared)() }
func (l *rwMutex) write() { under(l, l.alone)() }

// overlap takes n read holds while another is held. Two spread the readers here.
func (l *rwMutex) overlap(n int) {
	sched.InOrder(under(l.RLocker(), times(n, l.read)))
}

func TestRWMutexReadersAndWriters(t *testing.T) { // M1, Q3
	for name, test := range map[string]struct {
		overlaps int
		threads  func(*rwMutex) []func()
	}{
		"two_twice":   {0, func(l *rwMutex) []func() { return []func(){times(2, l.read), times(2, l.write)} }},
		"two_readers": {0, func(l *rwMutex) []func() { return []func(){l.read, l.read, l.write} }},
		"two_writers": {0, func(l *rwMutex) []func() { return []func(){l.read, l.write, l.write} }},
		"spread":      {2, func(l *rwMutex) []func() { return []func(){l.read, l.read, l.write} }},
		"spreading": {1, func(l *rwMutex) []func() {
			return []func(){func() { l.RLock(); l.tryReadTwice(); l.RUnlock() }, l.write}
		}},
	} {
		t.Run(name, func(t *testing.T) {
			eachPolicy(t, func(t *testing.T, p locks.Policy) {
				exhaust(t, 2, func() string {
					l := &rwMutex{RWMutex: locks.NewRWMutex(p)}
					l.overlap(test.overlaps)
					together(test.threads(l)...)
					requireSound(l)
					return ""
				})
			})
		})
	}
}

// tryReadTwice is safe for one who reads already, since it does not wait behind a writer.
func (l *rwMutex) tryReadTwice() {
	for range 2 {
		if l.TryRLock() {
			l.shared()
			l.RUnlock()
		}
	}
}

func TestFairRWMutexIsNotTakenAheadOfACountedWaiter(t *testing.T) { // M4, L4
	exhaust(t, 2, func() string {
		rw := locks.NewRWMutex(locks.Fair)
		rw.Lock()
		var counted, barged, entered bool
		together(func() { rw.Lock(); entered = true; rw.Unlock() }, func() {
			counted = rw.QueueLength() != 0
			if rw.Unlock(); rw.TryLockFor(0) {
				barged = !entered
				rw.Unlock()
			}
		})
		require(!counted || !barged, "a newcomer passed a waiter that it had seen")
		return fmt.Sprint(counted)
	}, "true", "false")
}

func TestRWMutexWriterGivesUpAheadOfAReader(t *testing.T) { // M6, R10
	eachPolicyAndLimit(t, func(t *testing.T, p locks.Policy, lim limit) {
		exhaust(t, 2, func() string {
			l := &rwMutex{RWMutex: locks.NewRWMutex(p)}
			l.RLock()
			together(func() { lim.tryUnder(l, func() { sched.Failf("a writer joined a reader") }) }, l.read)
			l.RUnlock()
			requireSound(l)
			return ""
		})
	})
}

func TestRWMutexReadersWaitBehindAWriter(t *testing.T) { // M6
	eachPolicy(t, func(t *testing.T, p locks.Policy) {
		exhaust(t, 2, func() string {
			l, order := locks.NewRWMutex(p), new(log)
			l.RLock()
			lineUp(under(l, order.add('w')))
			sched.Go(under(l.RLocker(), order.add('r')))
			l.RUnlock()
			under(l.RLocker(), order.add('r'))()
			sched.Join()
			requireSound(l)
			return order.String()
		}, "wrr")
	})
}

func TestLargeRWMutex(t *testing.T) {
	eachPolicy(t, func(t *testing.T, p locks.Policy) {
		sample(t, func() string {
			l := &rwMutex{RWMutex: locks.NewRWMutex(p)}
			l.overlap(2)
			for _, f := range []func(){
				l.read, l.read, l.write, under(l.RLocker(), l.tryReadTwice), under(l.RLocker(), l.tryReadTwice),
				func() { cancel.tryUnder(l, l.alone) },
				func() {
					if timeout.wait(nil, l.TryRLockFor) {
						l.shared()
						l.RUnlock()
					}
				},
				func() {
					if l.TryLock() {
						l.alone()
						l.Unlock()
					}
				},
			} {
				sched.Go(times(3, f))
			}
			sched.Join()
			requireSound(l)
			return ""
		})
	})
}
