//go:build lockbench_explore

package proof

import (
	"testing"

	"github.com/lockbench/lockbench/locks"
	"github.com/lockbench/lockbench/locks/internal/sched"
)

// await waits on c under l, and reports whether it was signalled.
func (lim limit) await(l lock, c *locks.Condition, then func()) (signalled bool) {
	twiceUnder(l, func() {
		signalled = lim.wait(c.AwaitContext, c.AwaitFor)
		then()
	})()
	return signalled
}

func TestConditionSignalRacesAwait(t *testing.T) { // C2, C3, C6
	eachLock(t, func(t *testing.T, k lockKind) {
		exhaust(t, 2, func() string {
			l, r := k.make(), new(room)
			c, open := l.NewCondition(), false
			waiter := under(l, func() {
				if !open {
					c.Await()
				}
				require(open, "woken with no signal")
				r.alone()
			})
			together(waiter, waiter, under(l, func() { c.SignalAll(); r.alone(); open = true }))
			requireSound(l)
			return ""
		})
	})
}

func TestConditionTurns(t *testing.T) { // C5, and the reuse of nodes.
	eachLock(t, func(t *testing.T, k lockKind) {
		exhaust(t, 3, func() string {
			l := k.make()
			conditions, turn := []*locks.Condition{l.NewCondition(), l.NewCondition()}, 0
			player := func(me int) func() {
				return times(2, under(l, func() {
					if turn != me {
						conditions[me].Await()
					}
					require(turn == me, "woken out of turn")
					turn = 1 - me
					conditions[turn].Signal()
				}))
			}
			together(player(0), player(1))
			requireSound(l)
			return ""
		})
	})
}

func TestConditionSignalRacesGivingUp(t *testing.T) { // C7, C8, C9
	eachLockAndLimit(t, func(t *testing.T, k lockKind, lim limit) {
		exhaust(t, 2, func() string {
			l, r := k.make(), new(room)
			c := l.NewCondition()
			var first, second bool
			lineUp(
				func() { first = lim.await(l, c, r.alone) },
				under(l, func() { c.Await(); second = true }),
			)
			under(l, func() { c.Signal(); r.alone() })()
			sched.Settle()
			require(first != second, "one signal woke: the first %v, the second %v", first, second)
			sched.InOrder(func() { under(l, c.Signal)(); sched.Join() })
			requireSound(l)
			return result(first)
		}, succeeded, gaveUp)
	})
}

func TestConditionSignalAllRacesGivingUp(t *testing.T) { // C4, C7
	eachLock(t, func(t *testing.T, k lockKind) {
		exhaust(t, 2, func() string {
			l, order := k.make(), new(log)
			c := l.NewCondition()
			lineUp(
				under(l, func() { c.Await(); order.add('a')() }),
				under(l, func() {
					if cancel.wait(c.AwaitContext, nil) {
						order.add('b')()
					}
				}),
				under(l, func() { c.Await(); order.add('c')() }),
			)
			under(l, func() { c.SignalAll(); requireWaiters(c, 0) })()
			sched.Join()
			requireSound(l)
			if k.ownerless && k.policy != locks.Fair { // M7
				return sorted(order.String())
			}
			return order.String()
		}, "abc", "ac")
	})
}

func TestConditionWaiterIsMovedBehindOneThatGivesUp(t *testing.T) { // C4, Q8
	eachLock(t, func(t *testing.T, k lockKind) {
		exhaust(t, 2, func() string {
			l, r := k.make(), new(room)
			c := l.NewCondition()
			var got bool
			lineUp(under(l, func() { c.Await(); r.alone() }))
			sched.InOrder(l.Lock)
			sched.Go(func() { got = cancel.tryUnder(l, r.alone) })
			c.Signal()
			l.Unlock()
			sched.Join()
			requireSound(l)
			return result(got)
		}, succeeded, gaveUp)
	})
}

func TestConditionGivesUpAndAwaitsAgain(t *testing.T) { // C6, C9, and the reuse of nodes.
	eachLock(t, func(t *testing.T, k lockKind) {
		exhaust(t, 3, func() string {
			l := k.make()
			c, open := l.NewCondition(), false
			var first bool
			signals := 0
			lineUp(under(l, func() {
				first = timeout.wait(nil, c.AwaitFor)
				if before := signals; !open {
					c.Await()
					require(signals > before, "woken by a signal from before the await")
				}
			}))
			under(l, func() { signals++; c.Signal() })()
			under(l, func() { signals++; open = true; c.Signal() })()
			sched.Join()
			requireSound(l)
			return result(first)
		}, succeeded, gaveUp)
	})
}
