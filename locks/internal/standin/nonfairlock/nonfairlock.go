// Package nonfairlock has a mutex whose zero value is a Nonfair locks.Mutex.
package nonfairlock

import (
	"sync"

	"github.com/lockbench/lockbench/locks"
)

// A Mutex stands in for a sync.Mutex.
type Mutex struct {
	once sync.Once
	_    [4]byte // makes the size a multiple of 8 on 32 bits too, as sync.Mutex's is
	mu   locks.Mutex
}

func (m *Mutex) init() { m.mu.Init(locks.Nonfair) }

// Lock waits for the lock.
func (m *Mutex) Lock() {
	m.once.Do(m.init)
	m.mu.Lock()
}

// TryLock takes the lock if it is free.
func (m *Mutex) TryLock() bool {
	m.once.Do(m.init)
	return m.mu.TryLock()
}

// Unlock frees the lock.
func (m *Mutex) Unlock() { m.mu.Unlock() }
