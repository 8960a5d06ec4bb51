package suite

import (
	"github.com/lockbench/lockbench/bench"
	"github.com/lockbench/lockbench/locks"
	"github.com/lockbench/lockbench/locks/aqs"
	"github.com/lockbench/lockbench/workloads"
)

func contender(name, doc string, setup func(*bench.Trial)) bench.Contender {
	return bench.Contender{Name: name, Doc: doc, Setup: setup}
}

func latchOf(name, doc string, newLatch func(count int) workloads.CountDown) bench.Contender {
	return contender(name, doc, func(t *bench.Trial) { workloads.SetupLatch(t, newLatch) })
}

func ringOf(name, doc string, newTurns func(seats int) workloads.Turns) bench.Contender {
	return contender(name, doc, func(t *bench.Trial) { workloads.SetupRing(t, newTurns) })
}

func semaphoreOf(name, doc string, newSemaphore func(permits int) workloads.Permits) bench.Contender {
	return contender(name, doc, func(t *bench.Trial) { workloads.SetupSemaphore(t, newSemaphore) })
}

func rwlockOf(name, doc string, newLock func() workloads.RWLocker) bench.Contender {
	return contender(name, doc, func(t *bench.Trial) {
		workloads.SetupShardedRWLock(t, func() func() workloads.RWLocker { return same(newLock()) })
	})
}

func barrierOf(name, doc string, newBarrier func(parties int) workloads.Rendezvous) bench.Contender {
	return contender(name, doc, func(t *bench.Trial) { workloads.SetupBarrier(t, newBarrier) })
}

func broadcastOf(name, doc string, newEvent func() workloads.Event) bench.Contender {
	return contender(name, doc, func(t *bench.Trial) { workloads.SetupBroadcast(t, newEvent()) })
}

func cancelOf(name, doc string, newLock func() workloads.TimedLocker) bench.Contender {
	return contender(name, doc, func(t *bench.Trial) { workloads.SetupCancel(t, newLock()) })
}

type cyclicBarrier struct{ barrier *locks.CyclicBarrier }

func (b cyclicBarrier) Await() {
	if _, err := b.barrier.Await(); err != nil {
		panic(err) // Nothing in the workload can break it.
	}
}

// A plainMutex shows the cost of the queue alone, with no owner to record.
type plainMutex struct{ sync aqs.Sync }

func (m *plainMutex) Lock()   { m.sync.Acquire(m, 1) }
func (m *plainMutex) Unlock() { m.sync.Release(m, 1) }

func (m *plainMutex) TryAcquire(int64) bool {
	return m.sync.State() == 0 && m.sync.CompareAndSwapState(0, 1)
}

func (m *plainMutex) TryRelease(int64) bool {
	m.sync.SetState(0)
	return true
}
