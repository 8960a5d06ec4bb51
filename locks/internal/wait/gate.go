package aqs

import (
	"context"
	"math"
	"time"

	"github.com/lockbench/lockbench/locks/internal/observe"
	"github.com/lockbench/lockbench/locks/internal/seam"
	"github.com/lockbench/lockbench/locks/internal/wait"
)

// A Gate is the shared mode of a [Sync], for a state that opens once: after
// TryReleaseShared has reported true, TryAcquireShared always succeeds.
//
// Order among such waiters means nothing, so they have no nodes. The release
// wakes them all in one pass, where a Sync has each wake the next. The methods mean what they do on a Sync.
//
// A Gate that may have to wait needs Init. It must not be copied after first use.
type Gate struct {
	state   seam.Int64
	waiters seam.Int32 // negative once the gate is open

	// The first few waiters sleep on the Cond, if they cannot give up. The others
	// use a channel, which the first of them makes.
	closers  seam.Int32 // not 0 once somebody has taken it on to close the channel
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

// CompareAndSwapState sets the state to next if it is old, and reports whether
// it was. It wakes nobody.
func (g *Gate) CompareAndSwapState(old, next int64) bool { return g.state.CompareAndSwap(old, next) }

// AcquireShared waits until the gate is open.
func (g *Gate) AcquireShared(h Shared, arg int64) { g.acquire(h, arg, nil) }

// AcquireSharedContext is AcquireShared, but returns ctx.Err() if ctx is done,
// or ends first.
func (g *Gate) AcquireSharedContext(ctx context.Context, h Shared, arg int64) error {
	if err := seam.Err(ctx); err != nil {
		return err
	}
	g.acquire(h, arg, wait.Context(ctx))
	return seam.Err(ctx) // Even if the gate is open: it may have opened after ctx ended.
}

// TryAcquireSharedFor is AcquireShared, but reports false if d passes first.
func (g *Gate) TryAcquireSharedFor(h Shared, arg int64, d time.Duration) bool {
	limit := wait.For(d)
	defer limit.Stop()
	return g.acquire(h, arg, limit)
}

// ReleaseShared returns h.TryReleaseShared(arg), and opens the gate if that is true.
func (g *Gate) ReleaseShared(h Shared, arg int64) bool {
	if !h.TryReleaseShared(arg) {
		return false
	}
	g.Wake()
	return true
}

// Wake opens the gate. A fast path that opens the state without calling
// ReleaseShared calls it afterwards.
func (g *Gate) Wake() {
	// Far enough below zero that late arrivals and leavers cannot cross it.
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

func (g *Gate) acquire(h Shared, arg int64, limit *wait.Limit) bool {
	switch {
	case h.TryAcquireShared(arg):
		return true
	case limit.Immediate():
		return false
	case g.sleepers.L == nil:
		panic("aqs: Gate: wait on a Gate with no Init")
	case limit.Plain() && g.waiters.Load() < wait.Crowd:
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

// A gateSleeper stands where a Cond wants a lock, since a gate needs none.
type gateSleeper Gate

// Unlock is called once the Cond will pass a broadcast on to the caller. If the
// opener's came too soon, the caller makes its own.
func (s *gateSleeper) Unlock() {
	if s.waiters.Add(1) < 0 {
		s.sleepers.Broadcast()
	}
}

// Lock is called after the wake-up. Its load shows the race detector the edge from the opener.
func (s *gateSleeper) Lock() { s.waiters.Load() }
