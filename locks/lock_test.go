package locks_test

import (
	"context"
	"testing"
	"testing/synctest"
	"time"

	"github.com/lockbench/lockbench/locks"
	"github.com/lockbench/lockbench/locks/internal/bubble"
	"github.com/lockbench/lockbench/locks/park"
)

func TestL1_R1_HoldsBelongToTheOwner(t *testing.T) {
	eachLock(t, func(t *testing.T, l ownedLock) {
		mustHold := func(holds int, owner int64) {
			bubble.Equal(t, "HoldCount", l.HoldCount(), holds)
			bubble.Equal(t, "IsHeldByCaller", l.IsHeldByCaller(), holds > 0)
			bubble.Equal(t, "IsLocked", l.IsLocked(), owner != 0)
			bubble.Equal(t, "Owner", l.Owner(), owner)
		}
		me := park.GoroutineID()
		other := bubble.NewActor(t)
		mustHold(0, 0)
		l.Lock()
		l.TryLock()
		l.TryLockFor(time.Second)
		mustSucceed(l.LockContext(t.Context()))
		for holds := 4; holds > 0; holds-- {
			mustHold(holds, me)
			other.Do(func() {
				mustHold(0, me)
				bubble.Equal(t, "TryLock by another", l.TryLock(), false)
			})
			l.Unlock()
		}
		mustHold(0, 0)
		other.Do(l.Lock).Do(l.Unlock)
	})
}

func TestL2_OwnerReentersPastTheQueue(t *testing.T) {
	eachLock(t, func(t *testing.T, l ownedLock) {
		owner := bubble.Do(t, l.Lock)
		waiter := bubble.Block(t, l.Lock)
		time.Sleep(time.Second)
		owner.Do(func() {
			l.Lock()
			bubble.Equal(t, "TryLockFor(0)", l.TryLockFor(0), true)
			bubble.Equal(t, "LockContext", l.LockContext(t.Context()), nil)
			bubble.Equal(t, "LockContext when done", l.LockContext(bubble.DoneContext()), context.Canceled)
		})
		for range 4 {
			waiter.MustWait()
			owner.Do(l.Unlock)
		}
		waiter.Do(l.Unlock)
	})
}

func TestL3_Q10_UnlockByNonOwnerPanics(t *testing.T) {
	eachLock(t, func(t *testing.T, l ownedLock) {
		bubble.Panics(t, l.Unlock, typeName(l), "Unlock")
		owner := bubble.Do(t, l.Lock)
		waiter := bubble.Block(t, l.Lock)
		bubble.Panics(t, l.Unlock, typeName(l), "Unlock")
		owner.Do(l.Lock)
		bubble.Panics(t, l.Unlock, typeName(l), "Unlock")
		owner.Do(l.Unlock)
		waiter.MustWait()
		owner.Do(l.Unlock)
		waiter.Do(l.Unlock)
	})
}

func TestL3_Q10_HoldLimit(t *testing.T) {
	bubble.Equal(t, "MaxHolds is at least 65,535", locks.MaxHolds >= 65535, true)
	eachLock(t, func(t *testing.T, l ownedLock) {
		for range locks.MaxHolds {
			l.Lock()
		}
		for _, oneMore := range []func(){
			l.Lock,
			func() { l.TryLock() },
			func() { l.TryLockFor(time.Second) },
			func() { _ = l.LockContext(t.Context()) },
		} {
			bubble.Panics(t, oneMore, typeName(l), "overflow")
		}
		l.NewCondition().AwaitFor(time.Second)
		bubble.Equal(t, "HoldCount", l.HoldCount(), locks.MaxHolds)
		for range locks.MaxHolds {
			l.Unlock()
		}
		bubble.Do(t, l.Lock)
	})
}

// overtakes unlocks l with a waiter queued, calls lock at once, and reports
// whether that call got in first.
func overtakes(t *testing.T, l ownedLock, lock func() bool) bool {
	t.Helper()
	served := false
	l.Lock()
	waiter := bubble.Block(t, func() { locked(l, func() { served = true }) })
	l.Unlock()
	first := false
	if lock() {
		first = !served
		l.Unlock()
	}
	waiter.MustBeDone()
	return first
}

// everOvertakes repeats the race, which the waiter wins if the scheduler intervenes.
func everOvertakes(t *testing.T, l ownedLock, lock func() bool) bool {
	t.Helper()
	for range raceTries {
		if overtakes(t, l, lock) {
			return true
		}
	}
	return false
}

func TestL4_L5_A1_OnlyFairLockDoesNotBarge(t *testing.T) {
	bubble.OneCore(t)
	eachLock(t, func(t *testing.T, l ownedLock) {
		for name, lock := range map[string]func() bool{
			"Lock":          func() bool { l.Lock(); return true },
			"LockContext":   func() bool { return l.LockContext(t.Context()) == nil },
			"TryLockFor":    func() bool { return l.TryLockFor(time.Second) },
			"TryLockFor(0)": func() bool { return l.TryLockFor(0) },
		} {
			bubble.Equal(t, name+" barges", everOvertakes(t, l, lock), l.Policy() != locks.Fair)
		}
	})
}

func TestL5_TryLockBargesAnyFreeLock(t *testing.T) {
	bubble.OneCore(t)
	eachLock(t, func(t *testing.T, l ownedLock) {
		// A Fair lock may be handed straight to its waiter, and so never be free.
		wasFree := false
		barged := everOvertakes(t, l, func() bool {
			wasFree = wasFree || !l.IsLocked() && l.HasWaiters()
			return l.TryLock()
		})
		if (wasFree || l.Policy() != locks.Fair) && !barged {
			t.Error("TryLock never took a free lock ahead of its waiter")
		}
	})
}

func TestL6_LockOutlivesItsOwner(t *testing.T) {
	eachLock(t, func(t *testing.T, l ownedLock) {
		go l.Lock()
		// The runtime gives a dead goroutine's memory to the next one.
		for range 100 {
			synctest.Wait()
			go func() {
				bubble.Equal(t, "HoldCount", l.HoldCount(), 0)
				bubble.Equal(t, "TryLock", l.TryLock(), false)
				bubble.Panics(t, l.Unlock, "Unlock")
			}()
		}
		bubble.Equal(t, "TryLockFor", l.TryLockFor(time.Hour), false)
	})
}
