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
	// Adaptive is Nonfair while waits are short, and starves nobody: once the first
	// waiter has waited a millisecond and been beaten, if not sooner, it is Fair
	// until that waiter has acquired or given up.
	Adaptive = aqs.Adaptive
)

// A Condition lets the holder of a lock wait until another holder signals.
// [Mutex.NewCondition] and its namesakes make one; [aqs.Condition] lists the methods.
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

// keepUnlessDone ends an acquire whose result so far is err. If it succeeded but ctx
// is done, the release that it used may have begun after ctx ended. So it is undone.
func keepUnlessDone(ctx context.Context, err error, release func()) error {
	if err != nil {
		return err
	}
	if err = seam.Err(ctx); err != nil {
		release()
	}
	return err
}
