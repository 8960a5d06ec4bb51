// Package chanlock has a mutex that is a channel with room for one token.
package chanlock

import "sync"

// A Mutex stands in for a sync.Mutex. It serves its waiters in order.
type Mutex struct {
	once  sync.Once
	token chan struct{}
}

func (m *Mutex) init() { m.token = make(chan struct{}, 1) }

// Lock waits for the lock.
func (m *Mutex) Lock() {
	m.once.Do(m.init)
	m.token <- struct{}{}
}

// TryLock takes the lock if it is free.
func (m *Mutex) TryLock() bool {
	m.once.Do(m.init)
	select {
	case m.token <- struct{}{}:
		return true
	default:
		return false
	}
}

// Unlock frees the lock.
func (m *Mutex) Unlock() {
	select {
	case <-m.token:
	default:
		panic("chanlock: Unlock of an unlocked Mutex")
	}
}
