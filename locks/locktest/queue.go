package locktest

import (
	"cmp"
	"context"
	"slices"
	"sync/atomic"
	"time"
)

// A Queue is a bounded, blocking, first-in first-out queue.
// Its methods fail only once it is closed.
type Queue interface {
	Put(item int) error
	Take() (int, error)
}

// CheckQueue checks the queues that newQueue makes, and returns the first fault.
//
// These methods are checked too if the queue has them:
//
//	Offer(item int) bool                            // with Poll
//	Poll() (int, bool)                              // with Offer
//	OfferFor(item int, d time.Duration) bool
//	PollFor(d time.Duration) (int, bool)
//	Close()
//	PutContext(ctx context.Context, item int) error // with Options.Cancellable
//	TakeContext(ctx context.Context) (int, error)   // with Options.Cancellable
func CheckQueue[Q Queue](newQueue func(capacity int) Q, opts Options) error {
	s := queueSuite(func(capacity int) Queue { return newQueue(capacity) })
	opts.Goroutines = 0
	var full []check
	if opts.Size <= largestFilled {
		full = append(gateChecks("Put", s.putGate, true, opts),
			check{"K3", "takes in a row wake a producer each", opts.holds(2), s.wakesProducers},
			check{"K2", "Offer and Poll fail instead of waiting", always, s.tries},
			check{"K6", "Close fails puts, and takes once the queue is empty", always, s.closes},
		)
	}
	return runChecks(opts, slices.Concat(
		[]check{{"K1", "items leave in the order they came", always, s.isFIFO}},
		gateChecks("Take", s.takeGate, true, opts),
		[]check{{"K3", "puts in a row wake a consumer each", opts.holds(2), s.wakesConsumers}},
		full,
		[]check{
			{"K1", "a capacity below one panics", opts.PanicsOnMisuse, s.refusesNoCapacity},
			{"K6", "Close wakes a Take that is just arriving", always, s.closeRacesTake},
			{"K3", "puts that come together, and takes, each get a slot of their own", opts.holds(2), s.sharesNoSlot},
			{"K3", "every item is taken once", always, s.delivers},
		},
	))
}

// largestFilled is the largest [Options.Size] at which checks fill a queue, as they do many times.
const largestFilled = 1 << 12

type queueSuite func(capacity int) Queue

// capacity returns n, unless the options allow only another.
func (t *trial) capacity(n int) int { return cmp.Or(t.opts.Size, n) }

func (newQueue queueSuite) empty(t *trial, n int) Queue { return newQueue(t.capacity(n)) }

func (newQueue queueSuite) full(t *trial, n int) Queue {
	q := newQueue.empty(t, n)
	for range t.capacity(n) {
		put(t, q, 1)
	}
	return q
}

func put(t *trial, q Queue, item int) {
	err := q.Put(item)
	t.require(err == nil, "Put on an open queue: %v", err)
}

func take(t *trial, q Queue) int {
	item, err := q.Take()
	t.require(err == nil, "Take: %v", err)
	return item
}

// takeGate passes one item from consumer to consumer.
func (newQueue queueSuite) takeGate(t *trial) gate {
	q := newQueue.empty(t, 1)
	refill, empty := func() { put(t, q, 1) }, func() { take(t, q) }
	g := gate{open: refill, shut: empty, enter: empty, leave: refill}
	if q, ok := q.(interface {
		TakeContext(context.Context) (int, error)
	}); ok {
		g.enterContext = func(ctx context.Context) error {
			_, err := q.TakeContext(ctx)
			return err
		}
	}
	if q, ok := q.(interface {
		PollFor(time.Duration) (int, bool)
	}); ok {
		g.enterFor = func(d time.Duration) bool {
			_, ok := q.PollFor(d)
			return ok
		}
	}
	return g
}

// putGate passes one free slot from producer to producer.
func (newQueue queueSuite) putGate(t *trial) gate {
	q := newQueue.full(t, 1)
	refill, empty := func() { put(t, q, 1) }, func() { take(t, q) }
	g := gate{open: empty, shut: refill, enter: refill, leave: empty}
	if q, ok := q.(interface {
		PutContext(context.Context, int) error
	}); ok {
		g.enterContext = func(ctx context.Context) error { return q.PutContext(ctx, 1) }
	}
	if q, ok := q.(interface{ OfferFor(int, time.Duration) bool }); ok {
		g.enterFor = func(d time.Duration) bool { return q.OfferFor(1, d) }
	}
	return g
}

func (newQueue queueSuite) isFIFO(t *trial) {
	q, most := newQueue.empty(t, 3), min(t.capacity(3), largestFilled)
	next := 0
	// These batches make a ring wrap at several offsets.
	for _, size := range []int{most, 1, most, 1, most, min(most, 2)} {
		for i := range size {
			put(t, q, next+i)
		}
		for range size {
			got := take(t, q)
			t.require(got == next, "took %d, want %d", got, next)
			next++
		}
	}
}

func (newQueue queueSuite) refusesNoCapacity(t *trial) {
	t.requirePanic("a queue of capacity 0", func() { newQueue(0) })
}

func (newQueue queueSuite) tries(t *trial) {
	q, ok := newQueue.empty(t, 2).(interface {
		Offer(int) bool
		Poll() (int, bool)
	})
	if !ok {
		return
	}
	for item := range t.capacity(2) {
		t.require(q.Offer(item), "Offer failed with a slot free")
	}
	t.require(!q.Offer(-1), "Offer succeeded on a full queue")
	for want := range t.capacity(2) {
		got, ok := q.Poll()
		t.require(ok && got == want, "Poll gave %d, %t; want %d, true", got, ok, want)
	}
	_, ok = q.Poll()
	t.require(!ok, "Poll succeeded on an empty queue")
}

type closable interface {
	Queue
	Close()
}

func (newQueue queueSuite) closes(t *trial) {
	full, ok := newQueue.full(t, 1).(closable)
	if !ok {
		return
	}
	empty := requireMethod[closable](t, newQueue.empty(t, 1), "Close")
	failPut := func() { t.require(full.Put(2) != nil, "Put succeeded on a closed queue") }
	failTake := func(q Queue) {
		item, err := q.Take()
		t.require(err != nil, "Take gave %d from a closed, empty queue", item)
	}
	var waiters []*call
	for range 2 {
		waiters = append(waiters, t.startBlocked("Put", failPut), t.startBlocked("Take", func() { failTake(empty) }))
	}
	full.Close()
	empty.Close()
	t.join(waiters...)
	full.Close()
	for range t.capacity(1) {
		t.require(take(t, full) == 1, "Close changed the item in the queue")
	}
	failPut()
	failTake(full)
}

func (newQueue queueSuite) closeRacesTake(t *trial) {
	q, ok := newQueue.empty(t, 1).(closable)
	if !ok {
		return
	}
	t.race(race{
		name: "Take",
		mine: func() { q.Close() },
		theirs: func() {
			item, err := q.Take()
			t.require(err != nil, "Take gave %d from a closed, empty queue", item)
		},
		after: func() { q = requireMethod[closable](t, newQueue.empty(t, 1), "Close") },
	})
}

func (newQueue queueSuite) wakesConsumers(t *trial) {
	q := newQueue.empty(t, 2)
	wakesBoth(t, "Take", func() { take(t, q) }, func() { put(t, q, 1) })
}

func (newQueue queueSuite) wakesProducers(t *trial) {
	q := newQueue.full(t, 2)
	wakesBoth(t, "Put", func() { put(t, q, 1) }, func() { take(t, q) })
}

func (newQueue queueSuite) sharesNoSlot(t *trial) {
	q := newQueue.empty(t, 2)
	var got [2]int
	filled := false
	move := func(side int) func() {
		return func() {
			if filled {
				got[side] = take(t, q)
			} else {
				put(t, q, 1+side)
			}
		}
	}
	t.race(race{name: "Put or Take", mine: move(0), theirs: move(1), after: func() {
		t.require(!filled || got == [2]int{1, 2} || got == [2]int{2, 1}, "put 1 and 2, but took %d and %d", got[0], got[1])
		filled = !filled
	}})
}

func (newQueue queueSuite) delivers(t *trial) {
	const producers = workers
	for rounds := range t.bursts() {
		for _, capacity := range slices.Compact([]int{t.capacity(1), t.capacity(7)}) {
			q, taken := newQueue(capacity), make([]atomic.Bool, producers*rounds)
			t.together(2*producers, "a loop of Put or Take", func(worker int) {
				if worker < producers {
					t.repeat(rounds, func(i int) { put(t, q, worker*rounds+i) })
					return
				}
				var latest [producers]int
				t.repeat(rounds, func(int) {
					item := take(t, q)
					t.require(item >= 0 && item < len(taken), "took %d, which nobody put", item)
					t.require(!taken[item].Swap(true), "took %d twice", item)
					from := item / rounds
					t.require(item >= latest[from], "took %d after %d", item, latest[from])
					latest[from] = item
				})
			})
		}
	}
}
