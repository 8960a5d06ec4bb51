//go:build lockbench_explore

package seam

import (
	"context"
	"math"
	"slices"
	"sync"
	"time"

	"github.com/lockbench/lockbench/locks/internal/sched"
)

// This file mirrors real.go, which says what each name does.

type (
	Bool           = sched.Var[bool]
	Int32          = sched.Int[int32]
	Int64          = sched.Int[int64]
	Pointer[T any] = sched.Var[*T]
)

type Chan struct{ *sched.Chan }

func MakeChan() Chan { return Chan{new(sched.Chan)} }

// RecvContext gives up only for a [sched.Context]. Any other never ends.
func (c Chan) RecvContext(ctx context.Context) bool {
	if ctx, ok := ctx.(*sched.Context); ok {
		return c.RecvBefore(&ctx.Alarm)
	}
	c.Recv()
	return true
}

func (c Chan) RecvTimer(t *Timer) bool {
	if t.spent {
		sched.Failf("a timer was used after it had fired or been stopped")
	}
	if t.never {
		c.Recv()
		return true
	}
	t.spent = !c.RecvBefore(&t.alarm)
	return !t.spent
}

func (c Chan) Receiver() <-chan struct{} { return nil }

// A Cond wakes those who had begun to wait before the signal, oldest first, as sync's does.
type Cond struct {
	L       sync.Locker
	tickets Pointer[[]*sched.Chan] // each slice is written once
}

func (c *Cond) Wait() {
	ticket := new(sched.Chan)
	c.change(func(tickets []*sched.Chan) []*sched.Chan { return append(slices.Clip(tickets), ticket) })
	c.L.Unlock()
	ticket.Recv()
	c.L.Lock()
}

func (c *Cond) Signal()    { c.wake(1) }
func (c *Cond) Broadcast() { c.wake(math.MaxInt) }

func (c *Cond) wake(most int) {
	tickets := c.change(func(tickets []*sched.Chan) []*sched.Chan { return tickets[min(most, len(tickets)):] })
	for _, ticket := range tickets[:min(most, len(tickets))] {
		ticket.Send()
	}
}

func (c *Cond) change(to func([]*sched.Chan) []*sched.Chan) (old []*sched.Chan) {
	c.tickets.Update(func(tickets *[]*sched.Chan) *[]*sched.Chan {
		if tickets != nil {
			old = *tickets
		}
		return new(to(old))
	})
	return old
}

// A Timer may fire at any moment, unless it is set for Never.
type Timer struct {
	alarm        sched.Alarm
	never, spent bool
}

// Never is a time-out that does not come, and so cannot hide a lost wake-up.
const Never = time.Hour

func NewTimer(d time.Duration) *Timer { return &Timer{never: d >= Never} }

func (t *Timer) Stop() bool {
	live := !t.spent
	t.spent = true
	return live
}

func Err(ctx context.Context) error { return ctx.Err() }

func Now() time.Duration { return sched.Now() }

// Until takes the present to be the zero time.
func Until(t time.Time) time.Duration { return t.Sub(time.Time{}) }

// Polls allows one turn, which can both succeed and fail, as a longer spin can.
const Polls = 1

// UnlocksPerCheck allows one unlock that checks the queue's progress, and one that does not.
const UnlocksPerCheck = 2

func Multicore() bool { return true }

func Pause(int) {}

func Yield() { sched.Yield() }

// Spread makes every goroutine collide, which is the hard case. It must not use
// the id, which differs from one process to the next.
func Spread(int64) uint { return 0 }

func Stripes(int) int { return 2 }

func StackPlace() int64 { return 0 }

func SameStack(int64, int64) bool { return true }

const StackSpan = 1

// Stripe may change at any call, as a stack may move.
func Stripe(int64) int {
	if sched.Rarely("the stack is elsewhere") {
		return 1
	}
	return 0
}
