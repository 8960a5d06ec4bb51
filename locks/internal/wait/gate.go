package wait

import (
	"context"
	"math"
	"time"

	"github.com/lockbench/lockbench/locks/internal/observe"
	"github.com/lockbench/lockbench/locks/internal/seam"
)

// A GateHook reports whether the state of a [Gate] means that it is open.
// Once it has reported true, it must always do so.
type GateHook interface {
	TryAcquireShared(arg int64) bool
}

// A Gate holds the state and the waiters of a CountDownLatch, which opens once and stays open.
//
// The order of those waiters does not matter, so they need no queue nodes. Wake wakes
// them all in one pass, whereas in an aqs.Sync each waiter wakes the next.
//
// A Gate that may have to wait needs Init. It must not be copied after first use.
type Gate struct {
	state   seam.Int64
	waiters seam.Int32 // negative once the gate is open

	// The first few waiters that have no context or timeout sleep on the Cond. All
	// other waiters sleep on the channel, which the first of them makes.
	closers  seam.Int32 // not 0 once a goroutine has claimed the job of closing the channel
	opened   seam.Pointer[seam.Chan]
	sleepers seam.Cond
}

// Init sets the state of a closed gate. Call it before any other use of g.
func (g *Gate) Init(state int64) {
	g.state.Store(state)
	g.sleepers.L = (*gateSleeper)(g)
}

// State returns the state.
func (g *Gate) State() int64 { return g.state.Load() }

// AddState adds delta to the state and returns the sum. It wakes nobody.
func (g *Gate) AddState(delta int64) int64 { return g.state.Add(delta) }

// AcquireShared waits until the gate is open.
func (g *Gate) AcquireShared(h GateHook, arg int64) { g.acquire(h, arg, nil) }

// AcquireSharedContext is like AcquireShared, but returns ctx.Err() if ctx is done,
// or ends first.
func (g *Gate) AcquireSharedContext(ctx context.Context, h GateHook, arg int64) error {
	if err := seam.Err(ctx); err != nil {
		return err
	}
	g.acquire(h, arg, Context(ctx))
	return seam.Err(ctx) // Even if the gate is open: it may have opened after ctx ended.
}

// TryAcquireSharedFor is like AcquireShared, but reports false if d passes first.
func (g *Gate) TryAcquireSharedFor(h GateHook, arg int64, d time.Duration) bool {
	limit := For(d)
	defer limit.Stop()
	return g.acquire(h, arg, limit)
}

// Wake wakes every waiter. Call it after the change of state that opens the gate.
func (g *Gate) Wake() {
	// The count goes so far below zero that goroutines that arrive or leave late cannot change its sign.
	if g.waiters.Swap(math.MinInt32/2) > 0 {
		g.sleepers.Broadcast()
	}
	if c := g.opened.Load(); c != nil {
		g.closeOnce(*c)
	}
}

// Done returns a channel that is closed once the gate is open.
func (g *Gate) Done() <-chan struct{} { return g.channel().Receiver() }

// QueueLength returns the number of goroutines that wait.
func (g *Gate) QueueLength() int { return int(max(g.waiters.Load(), 0)) }

func (g *Gate) acquire(h GateHook, arg int64, limit *Limit) bool {
	switch {
	case h.TryAcquireShared(arg):
		return true
	case limit.Immediate():
		return false
	case g.sleepers.L == nil:
		panic("locks: Gate: wait on a Gate with no Init")
	case limit.Plain() && g.waiters.Load() < ManyWaiters:
		g.sleepers.Wait()
		return true
	}
	g.waiters.Add(1)
	if limit.Plain() {
		g.channel().Recv()
	} else if !limit.Park(g.channel(), h, observe.Shared) {
		g.waiters.Add(-1)
		return false
	}
	return true
}

// channel publishes the channel, then looks whether the gate is open. Wake does the
// reverse, so at least one of us closes it.
func (g *Gate) channel() seam.Chan {
	if g.opened.Load() == nil {
		g.opened.CompareAndSwap(nil, new(seam.MakeChan()))
	}
	c := *g.opened.Load()
	if g.waiters.Load() < 0 {
		g.closeOnce(c)
	}
	return c
}

func (g *Gate) closeOnce(c seam.Chan) {
	if g.closers.Swap(1) == 0 {
		c.Close()
	}
}

// A gateSleeper is the Locker that a Cond requires. It locks nothing, because a gate needs no lock.
type gateSleeper Gate

// The Cond calls Unlock after it has registered the caller as a waiter. If the gate
// opened before that, the caller missed the broadcast, and so broadcasts again.
func (s *gateSleeper) Unlock() {
	if s.waiters.Add(1) < 0 {
		s.sleepers.Broadcast()
	}
}

// The Cond calls Lock after the wake-up. The load shows the race detector that Wake happened before.
func (s *gateSleeper) Lock() { s.waiters.Load() }
