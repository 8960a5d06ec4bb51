// Package locks has mutexes with contexts and time-outs, and Java's family of queued
// synchronizers.
//
//	type                      use it for
//	[Mutex]                   a sync.Mutex that can give up, with a policy and a [Condition] or several
//	[RWMutex]                 the same for a sync.RWMutex, less the conditions
//	[ReentrantLock]           a lock with an owner and re-entry
//	[ReentrantReadWriteLock]  the same, with readers, and downgrade
//	[Semaphore]               counted permits
//	[CountDownLatch]          waiting until n things have happened
//	[CyclicBarrier]           n goroutines meeting, round after round
//	[BlockingQueue]           a bounded queue that can be closed from either end
//
// A method that waits comes in up to four forms:
//
//	Lock()            waits for as long as it takes
//	LockContext(ctx)  returns ctx.Err() if ctx is done, even if it need not wait
//	TryLockFor(d)     reports false after d
//	TryLock()         never waits
//
// A call that fails has taken nothing. Misuse, such as unlocking a lock
// that is free, panics and leaves the synchronizer as it was. No synchronizer
// may be copied after first use.
//
// All work inside a testing/synctest bubble, if made and used only there. One that
// has had a waiter keeps its channel, so to share it between a bubble and anything
// else, as a package-level lock would be, can be a fatal error.
//
// Only a latch can join a select, and Go's mutex profile does not see these types.
// Package lockdebug has a profile like it, and shows who waits for whom. Package aqs
// builds further synchronizers.
package locks
