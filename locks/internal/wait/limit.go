// Package wait holds what every kind of waiter needs: a limit on the wait, a
// short spin before it, and a list of waiter records to reuse after it.
package wait

import (
	"context"
	"time"

	"github.com/lockbench/lockbench/locks/internal/observe"
	"github.com/lockbench/lockbench/locks/internal/seam"
)

// A Limit says when a wait gives up. The nil Limit never does.
// A Limit serves one wait, however many parks that takes.
type Limit struct {
	ctx     context.Context // nil if the limit is a timeout
	timeout time.Duration
	timer   *seam.Timer // started by the first park, so a waiter that parks again keeps its deadline
}

// Context returns a limit that ends when ctx does.
func Context(ctx context.Context) *Limit { return &Limit{ctx: ctx} }

// For returns a limit that ends after d. The caller must Stop it.
func For(d time.Duration) *Limit { return &Limit{timeout: d} }

// Copy returns a limit like l, which has not been used.
func (l *Limit) Copy() Limit {
	if l == nil {
		return Limit{ctx: context.Background()}
	}
	return *l
}

// Stop releases the timer, if one was started.
func (l *Limit) Stop() {
	if l.timer != nil {
		l.timer.Stop()
	}
}

// Immediate reports whether the limit allows no waiting at all.
func (l *Limit) Immediate() bool { return l != nil && l.ctx == nil && l.timeout <= 0 }

// Context returns the limit's context, or nil if it has none.
func (l *Limit) Context() context.Context {
	if l == nil {
		return nil
	}
	return l.ctx
}

// Err returns the error of the limit's context, if it has one.
func (l *Limit) Err() error {
	if l == nil || l.ctx == nil {
		return nil
	}
	return seam.Err(l.ctx)
}

// Plain reports whether Park would do no more than c.Recv(). Hot paths then call
// that themselves: after a goroutine switch the processor mispredicts every
// return, so each frame on a parked stack costs about 10 ns.
func (l *Limit) Plain() bool { return l == nil && observe.Current() == nil }

// ManyWaiters is the number of goroutines from which it is cheaper to wake them all by closing
// a new channel than by a seam.Cond. A close runs first the goroutine that parked last, whose
// stack is still in the cache.
const ManyWaiters = 16

// Park waits for a token from c, and reports false if the limit ended first.
// After that, the limit must not park again.
func (l *Limit) Park(c seam.Chan, blocker any, mode observe.Mode) bool {
	if l.Immediate() {
		return c.TryRecv()
	}
	observer := observe.Current()
	if observer != nil {
		bounded := l != nil && (l.ctx == nil || l.ctx.Done() != nil)
		observer.Park(observe.Wait{Blocker: blocker, Mode: mode, Bounded: bounded})
	}
	woken := true
	switch {
	case l == nil:
		c.Recv()
	case l.ctx != nil:
		woken = c.RecvContext(l.ctx)
	default:
		if l.timer == nil {
			l.timer = seam.NewTimer(l.timeout)
		}
		woken = c.RecvTimer(l.timer)
	}
	if observer != nil {
		observer.Unpark()
	}
	return woken
}
