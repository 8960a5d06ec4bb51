package aqs

import "github.com/lockbench/lockbench/locks/park"

// QueueLength returns the number of goroutines that wait to acquire. Like all
// inspection it is exact while nobody is arriving or leaving.
func (s *Sync) QueueLength() int { return int(s.queued.Load()) }

// HasWaiters reports whether any goroutine waits to acquire.
func (s *Sync) HasWaiters() bool { return s.queued.Load() != 0 }

// HasPredecessors reports whether any goroutine waits ahead of the caller. It is
// false inside a hook that the first waiter runs. A hook can use it to make up a
// policy of its own.
func (s *Sync) HasPredecessors() bool {
	if !s.identify.Load() {
		s.identify.Store(true)
	}
	if !s.HasWaiters() {
		return false
	}
	first := s.first()
	return first == nil || first.goroutine.Load() != park.GoroutineID()
}

// FirstIsExclusive reports whether the first waiter waits in exclusive mode.
// A shared hook can use it to keep new readers from starving a writer.
func (s *Sync) FirstIsExclusive() bool {
	if !s.HasWaiters() {
		return false
	}
	first := s.first()
	return first != nil && !first.shared.Load()
}

// recordCaller stores the caller's goroutine id in n for HasPredecessors, and reports whether
// n had none. A synchronizer that never calls HasPredecessors does not pay for reading the id.
func (n *node) recordCaller() bool {
	if n.goroutine.Load() != 0 {
		return false
	}
	n.goroutine.Store(park.GoroutineID())
	return true
}

// clearCaller removes the id when the caller stops waiting on n.
func (n *node) clearCaller() {
	if n.goroutine.Load() != 0 {
		n.goroutine.Store(0)
	}
}
