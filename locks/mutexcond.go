package locks

import (
	"github.com/lockbench/lockbench/locks/internal/observe"
	"github.com/lockbench/lockbench/locks/internal/seam"
	"github.com/lockbench/lockbench/locks/internal/wait"
)

// A mutexCondition is the waiters of a Mutex's Condition. The Mutex guards it.
//
// Unless the Mutex is Fair, a signalled waiter is woken at once, and comes
// back as a new caller. That sounds worse than a place in the queue. But there every
// signal costs a goroutine switch, even if what the waiter wanted has gone by its
// turn, while Go runs first the goroutine that it woke last, whose news is freshest.
type mutexCondition struct {
	mutex  *Mutex
	listed int // of both kinds

	// Such a waiter, if it cannot give up, needs no more than a Cond, which is the
	// cheapest way to park. They are counted as they come and go.
	sleepers      seam.Cond
	joined, woken int64

	// The others. One that has given up stays until it has the lock again, or a
	// signal passes over it.
	waiters line[turn]
	idle    idlers
}

func (h *mutexHooks) NewWaitSet() (wait.Set, wait.Glance) {
	c := &mutexCondition{mutex: (*Mutex)(h)}
	c.sleepers.L = c.mutex
	return c, wait.Glance{State: &h.state, Listed: &c.listed}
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
	if !signalled || c.mutex.Policy() != Fair { // Or the lock came with the token.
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
		m.contended.Load().turns.admit(m, w)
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
