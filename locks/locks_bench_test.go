package locks_test

import (
	"context"
	"fmt"
	"runtime"
	"sync"
	"sync/atomic"
	"testing"

	"github.com/petermattis/goid"
	"golang.org/x/sync/semaphore"

	"github.com/lockbench/lockbench/locks"
)

// Plain loops over the public API, each beside its rival. They are a check on
// benchrun's figures that shares no code with it. To compare:
//
//	go test -run '^$' -bench . -cpu 1,2 -count 6 ./locks | benchrun compare -col /impl /dev/stdin

var (
	benchPolicies   = []locks.Policy{locks.Nonfair, locks.Fair, locks.Adaptive}
	benchGoroutines = []int{2, 8, 64, 1024}
)

// benchFloor is the owner floor: the least that a lock which knows its owner can
// do, in two calls.
type benchFloor struct{ owner atomic.Int64 }

//go:noinline
func (f *benchFloor) lock() bool { return f.owner.CompareAndSwap(0, goid.Get()) }

//go:noinline
func (f *benchFloor) unlock() bool { return f.owner.CompareAndSwap(goid.Get(), 0) }

// Not b.Loop, which keeps calls from inlining and so would slow sync.Mutex.
func BenchmarkUncontended(b *testing.B) {
	b.Run("impl=owner-floor", func(b *testing.B) {
		f := new(benchFloor)
		for range b.N {
			f.lock()
			f.unlock()
		}
	})
	b.Run("impl=mutex", func(b *testing.B) {
		l := new(sync.Mutex)
		for range b.N {
			l.Lock()
			l.Unlock() //nolint:staticcheck // The empty section is what is measured.
		}
	})
	b.Run("impl=aqs-mutex", func(b *testing.B) {
		b.ReportAllocs()
		l := new(locks.Mutex)
		for range b.N {
			l.Lock()
			l.Unlock() //nolint:staticcheck // As above.
		}
	})
	for _, p := range benchPolicies {
		b.Run("impl=aqs-"+p.String(), func(b *testing.B) {
			b.ReportAllocs()
			l := locks.NewReentrantLock(p)
			for range b.N {
				l.Lock()
				l.Unlock() //nolint:staticcheck // As above.
			}
		})
	}
}

// benchEach runs f for each goroutine count.
func benchEach(b *testing.B, name string, f func(b *testing.B, goroutines int)) {
	b.Helper()
	for _, goroutines := range benchGoroutines {
		b.Run(fmt.Sprintf("impl=%s/goroutines=%d", name, goroutines), func(b *testing.B) {
			b.ReportAllocs()
			f(b, goroutines)
		})
	}
}

// benchTogether times body on that many goroutines, from when all have started.
func benchTogether(b *testing.B, goroutines int, body func(id int)) {
	b.Helper()
	var ready, done sync.WaitGroup
	start := make(chan struct{})
	ready.Add(goroutines)
	for id := range goroutines {
		done.Go(func() {
			ready.Done()
			<-start
			body(id)
		})
	}
	ready.Wait()
	b.ResetTimer()
	close(start)
	done.Wait()
}

// benchShare shares b.N calls of op among the goroutines, in small batches so
// that all contend until the end.
func benchShare(b *testing.B, goroutines int, op func(i int)) {
	b.Helper()
	const batch = 256
	var next atomic.Int64
	benchTogether(b, goroutines, func(int) {
		for end := int(next.Add(batch)); end-batch < b.N; end = int(next.Add(batch)) {
			for i := end - batch; i < min(end, b.N); i++ {
				op(i)
			}
		}
	})
}

// benchWork takes about a nanosecond a turn.
//
//go:noinline
func benchWork(turns int) {
	var x uint64
	for range turns {
		x = x*6364136223846793005 + 1
	}
	runtime.KeepAlive(x)
}

type benchChanLock chan struct{}

func (c benchChanLock) Lock()   { c <- struct{}{} }
func (c benchChanLock) Unlock() { <-c }

func BenchmarkLock(b *testing.B) {
	for _, work := range []int{0, 100, 1000} {
		run := func(name string, newLock func() sync.Locker) {
			benchEach(b, fmt.Sprintf("%s/work=%d", name, work), func(b *testing.B, goroutines int) {
				l, count := newLock(), 0
				benchShare(b, goroutines, func(int) {
					l.Lock()
					count++
					benchWork(work)
					l.Unlock()
					benchWork(work)
				})
				if count != b.N {
					b.Fatalf("counted %d of %d", count, b.N)
				}
			})
		}
		run("mutex", func() sync.Locker { return new(sync.Mutex) })
		run("chan", func() sync.Locker { return make(benchChanLock, 1) })
		run("aqs-mutex", func() sync.Locker { return new(locks.Mutex) })
		run("aqs-mutex-fair", func() sync.Locker { return locks.NewMutex(locks.Fair) })
		for _, p := range benchPolicies {
			run("aqs-"+p.String(), func() sync.Locker { return locks.NewReentrantLock(p) })
		}
	}
}

// A benchQueue is the two ends of a bounded queue.
type benchQueue struct{ put, take func() }

// benchBuffer is a bounded buffer of tokens on a lock with two conditions.
func benchBuffer(capacity int, l sync.Locker, awaitRoom, signalRoom, awaitItem, signalItem func()) benchQueue {
	count := 0
	step := func(blockedAt, delta int, await, signal func()) func() {
		return func() {
			l.Lock()
			for count == blockedAt {
				await()
			}
			count += delta
			signal()
			l.Unlock()
		}
	}
	return benchQueue{step(capacity, 1, awaitRoom, signalItem), step(0, -1, awaitItem, signalRoom)}
}

func BenchmarkQueue(b *testing.B) {
	for _, capacity := range []int{1, 10, 1024} {
		run := func(name string, newQueue func() benchQueue) {
			benchEach(b, fmt.Sprintf("%s/cap=%d", name, capacity), func(b *testing.B, goroutines int) {
				q, pairs := newQueue(), goroutines/2
				benchTogether(b, goroutines, func(id int) {
					op := q.put
					if id%2 == 1 {
						op = q.take
					}
					for i := id / 2; i < b.N; i += pairs {
						op()
					}
				})
			})
		}
		run("mutex-cond", func() benchQueue {
			l := new(sync.Mutex)
			room, item := sync.NewCond(l), sync.NewCond(l)
			return benchBuffer(capacity, l, room.Wait, room.Signal, item.Wait, item.Signal)
		})
		run("aqs-mutex", func() benchQueue {
			l := new(locks.Mutex)
			room, item := l.NewCondition(), l.NewCondition()
			return benchBuffer(capacity, l, room.Await, room.Signal, item.Await, item.Signal)
		})
		run("chan", func() benchQueue {
			c := make(chan int, capacity)
			return benchQueue{func() { c <- 1 }, func() { <-c }}
		})
		for _, p := range benchPolicies {
			run("aqs-"+p.String(), func() benchQueue {
				l := locks.NewReentrantLock(p)
				room, item := l.NewCondition(), l.NewCondition()
				return benchBuffer(capacity, l, room.Await, room.Signal, item.Await, item.Signal)
			})
			run("aqs-queue-"+p.String(), func() benchQueue {
				q := locks.NewBlockingQueue[int](capacity, p)
				return benchQueue{func() { _ = q.Put(1) }, func() { _, _ = q.Take() }}
			})
		}
	}
}

func BenchmarkSemaphore(b *testing.B) {
	benchEach(b, "x-semaphore", func(b *testing.B, goroutines int) {
		s := semaphore.NewWeighted(1)
		benchShare(b, goroutines, func(int) {
			_ = s.Acquire(context.Background(), 1)
			s.Release(1)
		})
	})
	for _, p := range benchPolicies {
		benchEach(b, "aqs-"+p.String(), func(b *testing.B, goroutines int) {
			s := locks.NewSemaphore(1, p)
			benchShare(b, goroutines, func(int) {
				s.Acquire(1)
				s.Release(1)
			})
		})
	}
}

type benchRWLocker interface {
	sync.Locker
	RLock()
	RUnlock()
}

// Nine operations in ten read.
func BenchmarkReadWrite(b *testing.B) {
	run := func(name string, newLock func() benchRWLocker) {
		benchEach(b, name, func(b *testing.B, goroutines int) {
			l := newLock()
			benchShare(b, goroutines, func(i int) {
				if i%10 == 0 {
					l.Lock()
					benchWork(10)
					l.Unlock()
					return
				}
				l.RLock()
				benchWork(10)
				l.RUnlock()
			})
		})
	}
	run("rwmutex", func() benchRWLocker { return new(sync.RWMutex) })
	run("aqs-rwmutex", func() benchRWLocker { return new(locks.RWMutex) })
	for _, p := range benchPolicies {
		run("aqs-"+p.String(), func() benchRWLocker { return locks.NewReentrantReadWriteLock(p) })
	}
}

type benchLatch interface {
	CountDown()
	Await()
}

type benchWaitGroup struct{ sync.WaitGroup }

func (g *benchWaitGroup) CountDown() { g.Done() }
func (g *benchWaitGroup) Await()     { g.Wait() }

// An operation is a round in which all goroutines meet at a new latch.
func BenchmarkLatch(b *testing.B) {
	type round struct {
		latch benchLatch
		next  *round
	}
	run := func(name string, newLatch func(count int) benchLatch) {
		benchEach(b, name, func(b *testing.B, goroutines int) {
			first := &round{latch: newLatch(goroutines)}
			benchTogether(b, goroutines, func(id int) {
				for r, i := first, 0; i < b.N; r, i = r.next, i+1 {
					if id == 0 {
						r.next = &round{latch: newLatch(goroutines)}
					}
					r.latch.CountDown()
					r.latch.Await()
					if id == 0 && i == 0 {
						first = nil // All have read it. Let finished rounds go.
					}
				}
			})
		})
	}
	run("waitgroup", func(count int) benchLatch {
		g := new(benchWaitGroup)
		g.Add(count)
		return g
	})
	run("aqs-latch", func(count int) benchLatch { return locks.NewCountDownLatch(count) })
}

// An operation is a round.
func BenchmarkBarrier(b *testing.B) {
	benchEach(b, "mutex-cond", func(b *testing.B, parties int) {
		tripped := sync.NewCond(new(sync.Mutex))
		arrived := 0
		benchTogether(b, parties, func(int) {
			for round := 1; round <= b.N; round++ {
				tripped.L.Lock()
				if arrived++; arrived == round*parties {
					tripped.Broadcast()
				}
				for arrived < round*parties {
					tripped.Wait()
				}
				tripped.L.Unlock()
			}
		})
	})
	benchEach(b, "aqs-barrier", func(b *testing.B, parties int) {
		barrier := locks.NewCyclicBarrier(parties, nil)
		benchTogether(b, parties, func(int) {
			for range b.N {
				_, _ = barrier.Await()
			}
		})
	})
}
