package locks

import (
	"context"
	"errors"

	"github.com/lockbench/lockbench/locks/aqs"
	"github.com/lockbench/lockbench/locks/internal/observe"
	"github.com/lockbench/lockbench/locks/internal/seam"
)

// A Policy says whether a new arrival may barge: acquire ahead of queued
// waiters. Under every policy, those who have queued are served in order.
type Policy = aqs.Policy

const (
	// Nonfair lets any arrival barge. It is the fastest, but a waiter can starve.
	Nonfair = aqs.Nonfair
	// Fair queues every arrival behind those who wait already.
	Fair = aqs.Fair
	// Adaptive behaves as Nonfair while waits are short, but starves no waiter. At the latest
	// when the first waiter has waited a millisecond and lost to a new arrival, barging stops
	// until that waiter has acquired or given up.
	Adaptive = aqs.Adaptive
)

// A Condition lets the holder of a lock wait until another holder signals. Make one with a
// lock's NewCondition method, such as [Mutex.NewCondition]. [aqs.Condition] lists the methods.
type Condition = aqs.Condition

var (
	// ErrClosed is returned by a put on a closed [BlockingQueue], and by a take
	// once it is also empty.
	ErrClosed = errors.New("locks: queue is closed")
	// ErrBrokenBarrier is returned to the parties of a [CyclicBarrier] whose
	// round cannot complete.
	ErrBrokenBarrier = errors.New("locks: barrier is broken")
)

// misuse returns the text of a panic.
func misuse(kind, fault string) string { return "locks: " + kind + ": " + fault }

func checkPolicy(kind string, p Policy) Policy {
	if p > Adaptive {
		panic(misuse(kind, "unknown "+p.String()))
	}
	return p
}

// countBarge returns acquired, after telling the observer if that was a barge.
func countBarge(hadWaiters, acquired bool) bool {
	if hadWaiters && acquired {
		observe.Barge()
	}
	return acquired
}

// keepUnlessDone finishes an acquire whose result so far is err. If the acquire succeeded but
// ctx is done, keepUnlessDone releases again and returns ctx.Err(), because the release that
// let the caller in may have begun after ctx ended.
func keepUnlessDone(ctx context.Context, err error, release func()) error {
	if err != nil {
		return err
	}
	if err = seam.Err(ctx); err != nil {
		release()
	}
	return err
}
