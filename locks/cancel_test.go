package locks_test

import (
	"context"
	"sync/atomic"
	"testing"

	"github.com/lockbench/lockbench/locks"
	"github.com/lockbench/lockbench/locks/internal/bubble"
)

// A trapContext calls spring just after Err has found it live so many times.
type trapContext struct {
	context.Context
	looks  atomic.Int32
	spring func()
}

func (c *trapContext) Err() error {
	err := c.Context.Err()
	if c.looks.Add(-1) == 0 {
		c.spring()
	}
	return err
}

func TestQ6_ContextThatEndedBeforeTheReleaseFails(t *testing.T) {
	eachGate(t, func(t *testing.T, newGate func() gate) {
		for range raceTries {
			g := newGate()
			ctx, cancel := context.WithCancel(t.Context())
			var err error
			quitter := bubble.Block(t, func() { err = g.enterContext(ctx) })
			next := bubble.Block(t, g.pass)
			cancel()
			g.open()
			quitter.MustBeDone()
			next.MustBeDone()
			bubble.Equal(t, "the wait", err, context.Canceled)
		}
	})
}

// Whichever look at the context is the last to find it live, a release may come straight after.
func TestQ6_ContextThatEndsJustAfterALookFails(t *testing.T) {
	for name, newGate := range gates {
		if name == "Take" || name == "Put" {
			continue // These look under a lock that the release needs.
		}
		eachPolicy(t, func(t *testing.T, p locks.Policy) {
			for looks := range int32(3) {
				var g gate
				open, opened := make(chan struct{}), make(chan struct{})
				bubble.Block(t, func() {
					g = newGate(p)
					<-open
					g.open()
					close(opened)
				})
				live, cancel := context.WithCancel(t.Context())
				ctx := &trapContext{Context: live, spring: func() { cancel(); close(open); <-opened }}
				ctx.looks.Store(looks + 1)
				var err error
				quitter := bubble.NewActor(t).Start(func() { err = g.enterContext(ctx) })
				if quitter.Waits() { // It had parked before that look.
					ctx.looks.Store(0)
					ctx.spring()
				}
				quitter.MustBeDone()
				bubble.Equal(t, name, err, context.Canceled)
				bubble.Do(t, g.pass)
			}
		})
	}
}

func TestQ6_B4_CancelledPartyBreaksTheBarrierBeforeItHasRun(t *testing.T) {
	bubble.Run(t, func(t *testing.T) {
		for range raceTries {
			b := locks.NewCyclicBarrier(3, func() { t.Error("the action ran") })
			ctx, cancel := context.WithCancel(t.Context())
			other, quitter := arrive(t.Context(), t, b), arrive(ctx, t, b)
			cancel()
			bubble.Equal(t, "the last party", second(b.Await()), locks.ErrBrokenBarrier)
			quitter.mustFail(t, context.Canceled)
			other.mustFail(t, locks.ErrBrokenBarrier)
		}
	})
}
