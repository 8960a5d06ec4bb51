package wait

import "github.com/lockbench/lockbench/locks/internal/seam"

// A Set holds the waiters of a condition, for a lock that keeps them itself. Every method is
// called with the lock held, and returns with it held.
type Set interface {
	// Join adds a waiter that cannot give up, who must then Wait on the Cond. If it
	// returns nil, it has added none.
	Join() *seam.Cond
	// Await reports whether it was signalled. It takes a copy of an unused limit,
	// since a pointer that passes through an interface is allocated.
	Await(limit Limit) bool
	// Signal signals up to most of the waiters, oldest first.
	Signal(most int)
	// Count counts them, up to most.
	Count(most int) int
}

// A SetView points into a Set and its lock, so that a condition's fast paths can read them
// without a call through the interface.
type SetView struct {
	State  *seam.Int32 // odd while the lock is held
	Listed *int        // waiters, and perhaps some that have given up
}

// IsHeld reports whether the lock is held.
func (g *SetView) IsHeld() bool { return g.State.Load()&1 != 0 }
