package lockdebug

import (
	"slices"
	"time"
)

// A Waiter is a goroutine that was parked when a [Dump] was taken. Goroutines are
// named by their ids, as in a stack trace.
type Waiter struct {
	Goroutine int64
	// Synchronizer is the type and address of what it waits on, as the text gives them.
	Synchronizer string
	// Purpose says what for, in the text's words: "to acquire", "on a condition".
	Purpose string
	Waited  time.Duration
	// Bounded is set if a time-out or a context can end the wait.
	Bounded bool
	// Owner is the goroutine that holds the synchronizer alone, and Readers those
	// that hold it for reading. A type that has no owner gives neither.
	Owner   int64
	Readers []int64
	// Stack begins at the user's call, with two lines for each frame.
	Stack string
}

// Waiters returns the parked goroutines, grouped by synchronizer, oldest wait first.
func (d Dump) Waiters() []Waiter {
	var all []Waiter
	for _, t := range d.targets {
		all = append(all, d.describe(t.waiters)...)
	}
	return all
}

// Cycles returns the deadlocks. In each, a waiter is held up by the next, and the
// last by the first.
func (d Dump) Cycles() [][]Waiter {
	var all [][]Waiter
	for _, c := range d.deadlocks {
		all = append(all, d.describe(c))
	}
	return all
}

func (d Dump) describe(waiters []*waiter) []Waiter {
	described := make([]Waiter, len(waiters))
	for i, w := range waiters {
		described[i] = Waiter{
			Goroutine: w.goroutine, Synchronizer: w.target.name, Purpose: purposes[w.Mode],
			Waited: max(0, d.taken.Sub(w.since)), Bounded: w.Bounded,
			Owner: w.target.owner, Readers: slices.Clone(w.target.readers), Stack: d.stacks[w.goroutine].frames,
		}
	}
	return described
}
