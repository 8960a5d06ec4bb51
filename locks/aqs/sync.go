package aqs

import (
	"context"
	"time"

	"github.com/lockbench/lockbench/locks/internal/observe"
	"github.com/lockbench/lockbench/locks/internal/seam"
	"github.com/lockbench/lockbench/locks/internal/wait"
)

// Exclusive is the pair of hooks for one holder at a time: once TryAcquire has
// succeeded, it fails until the release that follows, which any goroutine may make.
// The meaning of arg is yours.
type Exclusive interface {
	// TryAcquire takes the state if it can, and reports whether it did.
	TryAcquire(arg int64) bool
	// TryRelease gives the state back, and reports whether it is now free.
	TryRelease(arg int64) bool
}

// Shared is the pair of hooks for many holders at a time: a waiter that
// acquires wakes the shared waiter behind it. The meaning of arg is yours.
type Shared interface {
	// TryAcquireShared takes a share if it can, and reports whether it did.
	TryAcquireShared(arg int64) bool
	// TryReleaseShared gives a share back, and reports whether a waiter may
	// now succeed.
	TryReleaseShared(arg int64) bool
}

// Owned is the set of hooks for an exclusive synchronizer that has conditions.
type Owned interface {
	Exclusive
	// IsHeldExclusively reports whether the calling goroutine is the holder.
	IsHeldExclusively() bool
}

// A forecaster is an optional addition to the Shared hooks, which avoids waking a waiter that
// could not acquire. It is not exported, because it runs after the caller has acquired, where
// a panic would lose both the share and the wake-up.
type forecaster interface {
	// CouldAcquireShared reports whether TryAcquireShared(arg) might succeed
	// now, for another goroutine. It changes nothing.
	CouldAcquireShared(arg int64) bool
}

// A Sync is a state word and the queue of goroutines that wait for it.
// The zero Sync is Nonfair with state 0. It must not be copied after first use.
//
// A hook's write to the state happens before any later read of it, so a release
// happens before the acquire that it allows.
type Sync struct {
	// An uncontended acquire and release touch only these three.
	state   seam.Int64
	queued  seam.Int32 // live waiters, counted once they are linked
	ordered seam.Bool  // barging is off: always if Fair; if Adaptive, see adaptive.go

	policy   Policy
	identify seam.Bool     // HasPredecessors is in use, so waiters must record their goroutine ids
	released seam.Bool     // there has been a release since a first waiter cleared this: see passOn
	plain    seam.HintBool // see classify

	// The queue: see queue.go. Both are nil until somebody waits.
	head, tail seam.Pointer[node]

	spares wait.FreeList[node]
	pacer  *pacer // nil unless the policy is Adaptive

	ledger observe.Ledger

	spinner wait.Spinner // last, to keep it off the state's cache line, which the holder needs
}

// State returns the state.
func (s *Sync) State() int64 { return s.state.Load() }

// SetState sets the state. It wakes nobody.
func (s *Sync) SetState(state int64) { s.state.Store(state) }

// AddState adds delta to the state and returns the sum. It wakes nobody.
func (s *Sync) AddState(delta int64) int64 { return s.state.Add(delta) }

// CompareAndSwapState sets the state to next if it is old, and reports whether
// it was. It wakes nobody.
func (s *Sync) CompareAndSwapState(old, next int64) bool { return s.state.CompareAndSwap(old, next) }

// Acquire waits until h.TryAcquire(arg) succeeds.
func (s *Sync) Acquire(h Exclusive, arg int64) {
	s.acquire(nil, &request{exclusive: h, arg: arg}, nil)
}

// AcquireContext is like Acquire, but if ctx is done before the hook succeeds, it returns
// ctx.Err() and acquires nothing. It checks ctx just before each call of the hook. It cannot
// undo a call that succeeded, so it may return nil although ctx has just ended.
func (s *Sync) AcquireContext(ctx context.Context, h Exclusive, arg int64) error {
	return s.acquireContext(ctx, &request{exclusive: h, arg: arg})
}

// TryAcquireFor is like Acquire, but gives up after d and reports whether it
// acquired. If d is zero or less it tries once, if the policy allows.
func (s *Sync) TryAcquireFor(h Exclusive, arg int64, d time.Duration) bool {
	return s.acquireFor(&request{exclusive: h, arg: arg}, d)
}

// Release returns h.TryRelease(arg), and wakes the first waiter if that is true.
func (s *Sync) Release(h Exclusive, arg int64) bool {
	if !h.TryRelease(arg) {
		return false
	}
	s.Wake()
	return true
}

// AcquireShared waits until h.TryAcquireShared(arg) succeeds.
func (s *Sync) AcquireShared(h Shared, arg int64) {
	s.acquire(nil, &request{shared: h, arg: arg}, nil)
}

// AcquireSharedContext is like AcquireShared, but returns ctx.Err() with nothing
// taken if ctx is done, or ends first.
func (s *Sync) AcquireSharedContext(ctx context.Context, h Shared, arg int64) error {
	return s.acquireContext(ctx, &request{shared: h, arg: arg})
}

// TryAcquireSharedFor is like AcquireShared, but gives up after d and reports whether
// it acquired. If d is zero or less it tries once, if the policy allows.
func (s *Sync) TryAcquireSharedFor(h Shared, arg int64, d time.Duration) bool {
	return s.acquireFor(&request{shared: h, arg: arg}, d)
}

// ReleaseShared returns h.TryReleaseShared(arg), and wakes the first waiter if
// that is true.
func (s *Sync) ReleaseShared(h Shared, arg int64) bool {
	if !h.TryReleaseShared(arg) {
		return false
	}
	s.Wake()
	return true
}

// Wake makes the first waiter, if there is one, try again. A fast path that frees the state
// without calling Release must call Wake afterwards.
func (s *Sync) Wake() {
	if s.queued.Load() != 0 {
		s.wakeFirst()
	}
}
