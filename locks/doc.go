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
// Every synchronizer works inside a testing/synctest bubble, if it is made and used only
// there. A synchronizer that has had a waiter keeps that waiter's channel. Sharing it between
// a bubble and other code, as a package-level lock would be shared, can therefore be a fatal
// error.
//
// Only a latch can join a select, and Go's mutex profile does not see these types.
// Package lockdebug has a profile like it, and shows who waits for whom. Package aqs
// builds further synchronizers.
//
// # Memory
//
// A Mutex or RWMutex allocates its queue when it is first contended. An RWMutex whose readers
// often overlap takes 2 KB more for each CPU, up to 32 KB. A lock, semaphore or queue keeps
// its waiters' records for reuse, up to 1,024 of them or about 200 KB. In a BlockingQueue,
// each record also has room for an item. A BlockingQueue of over 64 MB allocates its memory as
// it fills.
//
// # From Java
//
// A context replaces the interrupt flag, and stays done after the call. Java's interruptible
// methods become the Context form, its uninterruptible methods the plain form, and its methods
// with a time and a unit the For form. Getters drop the prefix "get". The other names map as
// follows:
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
// Some behaviour differs from Java's on purpose. Misuse panics, even if the context is already
// done. Awaits and parks never wake spuriously. An upgrade from read to write panics where
// Java would deadlock, and so does an await by a goroutine that has read holds. A permit
// belongs to a parker, not to a thread. A queue accepts nil, and can be closed.
package locks
