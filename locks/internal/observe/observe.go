// Package observe is the one hook through which lockdebug sees parks and barges.
//
// While no observer is set, the hook costs one load on paths that are about to
// park or have found waiters, and nothing on an uncontended path.
package observe

import "sync/atomic" // Not the seam: observing is no step of any algorithm.

// A Mode says what a parked goroutine waits for.
type Mode uint8

// The modes. Only an Exclusive or Shared waiter waits for the blocker's owners.
const (
	Exclusive Mode = iota // to acquire alone
	Shared                // to acquire with others: a read hold, permits, an open latch
	Condition             // a signal; the blocker is the condition's lock
	Put                   // room in a queue
	Take                  // an item from a queue
	Barrier               // the other parties
	Permit                // an Unpark; the blocker is the caller's own, and may be nil
)

// A Wait describes one park.
type Wait struct {
	// Blocker is a [Subject] for the types of package locks, and the hooks
	// for a synchronizer that a user built on package aqs.
	Blocker any
	Mode    Mode
	// Bounded is set if a timer or a context can end the wait.
	Bounded bool
}

// A Subject is a blocker that can describe itself, to any goroutine at any time.
// It is a pointer with the address of the synchronizer that the user holds.
type Subject interface {
	// Kind returns the name of the type, such as "ReentrantLock".
	Kind() string
	// Owners returns the id of the exclusive owner, or zero, and of each reader.
	Owners() (exclusive int64, readers []int64)
}

// An Observer is called on the goroutine concerned. It must not use the
// synchronizers that it observes.
type Observer interface {
	// Park is called just before the goroutine blocks.
	Park(w Wait)
	// Unpark is called on the same observer once it runs again, for any reason.
	Unpark()
	// Barge is called after the goroutine has acquired ahead of queued waiters.
	Barge()
}

var current atomic.Pointer[Observer]

// Set installs o as the observer of the whole process. Nil removes it.
func Set(o Observer) {
	if o == nil {
		current.Store(nil)
		return
	}
	current.Store(&o)
}

// Current returns the observer, or nil.
func Current() Observer {
	if o := current.Load(); o != nil {
		return *o
	}
	return nil
}

// Barge reports a barge to the observer, if there is one.
func Barge() {
	if o := current.Load(); o != nil {
		(*o).Barge()
	}
}

// A Guard is a blocker that may be a lock inside another synchronizer. If IsGuard reports
// true, overtaking its waiters does not count as barging.
type Guard interface{ IsGuard() bool }
