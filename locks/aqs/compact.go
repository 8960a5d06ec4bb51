package aqs

// A compact lock, such as locks.Mutex, keeps its state in a word of its own and allocates a
// Sync only when it is contended. Its fast paths never look at the queue, so the queue sets a
// flag in the state to divert them. Only package locks implements these extra hooks.
type compact interface {
	// FlagWaiters diverts the fast paths: the next release that frees the lock will call Wake,
	// and until then new arrivals go through the Sync. It reports whether the lock is free.
	FlagWaiters() (free bool)
	// TurnsAwayShared reports whether a shared arrival has to wait, though one
	// that is first in line need not.
	TurnsAwayShared() bool
}
