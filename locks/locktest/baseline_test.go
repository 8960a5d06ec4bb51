package locktest_test

import (
	"context"
	"sync"
	"testing"

	"github.com/lockbench/lockbench/locks/baseline"
	"github.com/lockbench/lockbench/locks/locktest"
)

// A syncCond is a sync.Cond under the names that locktest uses.
type syncCond struct{ *sync.Cond }

func (c syncCond) Await()     { c.Wait() }
func (c syncCond) SignalAll() { c.Broadcast() }

// An openChanQueue hides Close, since a send on a closed channel panics.
type openChanQueue struct{ uncloseable }

type uncloseable interface {
	locktest.Queue
	PutContext(context.Context, int) error
	TakeContext(context.Context) (int, error)
}

func mustPass(t *testing.T, results map[string]error) {
	t.Helper()
	for name, err := range results {
		if err != nil {
			t.Errorf("%s: %v", name, err)
		}
	}
}

func TestGosOwnToolsPass(t *testing.T) {
	basic := locktest.Options{Effort: slight}
	orderly := locktest.Options{Fair: true, Cancellable: true, Effort: slight}
	mustPass(t, map[string]error{
		"sync.RWMutex": locktest.CheckRWLock(func() *sync.RWMutex { return new(sync.RWMutex) }, basic),
		"ChanBarrier":  locktest.CheckBarrier(baseline.NewChanBarrier, basic),
		"sync.Cond": locktest.CheckCondition(func() (sync.Locker, syncCond) {
			c := sync.NewCond(new(sync.Mutex))
			return c.L, syncCond{c}
		}, locktest.Options{Fair: true, Effort: slight}),
		"ChanLock":          locktest.CheckLock(baseline.NewChanLock, orderly),
		"WeightedLock":      locktest.CheckLock(baseline.NewWeightedLock, orderly),
		"ChanRWLock":        locktest.CheckRWLock(baseline.NewChanRWLock, basic),
		"ChanSemaphore":     locktest.CheckSemaphore(baseline.NewChanSemaphore, basic),
		"WeightedSemaphore": locktest.CheckSemaphore(baseline.NewWeightedSemaphore, locktest.Options{Fair: true, Effort: slight}),
		"ChanLatch":         locktest.CheckLatch(baseline.NewChanLatch, basic),
		"WaitGroupLatch":    locktest.CheckLatch(baseline.NewWaitGroupLatch, basic),
		"ChanQueue": locktest.CheckQueue(func(n int) openChanQueue {
			return openChanQueue{baseline.NewChanQueue[int](n)}
		}, orderly),
	})
}

func TestMonitorBaselinesPass(t *testing.T) {
	basic := locktest.Options{Effort: slight}
	cancellable := locktest.Options{Cancellable: true, Effort: slight}
	for name, monitor := range map[string]func() baseline.Monitor{
		"many conditions": baseline.MutexMonitor,
		"one condition":   func() baseline.Monitor { return baseline.SingleCond(baseline.MutexMonitor()) },
	} {
		t.Run(name, func(t *testing.T) {
			mustPass(t, map[string]error{
				"CondLock":    locktest.CheckLock(func() sync.Locker { return baseline.NewCondLock(monitor()) }, cancellable),
				"CondRWLock":  locktest.CheckRWLock(func() locktest.RWLock { return baseline.NewCondRWLock(monitor()) }, basic),
				"CondBarrier": locktest.CheckBarrier(func(n int) locktest.Barrier { return baseline.NewCondBarrier(monitor(), n) }, basic),
				"CondSemaphore": locktest.CheckSemaphore(func(n int) locktest.Semaphore {
					return baseline.NewCondSemaphore(monitor(), n)
				}, basic),
				"CondLatch": locktest.CheckLatch(func(n int) locktest.Latch { return baseline.NewCondLatch(monitor(), n) }, basic),
				"CondQueue": locktest.CheckQueue(func(n int) locktest.Queue {
					return baseline.NewCondQueue[int](monitor(), n)
				}, cancellable),
			})
		})
	}
}
