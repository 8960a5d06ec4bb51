package baseline

import (
	"context"
	"errors"
)

// ErrClosed is the error of a take from a queue that is closed and empty.
var ErrClosed = errors.New("baseline: queue is closed")

// A CondQueue is a bounded buffer with a not-full and a not-empty condition.
type CondQueue[T any] struct {
	m                 Monitor
	notFull, notEmpty Cond
	items             []T
	head, count       int
	closed            bool
}

// NewCondQueue returns an empty queue.
func NewCondQueue[T any](m Monitor, capacity int) *CondQueue[T] {
	return &CondQueue[T]{m: m, notFull: m.NewCond(), notEmpty: m.NewCond(), items: make([]T, capacity)}
}

// Put waits for room and adds an item.
func (q *CondQueue[T]) Put(item T) error {
	q.m.Lock()
	for q.full() {
		q.notFull.Await()
	}
	return q.pushAndUnlock(&item)
}

// PutContext is like Put, but gives up when ctx ends.
func (q *CondQueue[T]) PutContext(ctx context.Context, item T) error {
	if err := ctx.Err(); err != nil {
		return err
	}
	q.m.Lock()
	for q.full() {
		if err := q.notFull.AwaitContext(ctx); err != nil {
			q.m.Unlock()
			return err
		}
	}
	return q.pushAndUnlock(&item)
}

// Take waits for an item and removes it.
func (q *CondQueue[T]) Take() (item T, err error) {
	q.m.Lock()
	for q.empty() {
		q.notEmpty.Await()
	}
	err = q.popAndUnlock(&item)
	return item, err
}

// TakeContext is like Take, but gives up when ctx ends.
func (q *CondQueue[T]) TakeContext(ctx context.Context) (item T, err error) {
	if err = q.lockForTake(ctx); err == nil {
		err = q.popAndUnlock(&item)
	}
	return item, err
}

// TakeBatch waits for an item, then fills batch with those that are there, under one lock.
func (q *CondQueue[T]) TakeBatch(ctx context.Context, batch []T) (int, error) {
	if err := q.lockForTake(ctx); err != nil {
		return 0, err
	}
	n := min(len(batch), q.count)
	for i := range n {
		q.pop(&batch[i])
	}
	q.notFull.WakeAndUnlock(n)
	if n == 0 {
		return 0, ErrClosed
	}
	return n, nil
}

// Close makes puts fail, and takes too once the queue is empty.
func (q *CondQueue[T]) Close() {
	for _, cond := range []Cond{q.notFull, q.notEmpty} {
		q.m.Lock()
		q.closed = true
		cond.WakeAndUnlock(All)
	}
}

func (q *CondQueue[T]) full() bool  { return q.count == len(q.items) && !q.closed }
func (q *CondQueue[T]) empty() bool { return q.count == 0 && !q.closed }

// lockForTake returns nil with the lock held, and the queue closed or not empty.
func (q *CondQueue[T]) lockForTake(ctx context.Context) error {
	if err := ctx.Err(); err != nil {
		return err
	}
	q.m.Lock()
	for q.empty() {
		if ctx.Done() == nil {
			q.notEmpty.Await()
		} else if err := q.notEmpty.AwaitContext(ctx); err != nil {
			q.m.Unlock()
			return err
		}
	}
	return nil
}

func (q *CondQueue[T]) pushAndUnlock(item *T) error {
	if q.closed {
		q.m.Unlock()
		return ErrClosed
	}
	tail := q.head + q.count
	if tail >= len(q.items) {
		tail -= len(q.items)
	}
	q.items[tail] = *item
	q.count++
	q.notEmpty.WakeAndUnlock(1)
	return nil
}

func (q *CondQueue[T]) popAndUnlock(item *T) error {
	if q.count == 0 {
		q.m.Unlock()
		return ErrClosed
	}
	q.pop(item)
	q.notFull.WakeAndUnlock(1)
	return nil
}

func (q *CondQueue[T]) pop(item *T) {
	var zero T
	*item, q.items[q.head] = q.items[q.head], zero
	if q.head++; q.head == len(q.items) {
		q.head = 0
	}
	q.count--
}

// A ChanQueue is a buffered channel. As with any channel, nobody may put once it is closed.
type ChanQueue[T any] chan T

// NewChanQueue returns an empty queue.
func NewChanQueue[T any](capacity int) ChanQueue[T] { return make(ChanQueue[T], capacity) }

// Put waits for room and adds an item.
func (q ChanQueue[T]) Put(item T) error {
	q <- item
	return nil
}

// PutContext is like Put, but gives up when ctx ends.
func (q ChanQueue[T]) PutContext(ctx context.Context, item T) error {
	if err := ctx.Err(); err != nil {
		return err
	}
	select { // A select of two locks both channels, so try without it first.
	case q <- item:
		return nil
	default:
	}
	select {
	case q <- item:
		return nil
	case <-ctx.Done():
		return ctx.Err()
	}
}

// Take waits for an item and removes it.
func (q ChanQueue[T]) Take() (T, error) {
	item, ok := <-q
	return item, closedUnless(ok)
}

// TakeContext is like Take, but gives up when ctx ends.
func (q ChanQueue[T]) TakeContext(ctx context.Context) (item T, err error) {
	done := ctx.Done()
	if done == nil {
		return q.Take()
	}
	if err := ctx.Err(); err != nil {
		return item, err
	}
	var ok bool
	select {
	case item, ok = <-q:
		return item, closedUnless(ok)
	default:
	}
	select {
	case item, ok = <-q:
		return item, closedUnless(ok)
	case <-done:
		return item, ctx.Err()
	}
}

// TakeBatch waits for an item, then fills batch with those that are there.
func (q ChanQueue[T]) TakeBatch(ctx context.Context, batch []T) (n int, err error) {
	if batch[0], err = q.TakeContext(ctx); err != nil {
		return 0, err
	}
	for n = 1; n < len(batch); n++ {
		var ok bool
		select {
		case batch[n], ok = <-q:
		default:
		}
		if !ok {
			break
		}
	}
	return n, nil
}

// Close makes takes fail once the queue is empty.
func (q ChanQueue[T]) Close() { close(q) }

func closedUnless(ok bool) error {
	if ok {
		return nil
	}
	return ErrClosed
}
