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
// A try that fails must change nothing. Hooks need no fairness check: see
// [Sync.SetPolicy]. With no owner, any goroutine may release. A Context method looks
// at its context just before each try, and cannot undo one: to fail whenever the
// context is done, look again afterwards and release.
//
// docs/queue.md in the repository explains how the queue works.
package aqs
