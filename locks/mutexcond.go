package locks

import (
	"github.com/lockbench/lockbench/locks/internal/observe"
	"github.com/lockbench/lockbench/locks/internal/seam"
	"github.com/lockbench/lockbench/locks/internal/wait"
)

// A mutexCondition holds the waiters of a Mutex's Condition. The Mutex guards it.
//
// Unless the Mutex is Fair, a signal wakes the waiter at once, and the waiter then competes
// for the Mutex like a new caller. This is faster than moving the waiter to the queue. In the
// queue, every signal costs a goroutine switch, even if what the waiter wanted is gone by its
// turn. Go instead runs first the goroutine that it woke last, whose condition is the most
// likely still to hold.
type mutexCondition struct {
	mutex  *Mutex
	listed int // the sleepers and the waiters together

	// Unless the Mutex is Fair, a waiter with no context or timeout sleeps on this Cond, which
	// is the cheapest way to park. joined and woken count those waiters.
	sleepers      seam.Cond
	joined, woken int64

	// All other waiters. One that has given up stays listed until it has the lock again, or a
	// signal skips it.
	waiters line[turn]
	idle    idleWaiters
}

func (h *mutexHooks) NewWaitSet() (wait.Set, wait.SetView) {
	c := &mutexCondition{mutex: (*Mutex)(h)}
	c.sleepers.L = c.mutex
	return c, wait.SetView{State: &h.state, Listed: &c.listed}
}

func (c *mutexCondition) Join() *seam.Cond {
	if c.mutex.Policy() == Fair {
		return nil
	}
	c.joined++
	c.listed++
	return &c.sleepers
}

func (c *mutexCondition) Await(limit wait.Limit) (signalled bool) {
	defer limit.Stop()
	w := c.idle.reuse()
	w.item.behind = c.joined
	w.item.decided.Store(0)
	c.waiters.push(w) // First, so that no signal can fall between this and the unlock.
	c.listed++
	c.mutex.Unlock()

	signalled = limit.Park(w.wakeups, c.mutex.hooks(), observe.Condition)
	if !signalled && w.item.decided.Swap(1) != 0 { // A signal came first, and must not be lost.
		signalled = (*wait.Limit)(nil).Park(w.wakeups, c.mutex.hooks(), observe.Condition)
	}
	if !signalled || c.mutex.Policy() != Fair { // Otherwise the waiter was handed the lock before it was woken.
		c.mutex.Lock()
	}
	if w.line != nil {
		c.waiters.remove(w)
		c.listed--
	}
	c.idle.keep(w)
	return signalled
}

func (c *mutexCondition) Signal(most int) {
	if most >= c.listed && c.waiters.first == nil {
		c.listed, c.woken = 0, c.joined
		c.sleepers.Broadcast()
	}
	for ; most > 0 && c.listed > 0; c.listed-- {
		if w := c.waiters.first; w == nil || w.item.behind > c.woken {
			c.woken++
			c.sleepers.Signal()
			most--
		} else if c.signal(c.waiters.pop()) {
			most--
		}
	}
}

// signal reports false if w has given up.
func (c *mutexCondition) signal(w *waiter[turn]) bool {
	switch m := c.mutex; {
	case w.item.decided.Swap(1) != 0:
		return false
	case m.Policy() == Fair:
		m.contended.Load().fair.admit(m, w)
	default:
		w.wakeups.Send()
	}
	return true
}

func (c *mutexCondition) Count(most int) int {
	count := int(c.joined - c.woken)
	for w := c.waiters.first; w != nil && count < most; w = w.next {
		if w.item.decided.Load() == 0 {
			count++
		}
	}
	return count
}
