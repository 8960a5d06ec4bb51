package main

import (
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"runtime"
	"sync"
	"sync/atomic"

	"github.com/lockbench/lockbench/locks"
)

// A load is a way for many goroutines to use one type.
type load struct {
	name      string
	hasPolicy bool
	start     func(locks.Policy) burst
}

// A burst is one short run of a load, on a new synchronizer.
type burst struct {
	step  func(*worker)
	tend  func(over bool)       // if set, called again and again while workers run
	check func(sum int64) error // called at rest, with the workers' sums added up
}

var loads = []load{
	{"Mutex", true, lockBurst(locks.NewMutex)},
	{"Mutex's Condition", true, conditionBurst(locks.NewMutex)},
	{"RWMutex", true, rwMutexBurst},
	{"ReentrantLock", true, lockBurst(locks.NewReentrantLock)},
	{"Condition", true, conditionBurst(locks.NewReentrantLock)},
	{"ReentrantReadWriteLock", true, rwLockBurst},
	{"Semaphore", true, semaphoreBurst},
	{"BlockingQueue", true, queueBurst},
	{"CountDownLatch", false, latchBurst},
	{"CyclicBarrier", false, barrierBurst},
}

func equal[T comparable](what string, got, want T) error {
	if got != want {
		return fmt.Errorf("%s: got %v, want %v", what, got, want)
	}
	return nil
}

// linger yields, so that others find the synchronizer held and have to queue.
func linger() {
	if rand.IntN(4) == 0 {
		runtime.Gosched()
	}
}

// increment loses updates unless its caller excludes everyone else.
func increment(n *int64) {
	seen := *n
	linger()
	*n = seen + 1
}

// A monitor is a lock that has conditions.
type monitor interface {
	sync.Locker
	LockContext(context.Context) error
	TryLock() bool
	QueueLength() int
	NewCondition() *locks.Condition
}

func lockBurst[L monitor](newLock func(locks.Policy) L) func(locks.Policy) burst {
	return func(p locks.Policy) burst { return countUnder(newLock(p)) }
}

func conditionBurst[L monitor](newLock func(locks.Policy) L) func(locks.Policy) burst {
	return func(p locks.Policy) burst { return tokenPool(newLock(p)) }
}

func countUnder(l monitor) burst {
	var count int64
	return burst{
		step: func(w *worker) {
			if w.wait(l.Lock, l.LockContext) {
				increment(&count)
				l.Unlock()
				w.sum++
			}
		},
		check: func(sum int64) error {
			return errors.Join(equal("updates", count, sum), equal("waiters", l.QueueLength(), 0), equal("free", l.TryLock(), true))
		},
	}
}

// tokenPool has goroutines take and return a few tokens under l, with one Signal for each
// return.
func tokenPool(l monitor) burst {
	const tokens = 4
	returned := l.NewCondition()
	free, loans := tokens, int64(0)
	return burst{
		step: func(w *worker) {
			l.Lock()
			defer l.Unlock()
			for free == 0 {
				if !w.wait(returned.Await, returned.AwaitContext) {
					return
				}
			}
			free--
			l.Unlock()
			runtime.Gosched()
			l.Lock()
			free++
			loans++
			w.sum++
			returned.Signal()
		},
		check: func(sum int64) error {
			l.Lock()
			defer l.Unlock()
			return errors.Join(equal("loans", loans, sum), equal("tokens", free, tokens), equal("waiters", returned.QueueLength(), 0))
		},
	}
}

func rwLockBurst(p locks.Policy) burst {
	l := locks.NewReentrantReadWriteLock(p)
	var count int64
	var tornReads atomic.Int64
	return burst{
		step: func(w *worker) {
			if rand.IntN(5) == 0 {
				if !w.wait(l.Lock, l.LockContext) {
					return
				}
				increment(&count)
				w.sum++
				l.RLock()
				l.Unlock()
			} else if !w.wait(l.RLock, l.RLockContext) {
				return
			}
			seen := count
			if linger(); count != seen {
				tornReads.Add(1)
			}
			l.RUnlock()
		},
		check: func(sum int64) error {
			return errors.Join(equal("updates", count, sum), equal("writes during a read", tornReads.Load(), 0),
				equal("waiters", l.QueueLength(), 0), equal("read holds", l.ReadLockCount(), 0))
		},
	}
}

// rwMutexBurst alternates periods with many writes and with none, so that readers start and
// stop using the stripes.
func rwMutexBurst(p locks.Policy) burst {
	l := locks.NewRWMutex(p)
	var count int64
	var steps, tornReads atomic.Int64
	return burst{
		step: func(w *worker) {
			if steps.Add(1)>>14%2 == 0 && rand.IntN(5) == 0 {
				if w.wait(l.Lock, l.LockContext) {
					increment(&count)
					w.sum++
					l.Unlock()
				}
			} else if w.wait(l.RLock, l.RLockContext) {
				seen := count
				if linger(); count != seen {
					tornReads.Add(1)
				}
				l.RUnlock()
			}
		},
		check: func(sum int64) error {
			return errors.Join(equal("updates", count, sum), equal("writes during a read", tornReads.Load(), 0),
				equal("waiters", l.QueueLength(), 0), equal("free", l.TryLock(), true))
		},
	}
}

func semaphoreBurst(p locks.Policy) burst {
	const permits = 8
	s := locks.NewSemaphore(permits, p)
	var out, overdrafts atomic.Int64
	return burst{
		step: func(w *worker) {
			n := 1 + rand.IntN(permits/2)
			if !w.wait(func() { s.Acquire(n) }, func(ctx context.Context) error { return s.AcquireContext(ctx, n) }) {
				return
			}
			if out.Add(int64(n)) > permits {
				overdrafts.Add(1)
			}
			linger()
			out.Add(-int64(n))
			s.Release(n)
		},
		check: func(int64) error {
			return errors.Join(equal("overdrafts", overdrafts.Load(), 0), equal("permits", s.Available(), permits), equal("waiters", s.QueueLength(), 0))
		},
	}
}

// queueBurst sums what goes in, less what comes out. The queue is never closed,
// as that would wake a stranded waiter: at the end the two sides are served instead.
func queueBurst(p locks.Policy) burst {
	q := locks.NewBlockingQueue[int64](10, p)
	var drained int64
	drain := func() {
		for item, ok := q.Poll(); ok; item, ok = q.Poll() {
			drained += item
		}
	}
	return burst{
		step: func(w *worker) {
			var item int64
			if w.index%2 == 0 {
				item = 1 + rand.Int64N(1<<30)
				if w.wait(func() { _ = q.Put(item) }, func(ctx context.Context) error { return q.PutContext(ctx, item) }) {
					w.sum += item
				}
				return
			}
			take := func(ctx context.Context) (err error) {
				item, err = q.TakeContext(ctx)
				return err
			}
			if w.wait(func() { item, _ = q.Take() }, take) {
				w.sum -= item
			}
		},
		tend: func(over bool) {
			if over {
				drain()
				for q.Offer(0) {
				}
			}
		},
		check: func(sum int64) error {
			drain()
			return errors.Join(equal("the sum of items left", drained, sum), equal("waiters", q.QueueLength(), 0))
		},
	}
}

func latchBurst(locks.Policy) burst {
	const count = 3
	var current atomic.Pointer[locks.CountDownLatch]
	current.Store(locks.NewCountDownLatch(count))
	return burst{
		step: func(w *worker) {
			if l := current.Load(); w.wait(l.Await, l.AwaitContext) && l.Count() > 0 {
				w.sum++
			}
		},
		tend: func(bool) {
			l := current.Swap(locks.NewCountDownLatch(count))
			for range count {
				go l.CountDown()
			}
		},
		check: func(sum int64) error { return equal("early passes", sum, 0) },
	}
}

func barrierBurst(locks.Policy) burst {
	const parties = 4
	var rounds int64
	b := locks.NewCyclicBarrier(parties, func() { rounds++ })
	return burst{
		step: func(w *worker) {
			var err error
			gaveUp := !w.wait(func() { _, err = b.Await() }, func(ctx context.Context) error {
				if _, err = b.AwaitContext(ctx); errors.Is(err, locks.ErrBrokenBarrier) {
					return nil
				}
				return err
			})
			switch {
			case gaveUp:
				b.Reset()
			case err == nil:
				w.sum++
			default:
				runtime.Gosched() // Whoever broke it needs a core to reset it.
			}
		},
		tend: func(over bool) {
			if over {
				b.Reset() // The last round will never fill.
			}
		},
		check: func(sum int64) error {
			return errors.Join(equal("parties that passed", sum, parties*rounds), equal("waiters", b.QueueLength(), 0))
		},
	}
}
