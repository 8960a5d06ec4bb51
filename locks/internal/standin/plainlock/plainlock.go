// Package plainlock has a read-write lock whose readers take turns.
package plainlock

import "sync"

// An RWMutex stands in for a sync.RWMutex. It is a sync.Mutex, so a goroutine must
// not read while it reads already, or wait for another reader while it does.
type RWMutex struct{ sync.Mutex }

// RLock is Lock.
func (m *RWMutex) RLock() { m.Lock() }

// TryRLock is TryLock.
func (m *RWMutex) TryRLock() bool { return m.TryLock() }

// RUnlock is Unlock.
func (m *RWMutex) RUnlock() { m.Unlock() }

// RLocker returns m.
func (m *RWMutex) RLocker() sync.Locker { return m }
