package workloads

import (
	"context"
	"errors"
	"fmt"
	"sync/atomic"

	"github.com/lockbench/lockbench/bench"
	"github.com/lockbench/lockbench/locks/locktest"
	"github.com/lockbench/lockbench/workloads/internal/conform"
)

// A checkedBuffer is a contender's buffer as locktest wants it: a queue of
// numbers. It calls the methods that the cell would, from no more goroutines at once.
type checkedBuffer[T any] struct {
	buffer               Buffer[T]
	label                func(*T) *label
	capacity, batch      int
	ctx                  context.Context
	producers, consumers turnstile
	length               atomic.Int64
}

// A bufferUse is how a cell uses its buffer.
type bufferUse struct {
	producers, consumers, batch int
	ctx                         context.Context // watched by every wait
}

// A turnstile admits as many goroutines as it has capacity.
type turnstile chan struct{}

func (t turnstile) enter() { t <- struct{}{} }
func (t turnstile) leave() { <-t }

// conformBuffer probes one parameter at a time, so that it blames the right one.
func conformBuffer[T any](t *bench.Trial, buffer Buffer[T], label func(*T) *label, use bufferUse) {
	q := &checkedBuffer[T]{
		buffer: buffer, label: label, capacity: t.Int("cap"), batch: 1, ctx: context.Background(),
		producers: make(turnstile, use.producers), consumers: make(turnstile, use.consumers),
	}
	t.Conform(func() error { return q.probeCapacity(t) })
	if q.capacity == 0 { // The other checks put an item with nobody there to take it.
		t.Conform(q.closeWakesConsumers)
		return
	}
	if use.batch > 1 {
		requireFit(t, func() error {
			q.batch = use.batch
			return q.honoursBatch()
		})
	}
	if use.ctx.Done() != nil {
		requireFit(t, func() error {
			err := q.honoursContext()
			q.ctx = use.ctx
			return err
		})
	}
	t.Conform(func() error {
		opts := conform.Options(t)
		opts.Size, opts.Goroutines = q.capacity, 0 // The turnstiles limit them.
		return locktest.CheckQueue(q.emptied, opts)
	})
	t.Conform(q.batchWakesProducers)
	t.Conform(q.closeWakesConsumers)
}

func (q *checkedBuffer[T]) Put(n int) error {
	q.producers.enter()
	defer q.producers.leave()
	return q.put(q.ctx, n)
}

func (q *checkedBuffer[T]) Take() (int, error) {
	q.consumers.enter()
	defer q.consumers.leave()
	return q.take(q.ctx)
}

func (q *checkedBuffer[T]) put(ctx context.Context, n int) (err error) {
	var item T
	q.label(&item).serial = uint32(n)
	if ctx.Done() != nil {
		err = q.buffer.PutContext(ctx, item)
	} else {
		err = q.buffer.Put(item)
	}
	if err == nil {
		q.length.Add(1)
	}
	return err
}

func (q *checkedBuffer[T]) take(ctx context.Context) (_ int, err error) {
	var one [1]T
	switch {
	case q.batch > 1:
		_, err = q.buffer.TakeBatch(ctx, one[:])
	case ctx.Done() != nil:
		one[0], err = q.buffer.TakeContext(ctx)
	default:
		one[0], err = q.buffer.Take()
	}
	if err == nil {
		q.length.Add(-1)
	}
	return int(q.label(&one[0]).serial), err
}

func (q *checkedBuffer[T]) takeBatch(most int) (int, error) {
	n, err := q.buffer.TakeBatch(q.ctx, make([]T, most))
	q.length.Add(int64(-n))
	return n, err
}

// resize puts or takes until the buffer holds n items.
func (q *checkedBuffer[T]) resize(n int) (err error) {
	for err == nil && q.length.Load() < int64(n) {
		err = q.Put(0)
	}
	for err == nil && q.length.Load() > int64(n) {
		_, err = q.Take()
	}
	return err
}

func (q *checkedBuffer[T]) emptied(int) *checkedBuffer[T] {
	_ = q.resize(0) // The check will meet the same error.
	return q
}

func (q *checkedBuffer[T]) probeCapacity(t *bench.Trial) error {
	got, err := countUntilBlocked(q.capacity, func() { must(q.Put(0)) }, func() {
		_, err := q.Take()
		must(err)
	})
	switch {
	case err != nil:
		return fmt.Errorf("K2: Put waits while the queue is full, and no longer: %w", err)
	case got < q.capacity:
		t.Unfit("holds fewer items than the parameter cap says")
	case got > q.capacity:
		t.Unfit("holds more items than the parameter cap says")
	}
	return nil
}

func (q *checkedBuffer[T]) honoursBatch() error {
	want, got := min(q.capacity, q.batch), 0
	must(q.resize(want))
	err := outcome(func() (err error) {
		got, err = q.takeBatch(q.batch)
		return err
	})
	if err == nil && got != want {
		err = errors.New("it does not take all the items that are there and fit")
	}
	if err != nil {
		return fmt.Errorf("needs batch=1: TakeBatch: %w", err)
	}
	return nil
}

func (q *checkedBuffer[T]) honoursContext() error {
	for _, wait := range []struct {
		name   string
		length int
		call   func(context.Context) error
	}{
		{"a take", 0, func(ctx context.Context) error { _, err := q.take(ctx); return err }},
		{"a put", q.capacity, func(ctx context.Context) error { return q.put(ctx, 0) }},
	} {
		must(q.resize(wait.length))
		if err := endsWithContext(wait.call); err != nil {
			return fmt.Errorf("needs context=none: %s: %w", wait.name, err)
		}
	}
	return nil
}

func (q *checkedBuffer[T]) batchWakesProducers() error {
	if min(q.batch, q.capacity, cap(q.producers)) < 2 {
		return nil
	}
	must(q.resize(q.capacity))
	put := func() error { return q.Put(0) }
	err := wakes(2, put, func() {
		_, err := q.takeBatch(2)
		must(err)
	})
	if err != nil {
		return fmt.Errorf("K3: a TakeBatch wakes a producer for each item: Put: %w", err)
	}
	return nil
}

func (q *checkedBuffer[T]) closeWakesConsumers() error {
	must(q.resize(0))
	take := func() error {
		if _, err := q.Take(); err == nil {
			return errors.New("it gave an item from a closed, empty queue")
		}
		return nil
	}
	if err := wakes(min(3, cap(q.consumers)), take, q.buffer.Close); err != nil {
		return fmt.Errorf("K6: Close wakes every consumer: Take: %w", err)
	}
	return nil
}
