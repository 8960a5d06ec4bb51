package aqs

// A compact lock keeps its state in a word of its own, and has a Sync only once
// it is contended. Its fast paths never look at the queue, so the queue tells the
// state when they must. These are further hooks, for package locks alone.
type compact interface {
	// FlagWaiters shuts the fast paths: the next release that frees the lock will
	// call Wake, and until then an arrival asks the Sync. It reports whether the
	// lock is free.
	FlagWaiters() (free bool)
	// TurnsAwayShared reports whether a shared arrival has to wait, though one
	// that is first in line need not.
	TurnsAwayShared() bool
}
