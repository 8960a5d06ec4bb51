package main

import (
	"math"
	"slices"
	"sync"
	"sync/atomic"
)

// No bug here is made easier to find by a yield or a sleep: each race is as narrow as it would
// be in real code.
const (
	noSecondTry        bug = "no second try between announcing and parking"
	loadAndStore       bug = "a load and a store for a compare-and-swap"
	looksBeforeFreeing bug = "Unlock looks for waiters before it frees the lock"
	tryLoadsAndStores  bug = "TryLock alone loads and stores"

	unlocksFirst    bug = "unlocks before it joins the waiters"
	signalsCoalesce bug = "a waiter stays listed until it wakes, and so takes two signals"

	readerLooksFirst    bug = "a reader looks for a writer before it announces itself"
	countLoadsAndStores bug = "RUnlock loads and stores the count"
	writerLooksOnce     bug = "a writer counts the readers before it asks to be woken"
	wakesOneReader      bug = "readers wake each other only as they leave"
)

// A permit wakes one sleeper, now or later. It may be stale, so sleepers loop.
type permit chan struct{}

func newPermit() permit { return make(permit, 1) }

func (p permit) give() {
	select {
	case p <- struct{}{}:
	default:
	}
}

type lock struct {
	bug     bug
	held    atomic.Bool
	waiters atomic.Int32
	wake    permit
}

func (b bug) newLock() *lock { return &lock{bug: b, wake: newPermit()} }

func (l *lock) take(carelessly bool) bool {
	if !carelessly {
		return l.held.CompareAndSwap(false, true)
	}
	if l.held.Load() {
		return false
	}
	l.held.Store(true)
	return true
}

func (l *lock) TryLock() bool { return l.take(l.bug == tryLoadsAndStores) }

func (l *lock) Lock() {
	if l.take(l.bug == loadAndStore) {
		return
	}
	l.waiters.Add(1)
	if l.bug == noSecondTry {
		<-l.wake
	}
	for !l.take(l.bug == loadAndStore) {
		<-l.wake
	}
	l.waiters.Add(-1)
}

func (l *lock) Unlock() {
	var waiters int32
	if l.bug == looksBeforeFreeing {
		waiters = l.waiters.Load()
		l.held.Store(false)
	} else {
		l.held.Store(false)
		waiters = l.waiters.Load()
	}
	if waiters > 0 {
		l.wake.give()
	}
}

type condition struct {
	bug     bug
	lock    *sync.Mutex
	mu      sync.Mutex // guards waiters
	waiters []permit
}

func (b bug) newCondition() (*sync.Mutex, *condition) {
	c := &condition{bug: b, lock: new(sync.Mutex)}
	return c.lock, c
}

func (c *condition) Await() {
	me := newPermit()
	if c.bug == unlocksFirst {
		c.lock.Unlock()
		c.join(me)
	} else {
		c.join(me)
		c.lock.Unlock()
	}
	<-me
	if c.bug == signalsCoalesce {
		c.mu.Lock()
		c.waiters = slices.DeleteFunc(c.waiters, func(p permit) bool { return p == me })
		c.mu.Unlock()
	}
	c.lock.Lock()
}

func (c *condition) join(me permit) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.waiters = append(c.waiters, me)
}

func (c *condition) Signal()    { c.wake(1) }
func (c *condition) SignalAll() { c.wake(math.MaxInt) }

func (c *condition) wake(n int) {
	c.mu.Lock()
	defer c.mu.Unlock()
	n = min(n, len(c.waiters))
	for _, p := range c.waiters[:n] {
		p.give()
	}
	if c.bug != signalsCoalesce {
		c.waiters = c.waiters[n:]
	}
}

// An rwLock's readers touch only atomics unless a writer is about.
type rwLock struct {
	bug               bug
	writers           sync.Mutex
	writing, draining atomic.Bool
	readers           atomic.Int32
	drained           permit
	mu                sync.Mutex
	written           sync.Cond
}

func (b bug) newRWLock() *rwLock {
	l := &rwLock{bug: b, drained: newPermit()}
	l.written.L = &l.mu
	return l
}

func (l *rwLock) Lock() {
	l.writers.Lock()
	l.writing.Store(true)
	if l.readers.Load() == 0 {
		return
	}
	l.draining.Store(true)
	if l.bug == writerLooksOnce {
		<-l.drained
	}
	for l.readers.Load() != 0 {
		<-l.drained
	}
	l.draining.Store(false)
}

func (l *rwLock) Unlock() {
	l.mu.Lock()
	l.writing.Store(false)
	l.mu.Unlock()
	if l.bug == wakesOneReader {
		l.written.Signal()
	} else {
		l.written.Broadcast()
	}
	l.writers.Unlock()
}

func (l *rwLock) RLock() {
	for !l.tryRead() {
		l.mu.Lock()
		for l.writing.Load() {
			l.written.Wait()
		}
		l.mu.Unlock()
	}
}

func (l *rwLock) tryRead() bool {
	if l.writing.Load() {
		return false
	}
	l.readers.Add(1)
	if l.bug != readerLooksFirst && l.writing.Load() {
		l.leave(l.readers.Add(-1))
		return false
	}
	return true
}

func (l *rwLock) RUnlock() {
	if l.bug == countLoadsAndStores {
		left := l.readers.Load() - 1
		l.readers.Store(left)
		l.leave(left)
		return
	}
	l.leave(l.readers.Add(-1))
	if l.bug == wakesOneReader {
		l.written.Signal()
	}
}

func (l *rwLock) leave(left int32) {
	if left == 0 && l.draining.Load() {
		l.drained.give()
	}
}
