package suite

import (
	"sync"

	"github.com/lockbench/lockbench/bench"
	"github.com/lockbench/lockbench/locks"
	"github.com/lockbench/lockbench/locks/baseline"
	"github.com/lockbench/lockbench/workloads"
)

// A lockKind makes a contender for each workload that needs only a lock.
type lockKind struct {
	name, doc string
	// newLock makes a lock, and returns the function that gives each goroutine its handle to
	// it.
	newLock func() (handle func() sync.Locker)
}

// lockOf is for a lock that all goroutines use alike.
func lockOf(name, doc string, newLock func() sync.Locker) lockKind {
	return lockKind{name, doc, func() func() sync.Locker { return same(newLock()) }}
}

func same[T any](v T) func() T { return func() T { return v } }

func (k lockKind) counter() bench.Contender {
	return contender(k.name, k.doc, func(t *bench.Trial) { workloads.SetupShardedCounter(t, k.newLock) })
}

func (k lockKind) lea() bench.Contender {
	return contender(k.name, k.doc, func(t *bench.Trial) { workloads.SetupLea(t, k.newLock()) })
}

func reentrantLock(p locks.Policy) lockKind {
	return lockOf(aqsName(p), p.String()+" ReentrantLock", func() sync.Locker { return locks.NewReentrantLock(p) })
}

const ownerlessName, ownerlessDoc = "aqs-mutex", "locks.Mutex"

func ownerlessLock(p locks.Policy) lockKind {
	name, doc := ownerlessName, ownerlessDoc
	if p != locks.Adaptive {
		name, doc = name+"-"+p.String(), p.String()+" locks.Mutex"
	}
	return lockOf(name, doc, func() sync.Locker { return locks.NewMutex(p) })
}

var (
	mutexLock = lockOf("mutex-cond", "sync.Mutex", func() sync.Locker { return new(sync.Mutex) })
	chanLock  = lockOf("chan", "a channel with room for one token", func() sync.Locker { return baseline.NewChanLock() })
)

// A monitorKind makes a contender for each workload that needs conditions.
// All of them run the same code, from package baseline.
type monitorKind struct {
	name, doc  string
	newMonitor func() baseline.Monitor
}

var (
	mutexCond  = monitorKind{"mutex-cond", "sync.Mutex and sync.Cond", baseline.MutexMonitor}
	singleCond = monitorKind{"monitor", "sync.Mutex, one sync.Cond and always a broadcast, like Java's wait and notifyAll",
		func() baseline.Monitor { return baseline.SingleCond(baseline.MutexMonitor()) }}
)

func reentrantMonitor(p locks.Policy) monitorKind {
	return monitorKind{aqsName(p), p.String() + " ReentrantLock and Condition", func() baseline.Monitor {
		lock := locks.NewReentrantLock(p)
		return baseline.Monitor{Locker: lock, NewCond: func() baseline.Cond { return &ownedCondition{condition{lock.NewCondition()}, lock} }}
	}}
}

var ownerlessMonitor = monitorKind{ownerlessName, ownerlessDoc + " and Condition", func() baseline.Monitor {
	lock := new(locks.Mutex)
	return baseline.Monitor{Locker: lock, NewCond: func() baseline.Cond { return &ownerlessCondition{condition{lock.NewCondition()}, lock} }}
}}

// A condition is most of a baseline.Cond. There is a type for each kind of lock, so
// that the unlock is a direct call, as it is in a user's code.
type (
	condition      struct{ *locks.Condition }
	ownedCondition struct {
		condition
		lock *locks.ReentrantLock
	}
	ownerlessCondition struct {
		condition
		lock *locks.Mutex
	}
)

func (c condition) wake(n int) {
	if n == baseline.All {
		c.SignalAll()
		return
	}
	for range n {
		c.Signal()
	}
}

func (c *ownedCondition) WakeAndUnlock(n int)     { c.wake(n); c.lock.Unlock() }
func (c *ownerlessCondition) WakeAndUnlock(n int) { c.wake(n); c.lock.Unlock() }

func (k monitorKind) queue() bench.Contender {
	return bufferKind{k.name, k.doc, k.newMonitor, nil}.queue()
}

func (k monitorKind) pool() bench.Contender {
	return bufferKind{k.name, k.doc, k.newMonitor, nil}.pool()
}

func (k monitorKind) latch() bench.Contender {
	return latchOf(k.name, k.doc+" around a count", func(count int) workloads.CountDown {
		return baseline.NewCondLatch(k.newMonitor(), count)
	})
}

func (k monitorKind) ring() bench.Contender {
	return ringOf(k.name, k.doc, func(seats int) workloads.Turns { return baseline.NewCondRing(k.newMonitor(), seats) })
}

func (k monitorKind) semaphore() bench.Contender {
	return semaphoreOf(k.name, k.doc+" around a count; it broadcasts only if a waiter needs several permits", func(permits int) workloads.Permits {
		return baseline.NewCondSemaphore(k.newMonitor(), permits)
	})
}

func (k monitorKind) rwlock() bench.Contender {
	return rwlockOf(k.name, k.doc+" around counts of readers and writers; writers go first", func() workloads.RWLocker {
		return baseline.NewCondRWLock(k.newMonitor())
	})
}

func (k monitorKind) barrier() bench.Contender {
	return barrierOf(k.name, k.doc+" around a count", func(parties int) workloads.Rendezvous {
		return baseline.NewCondBarrier(k.newMonitor(), parties)
	})
}

func (k monitorKind) broadcast() bench.Contender {
	return broadcastOf(k.name, k.doc+" around a version number", func() workloads.Event { return baseline.NewCondEvent(k.newMonitor()) })
}

func (k monitorKind) cancel() bench.Contender {
	const idiom = ": the mutex cannot time out, so it guards a flag, and context.AfterFunc broadcasts when a wait ends"
	return cancelOf(k.name, k.doc+idiom, func() workloads.TimedLocker { return baseline.NewCondLock(k.newMonitor()) })
}
