// Package park blocks and wakes goroutines with a permit, as Java's LockSupport does for
// threads. It also gives the id of the calling goroutine.
package park

import (
	"context"
	"time"

	"github.com/lockbench/lockbench/locks/internal/observe"
	"github.com/lockbench/lockbench/locks/internal/seam"
	"github.com/lockbench/lockbench/locks/internal/wait"
)

// A Parker holds at most one permit. One goroutine at a time parks on it, and
// any may unpark it. An Unpark happens before the return of the park it ends.
//
// A park never ends spuriously, but the permit may be left from an earlier
// Unpark, so callers park in a loop that checks what they are waiting for.
//
// The zero Parker has no permit. It must not be copied after first use.
type Parker struct {
	permit  seam.Pointer[seam.Chan] // made on first use
	blocker seam.Pointer[any]
}

// Park waits for the permit and uses it up. The blocker, which may be nil, says
// what the goroutine waits for: [Parker.Blocker] and package lockdebug show it.
func (p *Parker) Park(blocker any) { p.park(blocker, nil) }

// ParkContext is like Park, but returns ctx.Err() and leaves the permit alone if ctx
// is done, or ends first.
func (p *Parker) ParkContext(ctx context.Context, blocker any) error {
	if err := seam.Err(ctx); err != nil {
		return err
	}
	if !p.park(blocker, wait.Context(ctx)) {
		return seam.Err(ctx)
	}
	err := seam.Err(ctx)
	if err != nil { // The permit may have come after ctx ended.
		p.Unpark()
	}
	return err
}

// ParkFor is like Park, but gives up after d. It reports whether it took the permit.
func (p *Parker) ParkFor(blocker any, d time.Duration) bool {
	limit := wait.For(d)
	defer limit.Stop()
	return p.park(blocker, limit)
}

// ParkUntil is like Park, but gives up at t. It reports whether it took the permit.
func (p *Parker) ParkUntil(blocker any, t time.Time) bool {
	return p.ParkFor(blocker, seam.Until(t))
}

// Unpark makes the permit available, if it is not already. It never waits.
func (p *Parker) Unpark() { p.channel().Send() }

// Blocker returns the blocker of the park in progress, or nil.
func (p *Parker) Blocker() any {
	if blocker := p.blocker.Load(); blocker != nil {
		return *blocker
	}
	return nil
}

func (p *Parker) park(blocker any, limit *wait.Limit) bool {
	if blocker != nil {
		boxed := blocker // A copy, so that a nil blocker allocates nothing.
		p.blocker.Store(&boxed)
		defer p.blocker.Store(nil)
	}
	return limit.Park(p.channel(), blocker, observe.Permit)
}

func (p *Parker) channel() seam.Chan {
	if c := p.permit.Load(); c != nil {
		return *c
	}
	p.permit.CompareAndSwap(nil, new(seam.MakeChan()))
	return *p.permit.Load()
}
