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
	// The Unlock that wakes a waiter clears the flag. So while that waiter is on
	// its way, those who run lock and unlock as if nobody were queued.
	state  seam.Int32
	policy storedPolicy
	guards guarded

	// That waiter may be long on its way, so an Adaptive Mutex checks on the queue after
	// this many more unlocks, which take a short detour to count. Only the holder touches it.
	// It is a hint, and hidden from the race detector: an Unlock need not be ordered after its Lock.
	watch uint8

	// On 32 bits this makes the size a multiple of 8, as sync.Mutex's is. An int64 that
	// follows the Mutex in a struct then keeps the alignment that atomic operations need.
	_ [8 - bits.UintSize/8]byte

	contended seam.Pointer[mutexContention] // nil until somebody has to wait
}

// mutexContention is the part of a Mutex that only waiters need.
type mutexContention struct {
	queue aqs.Sync // unless the Mutex is Fair
	turns turns    // if it is Fair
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

// Lock waits for the lock.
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
		c.turns.await(m, nil)
	} else if w := c.turns.join(m); w != nil {
		w.wakeups.Recv() // Here, and not in await: see wait.Limit.Plain.
		c.turns.served.Store(w)
	}
}

// LockContext is Lock, but returns ctx.Err() with nothing taken if ctx is done,
// or ends first.
func (m *Mutex) LockContext(ctx context.Context) error {
	err := seam.Err(ctx)
	switch {
	case err != nil || m.state.CompareAndSwap(0, mutexLocked):
	case m.Policy() != Fair:
		err = m.contention().queue.AcquireContext(ctx, m.hooks(), 0)
	case !m.contention().turns.await(m, wait.Context(ctx)):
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

// TryLockFor is Lock, but gives up after d. It reports whether it locked.
func (m *Mutex) TryLockFor(d time.Duration) bool {
	switch {
	case m.state.CompareAndSwap(0, mutexLocked):
		return true
	case m.Policy() != Fair:
		return m.contention().queue.TryAcquireFor(m.hooks(), 0, d)
	}
	limit := wait.For(d)
	defer limit.Stop()
	return m.contention().turns.await(m, limit)
}

// Unlock unlocks m. It panics if m is not locked.
//
//go:norace
func (m *Mutex) Unlock() {
	if m.watch != 0 || !m.state.CompareAndSwap(mutexLocked, 0) {
		m.unlockSlow()
	}
}

//go:norace
func (m *Mutex) unlockSlow() {
	if m.watch != 0 {
		if m.watch--; m.watch == 0 {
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
		c.turns.pass(m)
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
		return c.turns.len()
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
	c.turns.guard.guards = mutexTurns
	c.turns.guard.Init(Nonfair) // An arrival needs it once, and then sleeps.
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

// staysFlagged reports whether a release must leave the fast paths of q's lock
// shut: a barge is forbidden, or has to be counted. A Fair RWMutex never opens them
// again, since a waiter could queue between this look and the release.
func staysFlagged(q *aqs.Sync) bool {
	return q.Policy() == Fair || !q.MayBarge() || observe.Current() != nil && q.HasWaiters()
}

// mutexHooks is a Mutex as the queue and an observer see it.
type mutexHooks Mutex

func (m *Mutex) hooks() *mutexHooks { return (*mutexHooks)(m) }

func (h *mutexHooks) TryAcquire(int64) bool {
	for {
		// Look first: a spinner's failed swap would take the cache line from the holder.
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
	if h.watch == 0 && q.Policy() == Adaptive && q.HasWaiters() {
		h.watch = seam.WatchedUnlocks
	}
	var free int32
	if staysFlagged(q) {
		free = mutexFlagged
	}
	if h.state.Swap(free)&mutexLocked == 0 { // Two unlocks raced for one hold.
		q.Wake() // The flag may have gone.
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
