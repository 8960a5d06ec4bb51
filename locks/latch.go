package locks

import (
	"context"
	"time"

	"github.com/lockbench/lockbench/locks/internal/wait"
)

// A CountDownLatch holds goroutines back until its count reaches zero, and is
// then open for ever.
//
// Each CountDown that lowers the count happens before any await succeeds.
// The zero CountDownLatch is open.
type CountDownLatch struct {
	gate wait.Gate // The state is the count. Racing calls may take it below zero.
}

const latchKind = "CountDownLatch"

// NewCountDownLatch returns a latch that opens after n calls of CountDown.
// It panics if n is negative.
func NewCountDownLatch(n int) *CountDownLatch {
	if n < 0 {
		panic(misuse(latchKind, "negative count"))
	}
	l := new(CountDownLatch)
	l.gate.Init(int64(n))
	return l
}

// CountDown lowers the count by one, unless it is zero. It never waits.
func (l *CountDownLatch) CountDown() {
	// Unlike a compare-and-swap, an add never has to retry when many cores count down.
	if l.gate.State() > 0 && l.gate.AddState(-1) == 0 {
		l.gate.Wake()
	}
}

// Count returns the count.
func (l *CountDownLatch) Count() int { return int(max(l.gate.State(), 0)) }

// Await waits until the count is zero.
func (l *CountDownLatch) Await() { l.gate.AcquireShared(l.hooks(), 0) }

// AwaitContext is like Await, but returns ctx.Err() if ctx is done, or ends first.
func (l *CountDownLatch) AwaitContext(ctx context.Context) error {
	return l.gate.AcquireSharedContext(ctx, l.hooks(), 0)
}

// AwaitFor is like Await, but reports false if d passes first.
func (l *CountDownLatch) AwaitFor(d time.Duration) bool {
	return l.gate.TryAcquireSharedFor(l.hooks(), 0, d)
}

// Done returns a channel that is closed once the count is zero, for use in a select.
// Goroutines that wait on the channel are not counted as waiters. A channel obtained earlier
// is closed by the time the last CountDown returns, so Count may report zero shortly before
// that.
func (l *CountDownLatch) Done() <-chan struct{} {
	if l.Count() == 0 {
		return alreadyDone // The gate may be a few steps behind the count.
	}
	return l.gate.Done()
}

var alreadyDone = func() chan struct{} {
	c := make(chan struct{})
	close(c)
	return c
}()

// QueueLength returns the number of goroutines that wait for the latch.
func (l *CountDownLatch) QueueLength() int { return l.gate.QueueLength() }

// HasWaiters reports whether any goroutine waits for the latch.
func (l *CountDownLatch) HasWaiters() bool { return l.gate.QueueLength() != 0 }

// latchHooks is a CountDownLatch as the gate and an observer see it.
type latchHooks CountDownLatch

func (l *CountDownLatch) hooks() *latchHooks { return (*latchHooks)(l) }

func (h *latchHooks) TryAcquireShared(int64) bool { return h.gate.State() <= 0 }

func (h *latchHooks) Kind() string { return latchKind }

func (h *latchHooks) Owners() (int64, []int64) { return 0, nil }
