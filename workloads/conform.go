package workloads

import (
	"context"
	"errors"
	"fmt"
	"runtime"
	"sync"
	"sync/atomic"
	"time"

	"github.com/lockbench/lockbench/bench"
	"github.com/lockbench/lockbench/locks/locktest"
	"github.com/lockbench/lockbench/locks/park"
	"github.com/lockbench/lockbench/workloads/internal/conform"
)

// The conformance pass asks no more of a contender than its workload does. So locktest sees
// the contender through an adapter, which hides its other methods and keeps to the cell's
// sizes. If the workload builds only one synchronizer, all the checks use that one, because
// the contender may have built it in advance.

// conformLock checks a lock. With one goroutine it has nobody to exclude.
func conformLock(t *bench.Trial, handle func() sync.Locker) {
	if t.Goroutines > 1 {
		t.Conform(func() error {
			return locktest.CheckLock(same(&handles[sync.Locker]{newHandle: handle}), conform.Options(t))
		})
	}
}

func conformRWLock(t *bench.Trial, handle func() RWLocker) {
	if t.Goroutines > 1 {
		t.Conform(func() error {
			return locktest.CheckRWLock(same(&rwHandles{handles[RWLocker]{newHandle: handle}}), conform.Options(t))
		})
	}
}

func same[T any](v T) func() T { return func() T { return v } }

// handles is a lock that each goroutine reaches through a handle of its own.
type handles[H sync.Locker] struct {
	newHandle   func() H
	byGoroutine sync.Map
}

func (h *handles[H]) mine() H {
	id := park.GoroutineID()
	handle, ok := h.byGoroutine.Load(id)
	if !ok {
		handle = h.newHandle()
		h.byGoroutine.Store(id, handle)
	}
	return handle.(H)
}

func (h *handles[H]) Lock()   { h.mine().Lock() }
func (h *handles[H]) Unlock() { h.mine().Unlock() }

type rwHandles struct{ handles[RWLocker] }

func (h *rwHandles) RLock()   { h.mine().RLock() }
func (h *rwHandles) RUnlock() { h.mine().RUnlock() }

func conformTimedLock(t *bench.Trial, lock TimedLocker) {
	if t.Goroutines == 1 {
		return
	}
	l := quittingLock{lock, lock.LockContext}
	probe := func() error { return honoursContext(lock) }
	if t.Text("by") == "timer" {
		l.lockContext = func(ctx context.Context) error { return pollLock(ctx, lock, time.Duration(t.Int("timeout"))) }
		probe = func() error { return honoursTimeout(lock) }
	}
	opts := conform.Options(t)
	if opts.Cancellable = t.Int("share") > 0; opts.Cancellable {
		requireFit(t, probe)
	}
	t.Conform(func() error { return locktest.CheckLock(same(l), opts) })
}

// A quittingLock gives up in the way that the cell does.
type quittingLock struct {
	sync.Locker
	lockContext func(context.Context) error
}

// LockContext hides two differences that the workload allows: the lock may succeed when it is
// free although ctx is done, and it may return errors of its own.
func (l quittingLock) LockContext(ctx context.Context) error {
	if err := ctx.Err(); err != nil {
		return err
	}
	for l.lockContext(ctx) != nil {
		if err := ctx.Err(); err != nil {
			return err
		}
	}
	return nil
}

func pollLock(ctx context.Context, lock TimedLocker, timeout time.Duration) error {
	for !lock.TryLockFor(min(timeout, 200*time.Microsecond)) {
		if err := ctx.Err(); err != nil {
			return err
		}
		runtime.Gosched()
	}
	return nil
}

func conformSemaphore(t *bench.Trial, semaphore Permits, newSemaphore func(permits int) Permits) {
	if t.Goroutines == 1 {
		return
	}
	permits, weight := t.Int("permits"), t.Int("weight")
	t.Conform(func() error {
		const claim = "S1: Acquire waits while no permit is free, and no longer"
		got, err := admits(semaphore, 1, permits)
		if err != nil {
			return fmt.Errorf("%s: %w", claim, err)
		}
		if got == permits {
			return nil
		}
		// Find out whether the semaphore ignores the parameter, or miscounts.
		if again, _ := admits(newSemaphore(permits+1), 1, got); again != got || got == countLimit(permits) {
			return fmt.Errorf("%s: %d acquires of %d permits returned", claim, got, permits)
		}
		t.Unfit(fmt.Sprintf("has %d permits, whatever the parameter permits says", got))
		return nil
	})
	if weight > 1 {
		requireFit(t, func() error {
			if got, err := admits(semaphore, weight, permits/weight); err != nil {
				return fmt.Errorf("needs weight=1: %w", err)
			} else if got != permits/weight {
				return errors.New("needs weight=1: Acquire does not take as many permits as it is asked for")
			}
			return nil
		})
	}
	t.Conform(func() error {
		s, opts := &lightSemaphore{permits: semaphore, weight: weight}, conform.Options(t)
		opts.Size = permits
		return locktest.CheckSemaphore(s.refilled, opts)
	})
}

// A lightSemaphore splits each call into calls of at most the cell's weight.
type lightSemaphore struct {
	permits   Permits
	weight    int
	gathering sync.Mutex // Two that each held a part of what they need would deadlock.
	out       atomic.Int64
}

func (s *lightSemaphore) refilled(int) *lightSemaphore {
	s.Release(int(s.out.Load()))
	return s
}

func (s *lightSemaphore) Acquire(n int) {
	if n > s.weight {
		s.gathering.Lock()
		defer s.gathering.Unlock()
	}
	inParts(n, s.weight, s.permits.Acquire)
	s.out.Add(int64(n))
}

func (s *lightSemaphore) Release(n int) {
	s.out.Add(int64(-n))
	inParts(n, s.weight, s.permits.Release)
}

func conformLatch(t *bench.Trial, newLatch func(count int) CountDown) {
	t.Conform(func() error {
		opts := conform.Options(t)
		opts.Goroutines++ // The one that opens the gate.
		return locktest.CheckLatch(func(count int) CountDown {
			if count == 0 {
				return openLatch{} // The workload makes none.
			}
			return struct{ latch }{newLatch(count)}
		}, opts)
	})
}

type latch = CountDown // So that a struct can embed it beside the method of that name.

type openLatch struct{}

func (openLatch) CountDown() {}
func (openLatch) Await()     {}

func conformEvent(t *bench.Trial, event Event) {
	t.Conform(func() error {
		var version atomic.Uint64
		opts := conform.Options(t)
		opts.Goroutines++ // The one that publishes.
		err := locktest.CheckLatch(func(count int) CountDown {
			if count == 0 {
				return openLatch{}
			}
			l := &eventLatch{event: event, seen: version.Add(1) - 1}
			l.count.Store(int64(count))
			return l
		}, opts)
		if err != nil {
			return fmt.Errorf("with Publish as a latch's last CountDown: %w", err)
		}
		return nil
	})
}

// An eventLatch is one version of an event. Every check opens the latch that it makes.
type eventLatch struct {
	event Event
	seen  uint64
	count atomic.Int64
}

func (l *eventLatch) CountDown() {
	if l.count.Add(-1) == 0 {
		l.event.Publish()
	}
}

func (l *eventLatch) Await() { l.event.Await(l.seen) }

func conformBarrier(t *bench.Trial, barrier Rendezvous) {
	t.Conform(func() error {
		opts := conform.Options(t)
		opts.Size = t.Goroutines
		return locktest.CheckBarrier(func(int) Rendezvous { return barrier }, opts)
	})
}
