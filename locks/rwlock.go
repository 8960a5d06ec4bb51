package locks

import (
	"context"
	"sync"
	"time"

	"github.com/lockbench/lockbench/locks/aqs"
	"github.com/lockbench/lockbench/locks/internal/observe"
	"github.com/lockbench/lockbench/locks/internal/seam"
	"github.com/lockbench/lockbench/locks/park"
)

// A ReentrantReadWriteLock is held by many readers, or by one writer that may
// also read. Holds of both kinds belong to the goroutine that took them, and
// both are reentrant: unlike with a sync.RWMutex, a reader may read again while
// a writer waits. A new reader waits if a writer is first in line.
//
// A writer can downgrade: RLock, then Unlock. A reader cannot upgrade, since two
// that tried would wait for each other; Lock panics.
//
// A goroutine may have [MaxHolds] of each kind, and all readers together over
// sixteen million. An unlock happens before any lock that it allows.
// The zero ReentrantReadWriteLock is free and Nonfair.
type ReentrantReadWriteLock struct {
	sync   aqs.Sync // The state is an rwState.
	listed seam.Pointer[readHolds]
}

const rwLockKind = "ReentrantReadWriteLock"

// NewReentrantReadWriteLock returns a free lock with the given policy.
func NewReentrantReadWriteLock(p Policy) *ReentrantReadWriteLock {
	l := new(ReentrantReadWriteLock)
	l.Init(p)
	return l
}

// Init sets the policy. Call it before any other use of l.
func (l *ReentrantReadWriteLock) Init(p Policy) { l.sync.SetPolicy(checkPolicy(rwLockKind, p)) }

// Lock waits for the write lock, or adds a hold if the caller has it already.
// It panics if the caller has only read holds.
func (l *ReentrantReadWriteLock) Lock() {
	id := park.GoroutineID()
	if !l.sync.HasWaiters() {
		if l.sync.CompareAndSwapState(0, int64(writtenBy(id))) {
			return
		}
	} else if l.sync.MayBarge() && l.hooks().TryAcquire(int64(writtenBy(id))) {
		observe.Barge()
		return
	}
	if !l.reenter(id) {
		l.refuseUpgrade(id)
		l.sync.Acquire(l.hooks(), int64(writtenBy(id)))
	}
}

// LockContext is like Lock, but if ctx is done before the lock is acquired, it returns
// ctx.Err() and adds no hold.
func (l *ReentrantReadWriteLock) LockContext(ctx context.Context) error {
	id := park.GoroutineID()
	l.refuseUpgrade(id)
	if err := seam.Err(ctx); err != nil || l.reenter(id) {
		return err
	}
	return keepUnlessDone(ctx, l.sync.AcquireContext(ctx, l.hooks(), int64(writtenBy(id))), l.Unlock)
}

// TryLock is like Lock, but reports false if it would have to wait or upgrade. It
// takes a free lock even ahead of a Fair queue; TryLockFor(0) does not.
func (l *ReentrantReadWriteLock) TryLock() bool {
	id := park.GoroutineID()
	barging := l.sync.HasWaiters()
	return countBarge(barging, l.hooks().TryAcquire(int64(writtenBy(id)))) || l.reenter(id)
}

// TryLockFor is like Lock, but gives up after d, or at once if it would have to
// upgrade. It reports whether it added a hold.
func (l *ReentrantReadWriteLock) TryLockFor(d time.Duration) bool {
	id := park.GoroutineID()
	return l.reenter(id) || !l.onlyReads(id) && l.sync.TryAcquireFor(l.hooks(), int64(writtenBy(id)), d)
}

// Unlock drops one write hold. It panics if the caller has none.
func (l *ReentrantReadWriteLock) Unlock() {
	id := park.GoroutineID()
	if l.sync.CompareAndSwapState(int64(writtenBy(id)), 0) {
		l.sync.Wake()
		return
	}
	switch state := l.state(); {
	case state.writer() != id:
		panic(misuse(rwLockKind, "Unlock by a goroutine that does not hold the lock"))
	case holds(int64(state)) > 1:
		l.sync.AddState(-anotherHold)
	default: // A downgrade.
		l.sync.Release(l.hooks(), int64(state))
	}
}

// RLock waits for a read hold. A caller that has a hold of either kind never waits.
func (l *ReentrantReadWriteLock) RLock() {
	id := park.GoroutineID()
	if !l.sync.HasWaiters() {
		if l.readAlone(id) {
			return
		}
	} else if l.sync.MayBarge() && !l.sync.FirstIsExclusive() && l.readAlone(id) {
		observe.Barge()
		return
	}
	if !l.reenterRead(id) {
		l.sync.AcquireShared(l.hooks(), id)
	}
}

// RLockContext is like RLock, but if ctx is done before the lock is acquired, it returns
// ctx.Err() and adds no hold.
func (l *ReentrantReadWriteLock) RLockContext(ctx context.Context) error {
	id := park.GoroutineID()
	if err := seam.Err(ctx); err != nil || l.reenterRead(id) {
		return err
	}
	return keepUnlessDone(ctx, l.sync.AcquireSharedContext(ctx, l.hooks(), id), l.RUnlock)
}

// TryRLock adds a read hold unless another goroutine has the write lock, and
// reports whether it did. It passes any waiter; TryRLockFor(0) does not.
func (l *ReentrantReadWriteLock) TryRLock() bool {
	id := park.GoroutineID()
	barging := l.sync.HasWaiters()
	return l.reenterRead(id) || countBarge(barging, l.addReadHold(id))
}

// TryRLockFor is like RLock, but gives up after d. It reports whether it added a hold.
func (l *ReentrantReadWriteLock) TryRLockFor(d time.Duration) bool {
	id := park.GoroutineID()
	return l.reenterRead(id) || l.sync.TryAcquireSharedFor(l.hooks(), id, d)
}

// RUnlock drops one read hold. It panics if the caller has none.
func (l *ReentrantReadWriteLock) RUnlock() {
	id := park.GoroutineID()
	if id <= maxInlineID && l.sync.CompareAndSwapState(int64(readInlineBy(id)), 0) || l.hooks().TryReleaseShared(id) {
		l.sync.Wake()
	}
}

// RLocker returns a [sync.Locker] whose Lock and Unlock are l's RLock and RUnlock.
func (l *ReentrantReadWriteLock) RLocker() sync.Locker { return (*readLocker)(l) }

type readLocker ReentrantReadWriteLock

func (r *readLocker) Lock()   { (*ReentrantReadWriteLock)(r).RLock() }
func (r *readLocker) Unlock() { (*ReentrantReadWriteLock)(r).RUnlock() }

// NewCondition returns a new condition of the write lock. To await it while also
// holding the read lock panics.
func (l *ReentrantReadWriteLock) NewCondition() *Condition { return l.sync.NewCondition(l.hooks()) }

// HoldCount returns the number of write holds that the caller has.
func (l *ReentrantReadWriteLock) HoldCount() int {
	if state := l.state(); state.writer() == park.GoroutineID() {
		return holds(int64(state))
	}
	return 0
}

// ReadHoldCount returns the number of read holds that the caller has.
func (l *ReentrantReadWriteLock) ReadHoldCount() int {
	return l.readHoldsOf(park.GoroutineID(), l.state())
}

// ReadLockCount returns the number of read holds that all goroutines have.
func (l *ReentrantReadWriteLock) ReadLockCount() int {
	switch state := l.state(); {
	case state.isWriting():
		return l.readHoldsOf(state.writer(), state)
	case state.inlineReader() != 0:
		return state.listed() + 1
	default:
		return state.listed()
	}
}

// IsHeldByCaller reports whether the caller has the write lock.
func (l *ReentrantReadWriteLock) IsHeldByCaller() bool { return l.hooks().IsHeldExclusively() }

// IsLocked reports whether any goroutine has the write lock.
func (l *ReentrantReadWriteLock) IsLocked() bool { return l.state().isWriting() }

// Owner returns the [park.GoroutineID] of the writer, or 0 if there is none.
func (l *ReentrantReadWriteLock) Owner() int64 { return l.state().writer() }

// QueueLength returns the number of goroutines that wait to read or write.
func (l *ReentrantReadWriteLock) QueueLength() int { return l.sync.QueueLength() }

// HasWaiters reports whether any goroutine waits to read or write.
func (l *ReentrantReadWriteLock) HasWaiters() bool { return l.sync.HasWaiters() }

// Policy returns the lock's policy.
func (l *ReentrantReadWriteLock) Policy() Policy { return l.sync.Policy() }

func (l *ReentrantReadWriteLock) refuseUpgrade(id int64) {
	if l.onlyReads(id) {
		panic(misuse(rwLockKind, "cannot upgrade: Lock by a goroutine that holds only the read lock"))
	}
}
