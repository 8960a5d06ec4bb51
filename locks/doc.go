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
//
// # Memory
//
// A Mutex or RWMutex allocates its queue when it is first contended, and an RWMutex
// whose readers spread takes 2 KB for each CPU, up to 32 KB. After a burst, a lock,
// semaphore or queue keeps a record for each waiter of its longest line, up to 1,024:
// about 200 KB, and for a BlockingQueue room for an item in each. A BlockingQueue of
// over 64 MB takes its memory as it fills.
//
// # From Java
//
// A context replaces the interrupt flag, and stays done after the call. So an
// interruptible method is the Context form, an uninterruptible one the plain form, and
// one with a time and a unit the For form. A getter loses its "get". The other names:
//
//	isHeldByCurrentThread, isWriteLockedByCurrentThread  IsHeldByCaller
//	isFair                                               Policy
//	hasQueuedThreads                                     HasWaiters
//	getWaitQueueLength(c), hasWaiters(c)                 c.QueueLength, c.HasWaiters
//	writeLock(), readLock()                              the lock itself, RLocker
//	getWriteHoldCount, isWriteLocked                     HoldCount, IsLocked
//	availablePermits, drainPermits                       Available, Drain
//	getNumberWaiting, BrokenBarrierException             QueueLength, ErrBrokenBarrier
//	ArrayBlockingQueue: add, size, drainTo               Offer, Len, TakeBatch or All
//	awaitNanos                                           a loop on AwaitUntil
//	getQueuedThreads, getWaitingThreads                  lockdebug.Take
//	LockSupport, AbstractQueuedSynchronizer              park.Parker, aqs.Sync
//
// There is no reducePermits, and a queue has no peek, contains, remove, iterator or clear.
//
// These differ on purpose. Misuse panics, ahead of any cancellation. Awaits and parks
// never wake spuriously. An upgrade from read to write panics where Java would wait on
// itself, and so does an await with read holds. A permit belongs to a parker, not to a
// thread. A queue takes nil, and can be closed.
package locks
