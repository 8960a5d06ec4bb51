package locks

import (
	"cmp"

	"github.com/lockbench/lockbench/locks/internal/observe"
	"github.com/lockbench/lockbench/locks/internal/seam"
	"github.com/lockbench/lockbench/locks/internal/wait"
)

// How a BlockingQueue waits.
//
// Another goroutine completes a blocked call: the goroutine that makes room or brings an item
// moves the waiter's item, and only then wakes the waiter. So a woken waiter never loses a
// race, and need not take the guard again. Producers wait only while the queue is full and
// consumers only while it is empty, so no later call can overtake them.

// spare returns a waiter for the caller, who holds the guard. If the limit allows no
// waiting, it unlocks and returns nil.
func (q *BlockingQueue[T]) spare(limit *wait.Limit) *waiter[T] {
	if q.items.capacity == 0 {
		q.guard.Unlock()
		panic(misuse(queueKind, "use of a queue that NewBlockingQueue did not make"))
	}
	if limit.Immediate() {
		q.guard.Unlock()
		return nil
	}
	w := q.spares.Get()
	if w == nil {
		w = &waiter[T]{wakeups: seam.MakeChan()}
	}
	w.ctx = limit.Context()
	return w
}

// park waits until w has been finished, or the limit ends.
func (q *BlockingQueue[T]) park(w *waiter[T], limit *wait.Limit, mode observe.Mode) {
	if !limit.Park(w.wakeups, q.guard.hooks(), mode) && w.giveUp(&q.guard) {
		w.err = errNoWait
	}
	if w.err != nil { // The context's error takes precedence, even over ErrClosed.
		w.err = cmp.Or(limit.Err(), w.err)
	}
}

// leave returns the result of w, and keeps w for reuse.
func (q *BlockingQueue[T]) leave(w *waiter[T]) error {
	err := w.err
	w.err, w.ctx = nil, nil
	q.items.forget(&w.item)
	q.spares.Put(w, &w.spare)
	return err
}
