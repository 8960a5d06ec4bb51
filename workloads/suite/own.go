package suite

import (
	"sync"

	"github.com/lockbench/lockbench/bench"
	"github.com/lockbench/lockbench/locks/baseline"
	"github.com/lockbench/lockbench/locks/locktest"
	"github.com/lockbench/lockbench/workloads"
	"github.com/lockbench/lockbench/workloads/internal/conform"
)

// Locker makes a lock a contender in every built-in workload. Pass the result to
// [bench.Catalogue.Add].
//
// The lock replaces the sync.Mutex of the contender mutex-cond, with sync.Cond for conditions.
// If it is a [workloads.RWLocker] or a [workloads.TimedLocker], the rwlock or cancel workload
// uses those methods instead. Locker calls newLock once to find out.
func Locker(name, doc string, newLock func() sync.Locker) []bench.Workload {
	lock := lockOf(name, doc, newLock)
	monitor := monitorKind{name, doc + ", with sync.Cond", func() baseline.Monitor { return baseline.LockerMonitor(newLock()) }}

	// What is built on a lock may hide its faults, so the lock is checked alone first.
	onLock := func(c bench.Contender) bench.Contender {
		setup := c.Setup
		c.Setup = func(t *bench.Trial) {
			t.Conform(func() error {
				opts := conform.Options(t)
				opts.Goroutines, opts.Effort = 0, opts.Effort/2
				return locktest.CheckLock(func() sync.Locker { return struct{ sync.Locker }{newLock()} }, opts)
			})
			setup(t)
		}
		return c
	}

	rwlock, cancel := onLock(monitor.rwlock()), onLock(monitor.cancel())
	probe := newLock()
	if _, ok := probe.(workloads.RWLocker); ok {
		rwlock = rwlockOf(name, doc, func() workloads.RWLocker { return newLock().(workloads.RWLocker) })
	}
	if _, ok := probe.(workloads.TimedLocker); ok {
		cancel = cancelOf(name, doc, func() workloads.TimedLocker { return newLock().(workloads.TimedLocker) })
	}
	return []bench.Workload{
		workloads.Counter(lock.counter()),
		workloads.Queue(onLock(monitor.queue())),
		workloads.Latch(onLock(monitor.latch())),
		workloads.Ring(onLock(monitor.ring())),
		workloads.Semaphore(onLock(monitor.semaphore())),
		workloads.RWLock(rwlock),
		workloads.Barrier(onLock(monitor.barrier())),
		workloads.Broadcast(onLock(monitor.broadcast())),
		workloads.Cancel(cancel),
		workloads.Pool(onLock(monitor.pool())),
		workloads.Lea(lock.lea()),
	}
}

// HandleLocker is like [Locker], for a lock that needs a node or token for each goroutine,
// such as an MCS lock. Pass the result to [bench.Catalogue.Add].
//
// Each goroutine calls newHandle once, and locks only through that handle. A sync.Cond cannot
// use such a lock, so it runs only in the workloads counter and lea, and in rwlock if H is a
// [workloads.RWLocker].
func HandleLocker[L any, H sync.Locker](name, doc string, newLock func() L, newHandle func(L) H) []bench.Workload {
	kind := lockKind{name, doc, func() func() sync.Locker {
		lock := newLock()
		return func() sync.Locker { return newHandle(lock) }
	}}
	entries := []bench.Workload{workloads.Counter(kind.counter()), workloads.Lea(kind.lea())}
	if _, ok := kind.newLock()().(workloads.RWLocker); ok {
		entries = append(entries, workloads.RWLock(contender(name, doc, func(t *bench.Trial) {
			workloads.SetupShardedRWLock(t, func() func() workloads.RWLocker {
				handle := kind.newLock()
				return func() workloads.RWLocker { return handle().(workloads.RWLocker) }
			})
		})))
	}
	return entries
}
