package locks

import (
	"context"
	"time"

	"github.com/lockbench/lockbench/locks/aqs"
	"github.com/lockbench/lockbench/locks/internal/observe"
	"github.com/lockbench/lockbench/locks/internal/seam"
	"github.com/lockbench/lockbench/locks/park"
)

// MaxHolds is how many holds of one kind a goroutine may have on one lock.
const MaxHolds = 1<<16 - 1

// A hold word has a goroutine's id in its low bits, and the number of its holds after the
// first in its high bits. So one compare-and-swap with the bare id both takes a lock and
// records its owner. At a million new goroutines a second, ids would outgrow their bits in two
// years.
const (
	idBits      = 46
	anotherHold = 1 << idBits
)

func holder(word int64) int64 { return word & (anotherHold - 1) }
func holds(word int64) int    { return int(word>>idBits&MaxHolds) + 1 }

// A ReentrantLock is a mutual-exclusion lock that belongs to the goroutine that
// locked it. The owner may lock it again, and frees it with as many unlocks. If
// the owner exits, the lock stays held. A callback from C must unlock before it
// returns: the runtime gives its goroutine, and so its holds, to a later callback.
//
// The unlock that frees the lock happens before the next lock returns.
// The zero ReentrantLock is free and Nonfair.
type ReentrantLock struct {
	// The state is 0 if the lock is free, and otherwise the owner's hold word.
	// Only the owner changes a state that is not 0.
	sync aqs.Sync
}

const lockKind = "ReentrantLock"

// NewReentrantLock returns a free lock with the given policy.
func NewReentrantLock(p Policy) *ReentrantLock {
	l := new(ReentrantLock)
	l.Init(p)
	return l
}

// Init sets the policy. Call it before any other use of l.
func (l *ReentrantLock) Init(p Policy) { l.sync.SetPolicy(checkPolicy(lockKind, p)) }

// Lock waits for the lock, or adds a hold if the caller has it already.
// It panics beyond [MaxHolds].
func (l *ReentrantLock) Lock() {
	// Asking FastIdentity first lets the compiler drop the fallback from this path.
	if l.sync.HasWaiters() && l.mustAskQueue() || !park.FastIdentity() || !l.sync.CompareAndSwapState(0, park.GoroutineID()) {
		// This is not a separate function, because after a park the processor mispredicts
		// every return.
		if id := park.GoroutineID(); !l.reenter(id) {
			l.sync.Acquire(l.hooks(), id)
		}
	}
}

// mustAskQueue reports whether barging is forbidden, or an observer has to count it. A busy
// Nonfair lock barges nearly every time, so other barges stay on the fast path.
func (l *ReentrantLock) mustAskQueue() bool { return !l.sync.MayBarge() || observe.Current() != nil }

// LockContext is like Lock, but if ctx is done before the lock is acquired, it returns
// ctx.Err() and adds no hold.
func (l *ReentrantLock) LockContext(ctx context.Context) error {
	id := park.GoroutineID()
	if l.Owner() != id {
		return keepUnlessDone(ctx, l.sync.AcquireContext(ctx, l.hooks(), id), l.Unlock)
	}
	if err := seam.Err(ctx); err != nil {
		return err
	}
	l.reenter(id)
	return nil
}

// TryLock is like Lock, but reports false if it would have to wait. It takes a free
// lock even ahead of a Fair queue; TryLockFor(0) does not.
func (l *ReentrantLock) TryLock() bool {
	id := park.GoroutineID()
	barging := l.sync.HasWaiters()
	return countBarge(barging, l.hooks().TryAcquire(id)) || l.reenter(id)
}

// TryLockFor is like Lock, but gives up after d. It reports whether it added a hold.
func (l *ReentrantLock) TryLockFor(d time.Duration) bool {
	id := park.GoroutineID()
	return l.reenter(id) || l.sync.TryAcquireFor(l.hooks(), id, d)
}

// Unlock drops one hold. It panics if the caller has none.
func (l *ReentrantLock) Unlock() {
	if !park.FastIdentity() || !l.sync.CompareAndSwapState(park.GoroutineID(), 0) {
		l.unlockSlow()
		return
	}
	l.sync.Wake()
}

func (l *ReentrantLock) unlockSlow() {
	switch state := l.sync.State(); {
	case holder(state) != park.GoroutineID():
		panic(misuse(lockKind, "Unlock by a goroutine that does not hold the lock"))
	case holds(state) > 1:
		l.sync.SetState(state - anotherHold)
	default:
		l.sync.Release(l.hooks(), state)
	}
}

// NewCondition returns a new condition of l.
func (l *ReentrantLock) NewCondition() *Condition { return l.sync.NewCondition(l.hooks()) }

// HoldCount returns the number of holds that the caller has.
func (l *ReentrantLock) HoldCount() int {
	if state := l.sync.State(); holder(state) == park.GoroutineID() {
		return holds(state)
	}
	return 0
}

// IsHeldByCaller reports whether the caller has the lock.
func (l *ReentrantLock) IsHeldByCaller() bool { return l.hooks().IsHeldExclusively() }

// IsLocked reports whether any goroutine has the lock.
func (l *ReentrantLock) IsLocked() bool { return l.sync.State() != 0 }

// Owner returns the [park.GoroutineID] of the owner, or 0 if the lock is free.
func (l *ReentrantLock) Owner() int64 { return holder(l.sync.State()) }

// QueueLength returns the number of goroutines that wait for the lock.
func (l *ReentrantLock) QueueLength() int { return l.sync.QueueLength() }

// HasWaiters reports whether any goroutine waits for the lock.
func (l *ReentrantLock) HasWaiters() bool { return l.sync.HasWaiters() }

// Policy returns the lock's policy.
func (l *ReentrantLock) Policy() Policy { return l.sync.Policy() }

// reenter adds a hold if goroutine id is the owner, and reports whether it is.
func (l *ReentrantLock) reenter(id int64) bool {
	state := l.sync.State()
	if holder(state) != id {
		return false
	}
	if holds(state) == MaxHolds {
		panic(misuse(lockKind, "hold count overflow"))
	}
	l.sync.SetState(state + anotherHold)
	return true
}

// lockHooks is a ReentrantLock as the queue and an observer see it. The
// argument of a hook is a whole hold word.
type lockHooks ReentrantLock

func (l *ReentrantLock) hooks() *lockHooks { return (*lockHooks)(l) }

func (h *lockHooks) TryAcquire(word int64) bool {
	// Load first: a spinner's failed compare-and-swap would take the cache line from the
	// owner.
	return h.sync.State() == 0 && h.sync.CompareAndSwapState(0, word)
}

func (h *lockHooks) TryRelease(int64) bool {
	h.sync.SetState(0)
	return true
}

func (h *lockHooks) IsHeldExclusively() bool { return holder(h.sync.State()) == park.GoroutineID() }

func (h *lockHooks) Kind() string { return lockKind }

func (h *lockHooks) Owners() (int64, []int64) { return holder(h.sync.State()), nil }
