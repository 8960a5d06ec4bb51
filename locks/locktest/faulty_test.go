package locktest_test

import (
	"context"
	"errors"
	"slices"
	"sync"
	"time"

	"github.com/petermattis/goid"
)

// The synchronizers in this file are correct until they are given a fault.

type fault string

const (
	sound fault = "sound"

	admitsTwo          fault = "admits two"
	losesWakeUp        fault = "loses a wake-up"
	wakesOnlyOne       fault = "wakes only one"
	servesNewest       fault = "serves the newest waiter"
	barges             fault = "lets a small request overtake"
	ignoresDoneContext fault = "ignores a done context"
	keepsQuitter       fault = "keeps a waiter that gave up"
	quitsSilently      fault = "gives up and wakes nobody"
	timesOutEarly      fault = "times out early"
	wrapsDuration      fault = "wraps the largest duration"
	triesHalf          fault = "keeps part of a failed try"

	cannotReenter fault = "cannot re-enter"
	freesEarly    fault = "frees the lock at the first Unlock"
	anyoneUnlocks fault = "lets anyone unlock"

	keepsLock         fault = "waits with the lock held"
	remembersSignal   fault = "remembers a signal"
	signalsEveryone   fault = "signals everyone"
	signalsNewest     fault = "signals the newest waiter"
	signalsQuitter    fault = "signals a waiter that gave up"
	cancelBeatsSignal fault = "reports cancellation after a signal"
	forgetsHolds      fault = "restores one hold"

	opensEarly fault = "opens early"
	shutsAgain fault = "shuts again"

	isStack     fault = "is a stack"
	dropsItem   fault = "drops an item"
	repeatsItem fault = "repeats an item"
	overfills   fault = "holds one too many"
	closeDrops  fault = "drops its items on Close"
)

type request struct {
	n       int
	granted chan struct{}
}

type semaphore struct {
	fault   fault
	mu      sync.Mutex
	permits int
	queue   []*request
}

func (f fault) semaphore(permits int) *semaphore {
	if f == admitsTwo {
		permits++
	}
	return &semaphore{fault: f, permits: permits}
}

func (s *semaphore) Acquire(n int) { s.acquire(n, nil) }

func (s *semaphore) AcquireContext(ctx context.Context, n int) error {
	if ctx.Err() != nil && s.fault != ignoresDoneContext || !s.acquire(n, ctx.Done()) {
		return ctx.Err()
	}
	return nil
}

func (s *semaphore) TryAcquireFor(n int, d time.Duration) bool {
	switch s.fault {
	case timesOutEarly:
		d /= 2
	case wrapsDuration:
		d++
	}
	ctx, cancel := context.WithTimeout(context.Background(), min(d, time.Hour))
	defer cancel()
	return s.acquire(n, ctx.Done())
}

func (s *semaphore) TryAcquire(n int) bool {
	s.mu.Lock()
	defer s.mu.Unlock()
	ok := s.permits >= n
	if ok || s.fault == triesHalf {
		s.permits -= min(n, s.permits)
	}
	return ok
}

func (s *semaphore) acquire(n int, giveUp <-chan struct{}) bool {
	r := &request{n, make(chan struct{})}
	s.mu.Lock()
	if s.fault == servesNewest {
		s.queue = slices.Insert(s.queue, 0, r)
	} else {
		s.queue = append(s.queue, r)
	}
	s.grant()
	s.mu.Unlock()

	select {
	case <-r.granted:
		return true
	case <-giveUp:
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	i := slices.Index(s.queue, r)
	if i >= 0 && s.fault != keepsQuitter {
		s.queue = slices.Delete(s.queue, i, i+1)
	}
	if s.fault != quitsSilently {
		s.grant()
	}
	return i < 0
}

func (s *semaphore) Release(n int) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.permits += n
	if s.fault != losesWakeUp {
		s.grant()
	}
}

func (s *semaphore) grant() {
	for {
		i := slices.IndexFunc(s.queue, func(r *request) bool { return r.n <= s.permits })
		if i < 0 || i > 0 && s.fault != barges {
			return
		}
		s.permits -= s.queue[i].n
		close(s.queue[i].granted)
		s.queue = slices.Delete(s.queue, i, i+1)
		if s.fault == wakesOnlyOne {
			return
		}
	}
}

type lock struct {
	fault  fault
	permit *semaphore
	mu     sync.Mutex
	holds  map[int64]int // by goroutine
}

func (f fault) lock() *lock {
	return &lock{fault: f, permit: f.semaphore(1), holds: map[int64]int{}}
}

// hold changes the caller's hold count by delta, and returns the new count.
func (l *lock) hold(delta int) int {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.holds[goid.Get()] += delta
	return l.holds[goid.Get()]
}

func (l *lock) Lock() {
	if l.hold(1) == 1 || l.fault == cannotReenter {
		l.permit.Acquire(1)
	}
}

func (l *lock) LockContext(ctx context.Context) error {
	err := l.permit.AcquireContext(ctx, 1)
	if err == nil {
		l.hold(1)
	}
	return err
}

func (l *lock) Unlock() {
	if l.fault != anyoneUnlocks {
		l.requireOwner()
	}
	if l.hold(-1) <= 0 || l.fault == freesEarly {
		l.permit.Release(1)
	}
}

func (l *lock) requireOwner() {
	if l.hold(0) == 0 {
		panic("not the owner")
	}
}

type condition struct {
	*lock
	waiters    []chan struct{}
	remembered bool
}

func (f fault) condition() (*lock, *condition) {
	l := f.lock()
	return l, &condition{lock: l}
}

func (c *condition) Await() { _ = c.AwaitContext(context.Background()) }

func (c *condition) AwaitContext(ctx context.Context) error {
	c.requireOwner()
	if c.remembered {
		return nil
	}
	signalled := make(chan struct{})
	c.waiters = append(c.waiters, signalled)
	holds := c.hold(0)
	for i := 0; i < holds && c.fault != keepsLock; i++ {
		c.Unlock()
	}
	select {
	case <-signalled:
	case <-ctx.Done():
	}
	for range holds {
		c.Lock()
		if c.fault == forgetsHolds {
			break
		}
	}
	i := slices.Index(c.waiters, signalled)
	if i < 0 && c.fault != cancelBeatsSignal {
		return nil
	}
	if i >= 0 && c.fault != signalsQuitter {
		c.waiters = slices.Delete(c.waiters, i, i+1)
	}
	return ctx.Err()
}

func (c *condition) Signal() {
	c.requireOwner()
	switch {
	case len(c.waiters) == 0:
		c.remembered = c.fault == remembersSignal
	case c.fault == signalsEveryone:
		c.SignalAll()
	case c.fault == signalsNewest:
		c.wake(len(c.waiters) - 1)
	default:
		c.wake(0)
	}
}

func (c *condition) SignalAll() {
	c.requireOwner()
	for len(c.waiters) > 0 {
		c.wake(0)
	}
}

func (c *condition) wake(i int) {
	close(c.waiters[i])
	c.waiters = slices.Delete(c.waiters, i, i+1)
}

// A latch is a semaphore that starts in debt.
type latch struct{ *semaphore }

func (f fault) latch(count int) latch {
	if f == opensEarly && count > 1 {
		count--
	}
	return latch{f.semaphore(1 - count)}
}

func (l latch) CountDown() { l.Release(1) }

func (l latch) Await() {
	l.Acquire(1)
	if l.fault != shutsAgain {
		l.Release(1)
	}
}

type queue struct {
	fault    fault
	capacity int
	mu       sync.Mutex
	changed  sync.Cond
	items    []int
	closed   bool
}

var errClosed = errors.New("closed")

// rare is the one item that shows a rare fault. Only a long burst gets to it.
const rare = 100

func (f fault) queue(capacity int) *queue {
	if f == overfills {
		capacity++
	}
	q := &queue{fault: f, capacity: capacity}
	q.changed.L = &q.mu
	return q
}

func (q *queue) Put(item int) error {
	q.mu.Lock()
	defer q.mu.Unlock()
	for len(q.items) >= q.capacity && !q.closed {
		q.changed.Wait()
	}
	if q.closed {
		return errClosed
	}
	switch {
	case q.fault == isStack:
		q.items = slices.Insert(q.items, 0, item)
	case q.fault == dropsItem && item == rare:
	case q.fault == repeatsItem && item == rare:
		q.items = append(q.items, item, item)
	default:
		q.items = append(q.items, item)
	}
	q.changed.Broadcast()
	return nil
}

func (q *queue) Take() (int, error) {
	q.mu.Lock()
	defer q.mu.Unlock()
	for len(q.items) == 0 {
		if q.closed {
			return 0, errClosed
		}
		q.changed.Wait()
	}
	item := q.items[0]
	q.items = q.items[1:]
	q.changed.Broadcast()
	return item, nil
}

func (q *queue) Close() {
	q.mu.Lock()
	defer q.mu.Unlock()
	q.closed = true
	if q.fault == closeDrops {
		q.items = nil
	}
	q.changed.Broadcast()
}
