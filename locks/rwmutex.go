package locks

import (
	"context"
	"sync"
	"time"

	"github.com/lockbench/lockbench/locks/aqs"
	"github.com/lockbench/lockbench/locks/internal/seam"
)

// An RWMutex is a [sync.RWMutex] with contexts, time-outs and a choice of policy.
// It has no owner: any goroutine may unlock it, and neither side is reentrant.
//
// A waiting writer blocks new readers, so a goroutine that holds the read lock must not call
// RLock again. Neither readers nor writers can starve the other side; for that reason Nonfair
// behaves as Adaptive here. While readers overlap and nobody writes, they count themselves in
// separate cache lines, and so do not slow each other.
//
// An unlock happens before any lock that it allows.
// The zero RWMutex is unlocked and Adaptive.
type RWMutex struct {
	state     seam.Int64 // see rwword.go
	policy    storedPolicy
	contended seam.Pointer[rwContention] // nil until somebody waits, or readers spread
}

// rwContention is the part of an RWMutex that only contention needs.
type rwContention struct {
	queue   aqs.Sync
	stripes stripes
}

const rwMutexKind = "RWMutex"

// NewRWMutex returns an unlocked RWMutex with the given policy.
func NewRWMutex(p Policy) *RWMutex {
	rw := new(RWMutex)
	rw.Init(p)
	return rw
}

// Init sets the policy. Call it before any other use of rw.
func (rw *RWMutex) Init(p Policy) { rw.policy = storePolicy(rwMutexKind, p) }

// Lock waits until nobody reads or writes, and locks rw for writing.
func (rw *RWMutex) Lock() {
	if !rw.state.CompareAndSwap(0, rwWriting) {
		rw.lockSlow()
	}
}

func (rw *RWMutex) lockSlow() {
	if !rw.tryWrite(rwFlagged, 0) {
		rw.announceWriter().Acquire(rw.hooks(), rwWaitingWriter)
	}
}

// LockContext is like Lock, but if ctx is done before rw is acquired, it returns ctx.Err() and
// does not lock rw.
func (rw *RWMutex) LockContext(ctx context.Context) error {
	err := seam.Err(ctx)
	if err == nil && !rw.tryWrite(rwFlagged, 0) {
		if err = rw.announceWriter().AcquireContext(ctx, rw.hooks(), rwWaitingWriter); err != nil {
			rw.state.Add(-rwWaitingWriter)
		}
	}
	return keepUnlessDone(ctx, err, rw.Unlock)
}

// TryLock locks rw for writing if nobody reads or writes, and reports whether it
// did. It does so even ahead of a Fair queue; TryLockFor(0) does not.
func (rw *RWMutex) TryLock() bool {
	rw.tryGather()
	return countBarge(rw.HasWaiters(), rw.tryWrite(0, 0))
}

// TryLockFor is like Lock, but gives up after d. It reports whether it locked.
func (rw *RWMutex) TryLockFor(d time.Duration) bool {
	if rw.tryWrite(rwFlagged, 0) || rw.announceWriter().TryAcquireFor(rw.hooks(), rwWaitingWriter, d) {
		return true
	}
	rw.state.Add(-rwWaitingWriter)
	return false
}

// Unlock unlocks rw for writing. It panics if rw is not locked for writing.
func (rw *RWMutex) Unlock() {
	if !rw.state.CompareAndSwap(rwWriting, 0) {
		rw.unlockSlow()
	}
}

// RLock waits until no writer holds rw or waits for it, and adds a read hold.
func (rw *RWMutex) RLock() {
	if !rw.state.CompareAndSwapQuietly(0, rwReader) {
		rw.rlockSlow()
	}
}

func (rw *RWMutex) rlockSlow() {
	if !rw.tryRead(rwWaitingWriters | rwFlagged) {
		rw.contention().queue.AcquireShared(rw.hooks(), 0)
	}
}

// RLockContext is like RLock, but if ctx is done before rw is acquired, it returns ctx.Err()
// and adds no read hold.
func (rw *RWMutex) RLockContext(ctx context.Context) error {
	err := seam.Err(ctx)
	if err == nil && !rw.tryRead(rwWaitingWriters|rwFlagged) {
		err = rw.contention().queue.AcquireSharedContext(ctx, rw.hooks(), 0)
	}
	return keepUnlessDone(ctx, err, rw.RUnlock)
}

// TryRLock adds a read hold unless a writer holds rw or waits for it, and reports
// whether it did.
func (rw *RWMutex) TryRLock() bool { return countBarge(rw.HasWaiters(), rw.tryRead(rwWaitingWriters)) }

// TryRLockFor is like RLock, but gives up after d. It reports whether it added a hold.
func (rw *RWMutex) TryRLockFor(d time.Duration) bool {
	return rw.tryRead(rwWaitingWriters|rwFlagged) || rw.contention().queue.TryAcquireSharedFor(rw.hooks(), 0, d)
}

// RUnlock drops one read hold. It panics if there is none.
func (rw *RWMutex) RUnlock() {
	if !rw.state.CompareAndSwapQuietly(rwReader, 0) {
		rw.runlockSlow()
	}
}

// RLocker returns a [sync.Locker] whose Lock and Unlock are rw's RLock and RUnlock.
func (rw *RWMutex) RLocker() sync.Locker { return (*rwMutexReader)(rw) }

type rwMutexReader RWMutex

func (r *rwMutexReader) Lock()   { (*RWMutex)(r).RLock() }
func (r *rwMutexReader) Unlock() { (*RWMutex)(r).RUnlock() }

// IsLocked reports whether rw is locked for writing.
func (rw *RWMutex) IsLocked() bool { return rw.state.Load()&rwWriting != 0 }

// QueueLength returns the number of goroutines that wait to read or write.
func (rw *RWMutex) QueueLength() int {
	if c := rw.contended.Load(); c != nil {
		return c.queue.QueueLength()
	}
	return 0
}

// HasWaiters reports whether any goroutine waits to read or write.
func (rw *RWMutex) HasWaiters() bool { return rw.QueueLength() != 0 }

// Policy returns the lock's policy.
func (rw *RWMutex) Policy() Policy { return rw.policy.get() }

func (rw *RWMutex) contention() *rwContention {
	if c := rw.contended.Load(); c != nil {
		return c
	}
	c := new(rwContention)
	c.queue.SetPolicy(Adaptive)
	if rw.Policy() == Fair {
		c.queue.SetPolicy(Fair)
	}
	c.stripes.guard.guards = spreadReaders
	rw.contended.CompareAndSwap(nil, c)
	return rw.contended.Load()
}
