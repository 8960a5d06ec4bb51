// Package aqs is a kit for building synchronizers, after Doug Lea's
// AbstractQueuedSynchronizer.
//
// A [Sync] holds one atomic state word and a first-in, first-out queue of
// waiters. You give the state a meaning, through hooks that try to acquire and
// release without waiting. The Sync does the rest: queueing, parking, fairness,
// contexts, timeouts and conditions.
//
//	to get                  implement     and call
//	one holder at a time    [Exclusive]   [Sync.Acquire], [Sync.Release]
//	many holders at a time  [Shared]      [Sync.AcquireShared], [Sync.ReleaseShared]
//	conditions              [Owned]       [Sync.NewCondition]
//
// A hook must not block, and must be safe to call from many goroutines at once.
// An acquire may call its hook any number of times, always on the goroutine that
// is acquiring. If the hook panics, that waiter leaves the queue and the panic
// goes on. Hooks that have a method Owner() int64, returning a
// park.GoroutineID or zero, get their owner shown by package lockdebug.
//
// A hook that fails to acquire must change nothing. Hooks need not check fairness, because the
// Sync enforces it: see [Sync.SetPolicy]. If the hooks record no owner, any goroutine may
// release. A Context method checks its context just before each call of the hook, and cannot
// undo a call that succeeded. To fail whenever the context is done, check it again afterwards
// and release.
//
// docs/queue.md in the repository explains how the queue works.
package aqs
