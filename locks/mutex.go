package locks

import (
	"context"
	"math/bits"
	"time"

	"github.com/lockbench/lockbench/locks/aqs"
	"github.com/lockbench/lockbench/locks/internal/observe"
	"github.com/lockbench/lockbench/locks/internal/seam"
	"github.com/lockbench/lockbench/locks/internal/wait"
)

// A Mutex is a [sync.Mutex] with contexts, time-outs, conditions and a choice of
// policy. It has no owner: any goroutine may unlock it, and it is not reentrant.
//
// An unlock happens before the next lock returns.
// The zero Mutex is unlocked and Adaptive, so no waiter starves.
type Mutex struct {
	//	state             Lock    Unlock  flagged is set by
	//	0                 fast    panics
	//	locked            slow    fast
	//	flagged           slow    panics  an Unlock, while nobody may barge
	//	locked | flagged  slow    slow    a waiter, before it parks
	//
	// The Unlock that wakes a waiter clears the flag. Until that waiter runs, other goroutines
	// therefore lock and unlock on the fast paths, as if the queue were empty.
	state  seam.Int32
	policy storedPolicy
	guards guarded

	// The woken waiter may not run for a long time. So an Adaptive Mutex checks the queue's
	// progress after this many more unlocks, which take the slow path to count down. Only the
	// holder touches this field. It is only a hint, and is hidden from the race detector
	// because an Unlock need not be ordered after its Lock.
	untilCheck uint8

	// On 32 bits this makes the size a multiple of 8, as sync.Mutex's is. An int64 that
	// follows the Mutex in a struct then keeps the alignment that atomic operations need.
	_ [8 - bits.UintSize/8]byte

	contended seam.Pointer[mutexContention] // nil until somebody has to wait
}

// mutexContention is the part of a Mutex that only waiters need.
type mutexContention struct {
	queue aqs.Sync  // unless the Mutex is Fair
	fair  fairQueue // if it is Fair
}

const (
	mutexLocked = 1 << iota
	mutexFlagged
)

const mutexKind = "Mutex"

// NewMutex returns an unlocked Mutex with the given policy.
func NewMutex(p Policy) *Mutex {
	m := new(Mutex)
	m.Init(p)
	return m
}

// Init sets the policy. Call it before any other use of m.
func (m *Mutex) Init(p Policy) {
	m.policy = storePolicy(mutexKind, p)
	if c := m.contended.Load(); c != nil { // NewCondition has made it.
		c.queue.SetPolicy(p)
	}
}

// Lock locks m. If m is already locked, Lock blocks until it is available.
func (m *Mutex) Lock() {
	if !m.state.CompareAndSwap(0, mutexLocked) {
		m.lockSlow()
	}
}

func (m *Mutex) lockSlow() {
	c := m.contention()
	if m.Policy() != Fair {
		c.queue.Acquire(m.hooks(), 0)
	} else if observe.Current() != nil {
		c.fair.await(m, nil)
	} else if w := c.fair.join(m); w != nil {
		w.wakeups.Recv() // Here, and not in await: see wait.Limit.Plain.
		c.fair.served.Store(w)
	}
}

// LockContext is like Lock, but if ctx is done before m is acquired, it returns ctx.Err() and
// does not lock m.
func (m *Mutex) LockContext(ctx context.Context) error {
	err := seam.Err(ctx)
	switch {
	case err != nil || m.state.CompareAndSwap(0, mutexLocked):
	case m.Policy() != Fair:
		err = m.contention().queue.AcquireContext(ctx, m.hooks(), 0)
	case !m.contention().fair.await(m, wait.Context(ctx)):
		err = seam.Err(ctx)
	}
	return keepUnlessDone(ctx, err, m.Unlock)
}

// TryLock locks m if it is unlocked, and reports whether it did. A Fair Mutex is
// never unlocked while goroutines wait: it passes straight to the first.
func (m *Mutex) TryLock() bool {
	c := m.contended.Load()
	return countBarge(c != nil && c.queue.HasWaiters(), m.hooks().TryAcquire(0))
}

// TryLockFor is like Lock, but gives up after d. It reports whether it locked m.
func (m *Mutex) TryLockFor(d time.Duration) bool {
	switch {
	case m.state.CompareAndSwap(0, mutexLocked):
		return true
	case m.Policy() != Fair:
		return m.contention().queue.TryAcquireFor(m.hooks(), 0, d)
	}
	limit := wait.For(d)
	defer limit.Stop()
	return m.contention().fair.await(m, limit)
}

// Unlock unlocks m. It panics if m is not locked.
//
//go:norace
func (m *Mutex) Unlock() {
	if m.untilCheck != 0 || !m.state.CompareAndSwap(mutexLocked, 0) {
		m.unlockSlow()
	}
}

//go:norace
func (m *Mutex) unlockSlow() {
	if m.untilCheck != 0 {
		if m.untilCheck--; m.untilCheck == 0 {
			wait.CheckProgress(&m.contention().queue)
		} else if m.state.CompareAndSwap(mutexLocked, 0) {
			return
		}
	}
	if !m.IsLocked() {
		panic(misuse(mutexKind, unlockOfUnlocked))
	}
	c := m.contention()
	if m.Policy() == Fair {
		c.fair.pass(m)
		return
	}
	m.hooks().TryRelease(0)
	c.queue.Wake()
}

// NewCondition returns a new condition of m. Unless m is Fair, a waiter that has
// been signalled competes for m as a new caller would.
func (m *Mutex) NewCondition() *Condition { return m.contention().queue.NewCondition(m.hooks()) }

// IsLocked reports whether m is locked.
func (m *Mutex) IsLocked() bool { return m.state.Load()&mutexLocked != 0 }

// QueueLength returns the number of goroutines that wait for the lock.
func (m *Mutex) QueueLength() int {
	switch c := m.contended.Load(); {
	case c == nil:
		return 0
	case m.Policy() == Fair:
		return c.fair.len()
	default:
		return c.queue.QueueLength()
	}
}

// HasWaiters reports whether any goroutine waits for the lock.
func (m *Mutex) HasWaiters() bool { return m.QueueLength() != 0 }

// Policy returns the lock's policy.
func (m *Mutex) Policy() Policy { return m.policy.get() }

func (m *Mutex) contention() *mutexContention {
	if c := m.contended.Load(); c != nil {
		return c
	}
	return m.makeContention()
}

func (m *Mutex) makeContention() *mutexContention {
	c := new(mutexContention)
	c.queue.SetPolicy(m.Policy())
	c.fair.guard.guards = mutexWaiters
	c.fair.guard.Init(Nonfair) // Each arrival takes the guard only once before it sleeps.
	m.contended.CompareAndSwap(nil, c)
	return m.contended.Load()
}

const unlockOfUnlocked = "Unlock of a lock that is not locked"

// A storedPolicy is a Policy whose zero value is Adaptive.
type storedPolicy uint8

func storePolicy(kind string, p Policy) storedPolicy {
	return storedPolicy(checkPolicy(kind, p) ^ Adaptive)
}

func (p storedPolicy) get() Policy { return Policy(p) ^ Adaptive }

// staysFlagged reports whether a release must leave the flag set, which keeps the lock off its
// fast paths. That is so if barging is forbidden, or an observer has to count it. A Fair
// RWMutex never clears the flag, because a waiter could join the queue between this check and
// the release.
func staysFlagged(q *aqs.Sync) bool {
	return q.Policy() == Fair || !q.MayBarge() || observe.Current() != nil && q.HasWaiters()
}

// mutexHooks is a Mutex as the queue and an observer see it.
type mutexHooks Mutex

func (m *Mutex) hooks() *mutexHooks { return (*mutexHooks)(m) }

func (h *mutexHooks) TryAcquire(int64) bool {
	for {
		// Load first: a spinner's failed compare-and-swap would take the cache line from the
		// holder.
		state := h.state.Load()
		if state&mutexLocked != 0 {
			return false
		}
		if h.state.CompareAndSwap(state, state|mutexLocked) {
			return true
		}
	}
}

//go:norace
func (h *mutexHooks) TryRelease(int64) bool {
	q := &h.contended.Load().queue
	if h.untilCheck == 0 && q.Policy() == Adaptive && q.HasWaiters() {
		h.untilCheck = seam.UnlocksPerCheck
	}
	var free int32
	if staysFlagged(q) {
		free = mutexFlagged
	}
	if h.state.Swap(free)&mutexLocked == 0 { // Two unlocks raced for one hold.
		q.Wake() // The swap may have cleared the flag.
		panic(misuse(mutexKind, unlockOfUnlocked))
	}
	if free == 0 && !q.MayBarge() { // The first waiter has just become overdue.
		h.FlagWaiters()
	}
	return true
}

func (h *mutexHooks) FlagWaiters() (free bool) {
	for {
		state := h.state.Load()
		if state&mutexFlagged != 0 || h.state.CompareAndSwap(state, state|mutexFlagged) {
			return state&mutexLocked == 0
		}
	}
}

func (h *mutexHooks) TurnsAwayShared() bool { return false }

func (h *mutexHooks) IsHeldExclusively() bool { return (*Mutex)(h).IsLocked() }

func (h *mutexHooks) IsGuard() bool { return h.guards != usersData }

func (h *mutexHooks) Kind() string { return h.guards.kind() }

func (h *mutexHooks) Owners() (int64, []int64) { return 0, nil }
