package main

import (
	"errors"
	"sync"
	"sync/atomic"
)

const (
	signalsWhenEmpty bug = "signals consumers only when it stops being empty"
	signalsWhenFull  bug = "signals producers only when it stops being full"
	ifForWhile       bug = "a woken producer does not look again"
	closesUnlocked   bug = "Close broadcasts without the lock"

	checksThenTakes       bug = "checks the count, then subtracts"
	releaseLoadsAndStores bug = "Release loads and stores the count"
	announcesLate         bug = "no second try between announcing and waiting"
	wakesFromZero         bug = "wakes one waiter, and only when the count leaves zero"

	resetsLate     bug = "resets the count after it frees the parties"
	readsRoundLate bug = "reads the round after it has arrived"
)

var errClosed = errors.New("closed")

type queue struct {
	bug               bug
	mu                sync.Mutex
	notEmpty, notFull sync.Cond
	ring              []int
	head, count       int
	closed            atomic.Bool
}

func (b bug) newQueue(capacity int) *queue {
	q := &queue{bug: b, ring: make([]int, capacity)}
	q.notEmpty.L, q.notFull.L = &q.mu, &q.mu
	return q
}

func (q *queue) Put(item int) error {
	q.mu.Lock()
	defer q.mu.Unlock()
	for q.count == len(q.ring) && !q.closed.Load() {
		if q.notFull.Wait(); q.bug == ifForWhile {
			break
		}
	}
	if q.closed.Load() {
		return errClosed
	}
	q.ring[(q.head+q.count)%len(q.ring)] = item
	if q.count++; q.count == 1 || q.bug != signalsWhenEmpty {
		q.notEmpty.Signal()
	}
	return nil
}

func (q *queue) Take() (int, error) {
	q.mu.Lock()
	defer q.mu.Unlock()
	for q.count == 0 {
		if q.closed.Load() {
			return 0, errClosed
		}
		q.notEmpty.Wait()
	}
	item := q.ring[q.head]
	q.head = (q.head + 1) % len(q.ring)
	if q.count--; q.count == len(q.ring)-1 || q.bug != signalsWhenFull {
		q.notFull.Signal()
	}
	return item, nil
}

func (q *queue) Close() {
	if q.bug != closesUnlocked {
		q.mu.Lock()
		defer q.mu.Unlock()
	}
	q.closed.Store(true)
	q.notEmpty.Broadcast()
	q.notFull.Broadcast()
}

// A semaphore touches only atomics unless someone must wait.
type semaphore struct {
	bug              bug
	permits, waiters atomic.Int64
	mu               sync.Mutex
	released         sync.Cond
}

func (b bug) newSemaphore(permits int) *semaphore {
	s := &semaphore{bug: b}
	s.permits.Store(int64(permits))
	s.released.L = &s.mu
	return s
}

func (s *semaphore) take(n int64) bool {
	for {
		switch free := s.permits.Load(); {
		case free < n:
			return false
		case s.bug == checksThenTakes:
			s.permits.Add(-n)
			return true
		case s.permits.CompareAndSwap(free, free-n):
			return true
		}
	}
}

func (s *semaphore) Acquire(n int) {
	if s.take(int64(n)) {
		return
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	s.waiters.Add(1)
	if s.bug == announcesLate {
		s.released.Wait()
	}
	for !s.take(int64(n)) {
		s.released.Wait()
	}
	s.waiters.Add(-1)
}

func (s *semaphore) Release(n int) {
	var before int64
	if s.bug == releaseLoadsAndStores {
		before = s.permits.Load()
		s.permits.Store(before + int64(n))
	} else {
		before = s.permits.Add(int64(n)) - int64(n)
	}
	if s.waiters.Load() == 0 {
		return
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.bug != wakesFromZero {
		s.released.Broadcast()
	} else if before == 0 {
		s.released.Signal()
	}
}

type barrier struct {
	bug     bug
	parties int64
	arrived atomic.Int64
	round   atomic.Pointer[chan struct{}]
}

func (b bug) newBarrier(parties int) *barrier {
	bar := &barrier{bug: b, parties: int64(parties)}
	bar.round.Store(new(make(chan struct{})))
	return bar
}

func (b *barrier) Await() {
	round := b.round.Load()
	if b.arrived.Add(1) != b.parties {
		if b.bug == readsRoundLate {
			round = b.round.Load()
		}
		<-*round
		return
	}
	b.round.Store(new(make(chan struct{})))
	if b.bug == resetsLate {
		close(*round)
		b.arrived.Store(0)
	} else {
		b.arrived.Store(0)
		close(*round)
	}
}
