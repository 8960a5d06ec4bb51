package locks

import (
	"cmp"
	"context"
	"errors"
	"iter"
	"strconv"
	"time"

	"github.com/lockbench/lockbench/locks/internal/observe"
	"github.com/lockbench/lockbench/locks/internal/seam"
	"github.com/lockbench/lockbench/locks/internal/wait"
)

// A BlockingQueue is a first-in, first-out queue of fixed capacity. Puts wait
// while it is full, and takes while it is empty. Any value is a legal item.
//
// A Fair queue serves blocked producers in order, and blocked consumers in order,
// and no later call overtakes them. An Adaptive one lets no call starve. A Nonfair
// one promises neither.
//
// Unlike a channel, the queue may be closed by anyone, at any time, more than once.
//
// The put of an item happens before its take returns.
type BlockingQueue[T any] struct {
	guard  Mutex
	policy Policy

	// Guarded by guard.
	items     ring[T]
	closed    bool
	producers line[T]
	consumers line[T]

	spares wait.FreeList[waiter[T]]
}

const queueKind = "BlockingQueue"

// NewBlockingQueue returns an empty queue. It panics if capacity is less than one,
// or if no memory could hold that many items. A large queue takes its memory as it fills.
func NewBlockingQueue[T any](capacity int, p Policy) *BlockingQueue[T] {
	if capacity < 1 {
		panic(misuse(queueKind, "capacity below one"))
	}
	q := &BlockingQueue[T]{policy: checkPolicy(queueKind, p)}
	if !q.items.init(capacity) {
		panic(misuse(queueKind, "capacity overflow: no memory could hold "+strconv.Itoa(capacity)+" items"))
	}
	q.guard.guards = queueState
	if p == Nonfair { // Under other policies the lines keep the order, so an Adaptive guard is enough.
		q.guard.Init(Nonfair)
	}
	return q
}

// Put waits for room and adds v. It returns [ErrClosed] if the queue is closed.
func (q *BlockingQueue[T]) Put(v T) error { return q.put(&v, nil) }

// PutContext is like Put, but returns ctx.Err() with nothing added if ctx is done, or
// ends first.
func (q *BlockingQueue[T]) PutContext(ctx context.Context, v T) error {
	if err := seam.Err(ctx); err != nil {
		return err
	}
	return q.put(&v, wait.Context(ctx))
}

// Offer adds v if the queue is open and has room, and reports whether it did.
func (q *BlockingQueue[T]) Offer(v T) bool { return q.put(&v, wait.For(0)) == nil }

// OfferFor is like Offer, but waits up to d for room.
func (q *BlockingQueue[T]) OfferFor(v T, d time.Duration) bool {
	limit := wait.For(d)
	defer limit.Stop()
	return q.put(&v, limit) == nil
}

// Take waits for an item and removes it. It returns [ErrClosed] if the queue is
// closed and empty.
func (q *BlockingQueue[T]) Take() (v T, err error) {
	err = q.take(&v, nil)
	return v, err
}

// TakeContext is like Take, but returns ctx.Err() with nothing removed if ctx is
// done, or ends first.
func (q *BlockingQueue[T]) TakeContext(ctx context.Context) (v T, err error) {
	if err = seam.Err(ctx); err == nil {
		err = q.take(&v, wait.Context(ctx))
	}
	return v, err
}

// TakeBatch is TakeContext for as many items as are there and fit in batch. It waits
// only for the first, and returns how many it took. It panics if batch is empty.
func (q *BlockingQueue[T]) TakeBatch(ctx context.Context, batch []T) (n int, err error) {
	if len(batch) == 0 {
		panic(misuse(queueKind, "TakeBatch with an empty batch"))
	}
	if err = seam.Err(ctx); err != nil {
		return 0, err
	}
	if err = q.take(&batch[0], wait.Context(ctx)); err != nil {
		return 0, err
	}
	q.guard.Lock()
	for n = 1; n < len(batch) && q.items.len > 0; n++ {
		if w := q.pop(&batch[n]); w != nil {
			w.wakeups.Send()
		}
	}
	q.guard.Unlock()
	return n, nil
}

// All returns an iterator that takes items until the queue is closed and empty, as
// a range over a channel does.
func (q *BlockingQueue[T]) All() iter.Seq[T] {
	return func(yield func(T) bool) {
		for {
			if v, err := q.Take(); err != nil || !yield(v) {
				return
			}
		}
	}
}

// Poll removes an item if there is one, and reports whether there was.
func (q *BlockingQueue[T]) Poll() (v T, ok bool) {
	ok = q.take(&v, wait.For(0)) == nil
	return v, ok
}

// PollFor is like Poll, but waits up to d for an item.
func (q *BlockingQueue[T]) PollFor(d time.Duration) (v T, ok bool) {
	limit := wait.For(d)
	defer limit.Stop()
	ok = q.take(&v, limit) == nil
	return v, ok
}

// Close fails all puts, waiting ones too. Takes get the items that are left, and
// then fail. A second Close does nothing.
func (q *BlockingQueue[T]) Close() {
	q.guard.Lock()
	defer q.guard.Unlock()
	q.closed = true
	q.producers.wakeAll(ErrClosed)
	q.consumers.wakeAll(ErrClosed)
}

// IsClosed reports whether Close has been called. Items may yet be left.
func (q *BlockingQueue[T]) IsClosed() bool {
	q.guard.Lock()
	defer q.guard.Unlock()
	return q.closed
}

// Len returns the number of items in the queue.
func (q *BlockingQueue[T]) Len() int {
	q.guard.Lock()
	defer q.guard.Unlock()
	return q.items.len
}

// Cap returns the capacity.
func (q *BlockingQueue[T]) Cap() int { return q.items.capacity }

// QueueLength returns the number of blocked producers and consumers.
func (q *BlockingQueue[T]) QueueLength() int {
	q.guard.Lock()
	defer q.guard.Unlock()
	return q.producers.len + q.consumers.len
}

// HasWaiters reports whether any producer or consumer is blocked.
func (q *BlockingQueue[T]) HasWaiters() bool { return q.QueueLength() != 0 }

// Policy returns the queue's policy.
func (q *BlockingQueue[T]) Policy() Policy { return q.policy }

// errNoWait ends a call that was not allowed to wait, or not for longer.
var errNoWait = errors.New("locks: would have to wait")

// put and take pass the item by pointer, to avoid copying a large one. They check the context
// while holding the guard, so that a call that begins after the context has ended cannot serve
// them.
func (q *BlockingQueue[T]) put(v *T, limit *wait.Limit) error {
	q.guard.Lock()
	if err := limit.Err(); err != nil || q.closed {
		q.guard.Unlock()
		return cmp.Or(err, ErrClosed)
	}
	if w := q.consumers.popLive(); w != nil {
		q.guard.Unlock() // Unlock first, because a wake-up takes far longer than the critical section.
		w.item = *v
		w.wakeups.Send()
		return nil
	}
	if q.items.len < q.items.capacity {
		q.items.push(v)
		q.guard.Unlock()
		return nil
	}
	w := q.spare(limit)
	if w == nil {
		return errNoWait
	}
	w.item = *v
	q.producers.push(w)
	q.guard.Unlock()
	if limit.Plain() {
		w.wakeups.Recv()
	} else {
		q.park(w, limit, observe.Put)
	}
	return q.leave(w)
}

func (q *BlockingQueue[T]) take(v *T, limit *wait.Limit) error {
	q.guard.Lock()
	if err := limit.Err(); err != nil || q.closed && q.items.len == 0 {
		q.guard.Unlock()
		return cmp.Or(err, ErrClosed)
	}
	if q.items.len > 0 {
		w := q.pop(v)
		q.guard.Unlock()
		if w != nil {
			w.wakeups.Send()
		}
		return nil
	}
	w := q.spare(limit)
	if w == nil {
		return errNoWait
	}
	q.consumers.push(w)
	q.guard.Unlock()
	if limit.Plain() {
		w.wakeups.Recv()
	} else {
		q.park(w, limit, observe.Take)
	}
	if w.err == nil {
		*v = w.item
	}
	return q.leave(w)
}

// pop moves the oldest item to v. If that made room for a blocked producer, pop has
// added its item, and returns it to be woken.
func (q *BlockingQueue[T]) pop(v *T) *waiter[T] {
	q.items.pop(v)
	w := q.producers.popLive()
	if w != nil {
		q.items.push(&w.item)
	}
	return w
}
