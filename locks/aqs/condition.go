package aqs

import (
	"context"
	"math"
	"time"

	"github.com/lockbench/lockbench/locks/internal/observe"
	"github.com/lockbench/lockbench/locks/internal/seam"
	"github.com/lockbench/lockbench/locks/internal/wait"
)

// A Condition lets the holder of a lock wait until another holder signals.
// Every method panics unless the caller holds the lock.
//
// An await never ends spuriously. Still wait in a loop, because another
// goroutine may take the lock between the signal and the return:
//
//	l.Lock()
//	for !ready {
//		c.Await()
//	}
//	l.Unlock()
//
// A signal does not wake the waiter. It moves the waiter to the lock's queue, where the waiter
// sleeps until it can have the lock. The exception is a locks.Mutex that is not Fair: there a
// signal wakes the waiter, which then competes for the lock like a new caller.
type Condition struct {
	_     noCopy
	sync  *Sync
	hooks Owned
	check awaitChecker // hooks again, or nil

	// These are set if the lock keeps the waiters itself. The fields below are then unused.
	own  wait.Set
	view wait.SetView

	// The waiters, guarded by the lock. One that has given up stays listed until
	// it has the lock again, or a signal passes over it.
	oldest, newest *node
	spare          *node // kept for the next waiter, to save it a trip to the shared free list
}

type awaitChecker interface{ CheckAwait() }

type setMaker interface {
	NewWaitSet() (wait.Set, wait.SetView)
}

// noCopy makes go vet report a copy of the struct that holds it.
type noCopy struct{}

func (*noCopy) Lock()   {}
func (*noCopy) Unlock() {}

// NewCondition returns a condition of the lock that h implements on s.
//
// An await reads the state, calls h.TryRelease with it, which must free the lock,
// and later calls h.TryAcquire with it. If h has a method CheckAwait(), an await
// calls that first, and it may panic to refuse.
func (s *Sync) NewCondition(h Owned) *Condition {
	c := &Condition{sync: s, hooks: h}
	c.check, _ = h.(awaitChecker)
	if maker, ok := h.(setMaker); ok {
		c.own, c.view = maker.NewWaitSet()
	}
	return c
}

// Await releases all the caller's holds on the lock, waits for a signal, and takes the holds
// again before it returns.
func (c *Condition) Await() { c.await("Await", nil) }

// AwaitContext is like Await, but returns ctx.Err() if ctx ends before a signal. It
// returns with the lock either way. If ctx is already done, it never unlocks.
func (c *Condition) AwaitContext(ctx context.Context) error {
	if err := seam.Err(ctx); err != nil {
		c.mustBeAbleToAwait("AwaitContext")
		return err
	}
	if !c.await("AwaitContext", wait.Context(ctx)) {
		return seam.Err(ctx)
	}
	return nil
}

// AwaitFor is like Await, but reports false if d passes before a signal. It unlocks
// and locks again whatever d is.
func (c *Condition) AwaitFor(d time.Duration) bool { return c.awaitFor("AwaitFor", d) }

// AwaitUntil is AwaitFor with a deadline, which suits a loop.
func (c *Condition) AwaitUntil(t time.Time) bool { return c.awaitFor("AwaitUntil", seam.Until(t)) }

// Signal moves the oldest waiter, if there is one, to the lock's queue.
func (c *Condition) Signal() {
	switch {
	case c.own == nil:
		if !c.isHeld() {
			c.panicNotHeld("Signal")
		}
		c.move(1)
	case !c.view.IsHeld():
		c.signal("Signal", 1)
	case *c.view.Listed != 0:
		c.own.Signal(1)
	}
}

// SignalAll moves all waiters to the lock's queue, oldest first.
func (c *Condition) SignalAll() { c.signal("SignalAll", math.MaxInt) }

// QueueLength returns the number of goroutines that wait for a signal.
func (c *Condition) QueueLength() int {
	c.mustHold("QueueLength")
	return c.count(math.MaxInt)
}

// HasWaiters reports whether any goroutine waits for a signal.
func (c *Condition) HasWaiters() bool {
	c.mustHold("HasWaiters")
	return c.count(1) > 0
}

func (c *Condition) signal(method string, most int) {
	c.mustHold(method)
	if c.own != nil {
		c.own.Signal(most)
	}
	c.move(most)
}

// move moves up to most waiters to the lock's queue. It skips those that have given up.
func (c *Condition) move(most int) {
	for most > 0 && c.oldest != nil {
		if c.signalOldest() {
			most--
		}
	}
}

func (c *Condition) count(most int) (count int) {
	if c.own != nil {
		return c.own.Count(most)
	}
	for n := c.oldest; n != nil && count < most; n = n.newer {
		if n.status.Load() == awaiting {
			count++
		}
	}
	return count
}

func (c *Condition) isHeld() bool { return c.hooks != nil && c.hooks.IsHeldExclusively() }

func (c *Condition) mustHold(method string) {
	if !c.isHeld() {
		c.panicNotHeld(method)
	}
}

func (c *Condition) panicNotHeld(method string) {
	if c.hooks == nil {
		panic("locks: Condition: " + method + " on a Condition that NewCondition did not make")
	}
	panic("locks: Condition: " + method + " by a goroutine that does not hold the lock")
}

func (c *Condition) mustBeAbleToAwait(method string) {
	c.mustHold(method)
	if c.check != nil {
		c.check.CheckAwait()
	}
}

func (c *Condition) awaitFor(method string, d time.Duration) bool {
	limit := wait.For(d)
	defer limit.Stop()
	return c.await(method, limit)
}

// await reports whether it was signalled.
func (c *Condition) await(method string, limit *wait.Limit) (signalled bool) {
	if c.own != nil && c.view.IsHeld() {
		if limit.Plain() {
			if sleepers := c.own.Join(); sleepers != nil {
				sleepers.Wait()
				return true
			}
		}
		return c.own.Await(limit.Copy())
	}
	c.mustBeAbleToAwait(method)
	s := c.sync
	r := request{exclusive: c.hooks, arg: s.State(), spare: &c.spare}
	n := s.ready(c.spare, &r, awaiting)
	c.spare = nil
	c.joinAndRelease(n, r.arg)

	// Until n is running, the signaller may still be linking it.
	for n.status.Load() != running {
		switch {
		case limit.Plain():
			n.wakeups.Recv()
		case limit.Park(n.wakeups, c.hooks, observe.Condition):
		case n.status.CompareAndSwap(awaiting, running):
			s.enqueue(n)
			s.acquire(n, &r, nil)
			c.remove(n) // n is the head now, and stays so while we hold the lock.
			return false
		default:
			limit = nil // A signal came first, and must not be lost.
		}
	}
	return s.acquire(n, &r, nil)
}

// joinAndRelease joins first, so that no signal can fall between the two.
func (c *Condition) joinAndRelease(n *node, state int64) {
	if n.older = c.newest; n.older == nil {
		c.oldest = n
	} else {
		n.older.newer = n
	}
	c.newest = n

	released := false
	defer func() {
		if !released { // A faulty hook must not leave a waiter that nobody runs.
			c.remove(n)
		}
	}()
	if released = c.sync.Release(c.hooks, state); !released {
		panic("locks: Condition: TryRelease of the whole state did not free the lock")
	}
}

// signalOldest removes the oldest waiter, and moves it to the lock's queue
// unless it has given up. It reports whether it did move it.
func (c *Condition) signalOldest() bool {
	n := c.oldest
	c.remove(n)
	if !n.status.CompareAndSwap(awaiting, moving) {
		return false
	}
	prev := c.sync.enqueue(n)
	// The waiter is asleep, so we announce its park and look again on its behalf, as acquire
	// would. We hold the lock, so the only event that it can have missed is a predecessor
	// giving up.
	n.status.Store(parked)
	if prev.status.Load() == cancelled {
		n.wake()
	}
	return true
}

// remove unlinks n, if it is still listed.
func (c *Condition) remove(n *node) {
	switch {
	case n.older != nil:
		n.older.newer = n.newer
	case c.oldest == n:
		c.oldest = n.newer
	default:
		return
	}
	if n.newer != nil {
		n.newer.older = n.older
	} else {
		c.newest = n.older
	}
	n.older, n.newer = nil, nil
}
