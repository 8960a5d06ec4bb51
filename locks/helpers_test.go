package locks_test

import (
	"context"
	"reflect"
	"slices"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"go.uber.org/goleak"

	"github.com/lockbench/lockbench/locks"
	"github.com/lockbench/lockbench/locks/internal/bubble"
)

// A test named TestQ5_… checks rule Q5 of docs/contract.md.

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

var policies = []locks.Policy{locks.Nonfair, locks.Fair, locks.Adaptive}

// eachPolicy runs f in a bubble, once for each policy.
func eachPolicy(t *testing.T, f func(*testing.T, locks.Policy)) {
	t.Helper()
	for _, p := range policies {
		inBubble(t, p.String(), func(t *testing.T) { f(t, p) })
	}
}

func inBubble(t *testing.T, name string, f func(*testing.T)) {
	t.Helper()
	t.Run(name, func(t *testing.T) { bubble.Run(t, f) })
}

// An anyLock is a lock of either family, or its write side.
type anyLock interface {
	sync.Locker
	inspected
	LockContext(context.Context) error
	TryLock() bool
	TryLockFor(time.Duration) bool
	IsLocked() bool
	Init(locks.Policy)
	Policy() locks.Policy
}

// An ownedLock is a ReentrantLock, or the write side of a ReentrantReadWriteLock.
type ownedLock interface {
	anyLock
	NewCondition() *locks.Condition
	HoldCount() int
	IsHeldByCaller() bool
	Owner() int64
}

var ownedLocks = map[string]func(locks.Policy) ownedLock{
	"ReentrantLock":          func(p locks.Policy) ownedLock { return locks.NewReentrantLock(p) },
	"ReentrantReadWriteLock": func(p locks.Policy) ownedLock { return locks.NewReentrantReadWriteLock(p) },
}

// eachLock runs f in a bubble, on both kinds of lock under each policy.
func eachLock(t *testing.T, f func(*testing.T, ownedLock)) {
	t.Helper()
	for name, newLock := range ownedLocks {
		t.Run(name, func(t *testing.T) {
			eachPolicy(t, func(t *testing.T, p locks.Policy) { f(t, newLock(p)) })
		})
	}
}

func typeName(l ownedLock) string { return reflect.TypeOf(l).Elem().Name() }

func locked(l sync.Locker, f func()) {
	l.Lock()
	defer l.Unlock()
	f()
}

// raceTries is how often a test repeats a race that it cannot decide itself.
const raceTries = 20

// inEitherOrder calls a and b, with a first on even turns.
func inEitherOrder(turn int, a, b func()) {
	if turn%2 == 1 {
		a, b = b, a
	}
	a()
	b()
}

// A journal records the order in which goroutines got somewhere.
type journal struct {
	mu      sync.Mutex
	entries []int
}

func (j *journal) add(entry int) {
	locked(&j.mu, func() { j.entries = append(j.entries, entry) })
}

func (j *journal) mustBe(t *testing.T, want ...int) {
	t.Helper()
	synctest.Wait()
	if !slices.Equal(j.entries, want) {
		t.Errorf("served in the order %v, want %v", j.entries, want)
	}
}

// A gate is any synchronizer seen only as something to wait for, so that one
// test of a Q rule serves them all. It starts shut. A goroutine that has
// entered must leave, which lets the next one in.
type gate struct {
	inspected
	open         func() // called by the goroutine that made the gate
	enter        func()
	enterContext func(context.Context) error
	enterFor     func(time.Duration) bool
	leave        func()
	shared       bool // waiters enter together, in no order
}

type inspected interface {
	QueueLength() int
	HasWaiters() bool
}

func mustHaveWaiters(t *testing.T, s inspected, want int) {
	t.Helper()
	synctest.Wait()
	bubble.Equal(t, "QueueLength", s.QueueLength(), want)
	bubble.Equal(t, "HasWaiters", s.HasWaiters(), want > 0)
}

func (g gate) pass() {
	g.enter()
	g.leave()
}

// passAs returns a pass that signs the journal on its way through.
func (g gate) passAs(j *journal, entry int) func() {
	return func() {
		g.enter()
		j.add(entry)
		g.leave()
	}
}

// mustServe checks the order of passage, or for a shared gate only who passed.
func (g gate) mustServe(t *testing.T, j *journal, want ...int) {
	t.Helper()
	synctest.Wait()
	if g.shared {
		slices.Sort(j.entries)
	}
	j.mustBe(t, want...)
}

func lockGate(l anyLock, shut, open func()) gate {
	shut()
	return gate{inspected: l, open: open, enter: l.Lock, enterContext: l.LockContext, enterFor: l.TryLockFor, leave: l.Unlock}
}

var gates = map[string]func(locks.Policy) gate{
	"Lock": func(p locks.Policy) gate {
		l := locks.NewReentrantLock(p)
		return lockGate(l, l.Lock, l.Unlock)
	},
	"write behind a writer": func(p locks.Policy) gate {
		l := locks.NewReentrantReadWriteLock(p)
		return lockGate(l, l.Lock, l.Unlock)
	},
	"write behind a reader": func(p locks.Policy) gate {
		l := locks.NewReentrantReadWriteLock(p)
		return lockGate(l, l.RLock, l.RUnlock)
	},
	"RLock": func(p locks.Policy) gate {
		l := locks.NewReentrantReadWriteLock(p)
		l.Lock()
		return gate{
			inspected: l, open: l.Unlock, leave: l.RUnlock, shared: true,
			enter: l.RLock, enterContext: l.RLockContext, enterFor: l.TryRLockFor,
		}
	},
	"Mutex": func(p locks.Policy) gate {
		m := locks.NewMutex(p)
		return lockGate(m, m.Lock, m.Unlock)
	},
	"RWMutex behind a writer": func(p locks.Policy) gate {
		rw := locks.NewRWMutex(p)
		return lockGate(rw, rw.Lock, rw.Unlock)
	},
	"RWMutex behind a spread reader": func(p locks.Policy) gate {
		rw := spreadRWMutex(p)
		return lockGate(rw, rw.RLock, rw.RUnlock)
	},
	"RWMutex.RLock": func(p locks.Policy) gate {
		rw := locks.NewRWMutex(p)
		rw.Lock()
		return gate{
			inspected: rw, open: rw.Unlock, leave: rw.RUnlock, shared: true,
			enter: rw.RLock, enterContext: rw.RLockContext, enterFor: rw.TryRLockFor,
		}
	},
	"Acquire": func(p locks.Policy) gate {
		s := locks.NewSemaphore(0, p)
		release := func() { s.Release(1) }
		return gate{
			inspected: s, open: release, leave: release,
			enter:        func() { s.Acquire(1) },
			enterContext: func(ctx context.Context) error { return s.AcquireContext(ctx, 1) },
			enterFor:     func(d time.Duration) bool { return s.TryAcquireFor(1, d) },
		}
	},
	"latch": func(locks.Policy) gate {
		l := locks.NewCountDownLatch(1)
		return gate{
			inspected: l, open: l.CountDown, leave: func() {}, shared: true,
			enter: l.Await, enterContext: l.AwaitContext, enterFor: l.AwaitFor,
		}
	},
	// One item, or one free slot, goes from waiter to waiter.
	"Take": func(p locks.Policy) gate {
		q := locks.NewBlockingQueue[int](1, p)
		refill := func() { mustSucceed(q.Put(1)) }
		return gate{
			inspected: q, open: refill, leave: refill,
			enter:        func() { mustSucceed(second(q.Take())) },
			enterContext: func(ctx context.Context) error { return second(q.TakeContext(ctx)) },
			enterFor:     func(d time.Duration) bool { return second(q.PollFor(d)) },
		}
	},
	"Put": func(p locks.Policy) gate {
		q := locks.NewBlockingQueue[int](1, p)
		mustSucceed(q.Put(1))
		empty := func() { mustSucceed(second(q.Take())) }
		return gate{
			inspected: q, open: empty, leave: empty,
			enter:        func() { mustSucceed(q.Put(1)) },
			enterContext: func(ctx context.Context) error { return q.PutContext(ctx, 1) },
			enterFor:     func(d time.Duration) bool { return q.OfferFor(1, d) },
		}
	},
}

// eachGate runs f in a bubble, for every way to wait under each policy.
func eachGate(t *testing.T, f func(t *testing.T, newGate func() gate)) {
	t.Helper()
	for name, newGate := range gates {
		t.Run(name, func(t *testing.T) {
			eachPolicy(t, func(t *testing.T, p locks.Policy) { f(t, func() gate { return newGate(p) }) })
		})
	}
}

func second[A, B any](_ A, b B) B { return b }

func mustSucceed(err error) {
	if err != nil {
		panic(err)
	}
}
