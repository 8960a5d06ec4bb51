package aqs_test

import (
	"context"
	"errors"
	"math"
	"runtime"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"go.uber.org/goleak"

	"github.com/lockbench/lockbench/locks/aqs"
	"github.com/lockbench/lockbench/locks/internal/bubble"
	"github.com/lockbench/lockbench/locks/locktest"
	"github.com/lockbench/lockbench/locks/park"
)

// A test named TestQ5_… checks rule Q5 of docs/contract.md, here on
// synchronizers that are built from the kit as a user would build them.

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

var policies = []aqs.Policy{aqs.Nonfair, aqs.Fair, aqs.Adaptive}

// A pool is a count of permits with hooks for both modes.
type pool struct {
	aqs.Sync
	onTry func() // runs in every try-acquire, if set
}

func (p *pool) TryAcquire(n int64) bool {
	if p.onTry != nil {
		p.onTry()
	}
	for {
		free := p.State()
		if free < n {
			return false
		}
		if p.CompareAndSwapState(free, free-n) {
			return true
		}
	}
}

func (p *pool) TryRelease(n int64) bool {
	for {
		if free := p.State(); p.CompareAndSwapState(free, free+n) {
			return true
		}
	}
}

func (p *pool) TryAcquireShared(n int64) bool { return p.TryAcquire(n) }
func (p *pool) TryReleaseShared(n int64) bool { return p.TryRelease(n) }

// A mode is one way to use a pool.
type mode struct {
	acquire, release func(n int64)
}

func (p *pool) exclusive() mode {
	return mode{func(n int64) { p.Acquire(p, n) }, func(n int64) { p.Release(p, n) }}
}

func (p *pool) shared() mode {
	return mode{func(n int64) { p.AcquireShared(p, n) }, func(n int64) { p.ReleaseShared(p, n) }}
}

func (m mode) pass() {
	m.acquire(1)
	m.release(1)
}

// eachMode runs f in a bubble on an empty pool, in each mode under each policy.
func eachMode(t *testing.T, f func(*testing.T, *pool, mode)) {
	t.Helper()
	for name, modeOf := range map[string]func(*pool) mode{"exclusive": (*pool).exclusive, "shared": (*pool).shared} {
		for _, policy := range policies {
			t.Run(name+"/"+policy.String(), func(t *testing.T) {
				bubble.Run(t, func(t *testing.T) {
					p := new(pool)
					p.SetPolicy(policy)
					f(t, p, modeOf(p))
				})
			})
		}
	}
}

func TestQ1_HooksAloneGiveTheStateItsMeaning(t *testing.T) {
	eachMode(t, func(t *testing.T, p *pool, m mode) {
		p.SetState(math.MaxInt64)
		m.acquire(math.MaxInt64 - 2)
		bubble.Equal(t, "a swap from the wrong state", p.CompareAndSwapState(1, 9), false)
		bubble.Equal(t, "State", p.State(), 2)
		waiter := bubble.Block(t, func() { m.acquire(3) })
		m.release(5)
		waiter.MustBeDone()
		bubble.Equal(t, "State", p.State(), 4)
	})
}

func TestQ2_OnlyTheHeadTriesAgain(t *testing.T) {
	eachMode(t, func(t *testing.T, p *pool, m mode) {
		var head int64
		bubble.Block(t, func() { head = park.GoroutineID(); m.acquire(2); m.release(2) })
		bubble.Block(t, m.pass)
		bubble.Block(t, m.pass)
		var tries atomic.Int32
		p.onTry = func() {
			tries.Add(1)
			bubble.Equal(t, "the goroutine that tried", park.GoroutineID(), head)
		}
		m.release(1)
		synctest.Wait()
		bubble.Equal(t, "the head tried", tries.Load() > 0, true)
		p.onTry = nil
		m.release(1)
	})
}

func TestQ3_WakeServesAStateFreedByHand(t *testing.T) {
	eachMode(t, func(t *testing.T, p *pool, m mode) {
		waiter := bubble.Block(t, m.pass)
		p.SetState(1)
		p.Wake()
		waiter.MustBeDone()
	})
}

func TestQ4_SharedChainStopsAtAnExclusiveWaiterOrAFailedTry(t *testing.T) {
	bubble.Run(t, func(t *testing.T) {
		p := new(pool)
		p.SetPolicy(aqs.Fair) // Or the requests for nothing would barge.
		shared := func(n int64) { bubble.Block(t, func() { p.shared().acquire(n) }) }
		waiters := func() int { synctest.Wait(); return p.QueueLength() }
		shared(1)
		shared(0)
		shared(1)
		shared(5)
		shared(0)
		bubble.Block(t, func() { p.exclusive().acquire(1) })
		bubble.Equal(t, "FirstIsExclusive", p.FirstIsExclusive(), false)
		p.shared().release(2)
		bubble.Equal(t, "waiters after a failed try", waiters(), 3)
		p.shared().release(5)
		bubble.Equal(t, "waiters after the shared ones", waiters(), 1)
		bubble.Equal(t, "FirstIsExclusive", p.FirstIsExclusive(), true)
		p.shared().release(1)
	})
}

func TestQ8_PanicInAHookStrandsNobody(t *testing.T) {
	eachMode(t, func(t *testing.T, p *pool, m mode) {
		for name, fail := range map[string]func(){"panic": func() { panic("a faulty hook") }, "Goexit": runtime.Goexit} {
			var victim int64
			var recovered any
			go func() {
				defer func() { recovered = recover() }()
				victim = park.GoroutineID()
				m.acquire(1)
				t.Error("the acquire returned after a", name)
			}()
			synctest.Wait()
			next, last := bubble.Block(t, m.pass), bubble.Block(t, m.pass)
			p.onTry = func() {
				if park.GoroutineID() == victim {
					fail()
				}
			}
			m.release(1)
			next.MustBeDone()
			last.MustBeDone()
			bubble.Equal(t, "the panic reached its caller", recovered == "a faulty hook", name == "panic")
			bubble.Equal(t, "HasWaiters", p.HasWaiters(), false)
			p.onTry = nil
			m.acquire(1)
		}
	})
}

func TestQ9_HasPredecessors(t *testing.T) {
	eachMode(t, func(t *testing.T, p *pool, m mode) {
		bubble.Equal(t, "with no queue", p.HasPredecessors(), false)
		cancel := bubble.BlockUntilCancelled(t, func(ctx context.Context) error { return p.AcquireContext(ctx, p, 1) })
		bubble.Equal(t, "behind a waiter", p.HasPredecessors(), true)
		cancel()
		bubble.Equal(t, "behind a cancelled waiter", p.HasPredecessors(), false)

		head := bubble.Block(t, func() { m.acquire(1) })
		next := bubble.Block(t, func() { m.acquire(1) })
		p.onTry = func() { bubble.Equal(t, "in the head's own hook", p.HasPredecessors(), false) }
		m.release(1)
		head.MustBeDone()
		m.release(1)
		next.MustBeDone()
	})
}

// A mutex is a lock with an owner, so that it can have conditions.
type mutex struct{ aqs.Sync }

func newMutex(policy aqs.Policy) *mutex {
	m := new(mutex)
	m.SetPolicy(policy)
	return m
}

func (m *mutex) TryAcquire(owner int64) bool { return m.CompareAndSwapState(0, owner) }
func (m *mutex) IsHeldExclusively() bool     { return m.State() == park.GoroutineID() }

func (m *mutex) TryRelease(owner int64) bool {
	if !m.CompareAndSwapState(owner, 0) {
		panic("mutex: not the owner")
	}
	return true
}

func (m *mutex) Lock()   { m.Acquire(m, park.GoroutineID()) }
func (m *mutex) Unlock() { m.Release(m, park.GoroutineID()) }

func (m *mutex) LockContext(ctx context.Context) error {
	return m.AcquireContext(ctx, m, park.GoroutineID())
}

func (m *mutex) TryLockFor(d time.Duration) bool { return m.TryAcquireFor(m, park.GoroutineID(), d) }

type semaphore struct{ pool pool }

func (s *semaphore) Acquire(n int) { s.pool.AcquireShared(&s.pool, int64(n)) }
func (s *semaphore) Release(n int) { s.pool.ReleaseShared(&s.pool, int64(n)) }

func (s *semaphore) AcquireContext(ctx context.Context, n int) error {
	return s.pool.AcquireSharedContext(ctx, &s.pool, int64(n))
}

func (s *semaphore) TryAcquireFor(n int, d time.Duration) bool {
	return s.pool.TryAcquireSharedFor(&s.pool, int64(n), d)
}

func TestQ1_KitBuildsConformingSynchronizers(t *testing.T) {
	for _, policy := range policies {
		opts := locktest.Options{Fair: policy == aqs.Fair, Cancellable: true, Effort: 5 * time.Millisecond}
		err := locktest.CheckSemaphore(func(permits int) *semaphore {
			s := new(semaphore)
			s.pool.SetPolicy(policy)
			s.pool.SetState(int64(permits))
			return s
		}, opts)
		opts.PanicsOnMisuse = true
		err = errors.Join(err,
			locktest.CheckLock(func() *mutex { return newMutex(policy) }, opts),
			locktest.CheckCondition(func() (*mutex, *aqs.Condition) {
				m := newMutex(policy)
				return m, m.NewCondition(m)
			}, opts))
		if err != nil {
			t.Errorf("%v: %v", policy, err)
		}
	}
	if err := locktest.CheckLock(func() *workerLock { return new(workerLock) }, locktest.Options{Effort: 5 * time.Millisecond}); err != nil {
		t.Errorf("the worker lock: %v", err)
	}
}

// A stuckMutex has a faulty hook: it never lets go.
type stuckMutex struct{ mutex }

func (*stuckMutex) TryRelease(int64) bool { return false }

func TestQ10_AwaitThatCannotUnlockPanicsAndLeavesNoWaiter(t *testing.T) {
	bubble.Run(t, func(t *testing.T) {
		m := new(stuckMutex)
		c := m.NewCondition(m)
		m.Lock()
		bubble.Equal(t, "Release", m.Release(m, 1), false)
		bubble.Panics(t, c.Await, "Condition", "TryRelease")
		bubble.Equal(t, "HasWaiters", c.HasWaiters(), false)
	})
}

func TestQ10_UnknownPolicyPanics(t *testing.T) {
	bubble.Panics(t, func() { new(aqs.Sync).SetPolicy(aqs.Adaptive + 1) }, "Sync", "Policy(3)")
}
