package aqs

import (
	"context"
	"time"

	"github.com/lockbench/lockbench/locks/internal/observe"
	"github.com/lockbench/lockbench/locks/internal/seam"
	"github.com/lockbench/lockbench/locks/internal/wait"
)

// A request is one call's hook and argument. Exactly one of the hooks is set.
type request struct {
	exclusive Exclusive
	shared    Shared
	arg       int64
	ctx       context.Context // or nil
	spare     **node          // where to keep the old head for reuse, or nil; guarded by the lock being acquired

	// What classify has found out about the hooks.
	compact   compact // or nil
	userHooks bool    // the hooks come from outside package locks
}

// try fails once the context is done, so that a later release cannot serve it.
func (r *request) try() bool {
	if r.ctx != nil && seam.Err(r.ctx) != nil {
		return false
	}
	if r.shared != nil {
		return r.shared.TryAcquireShared(r.arg)
	}
	return r.exclusive.TryAcquire(r.arg)
}

// blocker returns what an observer is told that r waits for.
func (r *request) blocker() (any, observe.Mode) {
	if r.shared != nil {
		return r.shared, observe.Shared
	}
	return r.exclusive, observe.Exclusive
}

// classify records what kind of hooks r has, and reports whether they need no special
// handling. The answer is the same for every request to one Sync.
func (r *request) classify() (plain bool) {
	switch hooks, _ := r.blocker(); hooks := hooks.(type) {
	case compact:
		r.compact = hooks
	case observe.Subject:
		return true
	default:
		r.userHooks = true
	}
	return false
}

func (s *Sync) acquireContext(ctx context.Context, r *request) error {
	if err := seam.Err(ctx); err != nil {
		return err
	}
	r.ctx = ctx
	if !s.acquire(nil, r, wait.Context(ctx)) {
		return seam.Err(ctx)
	}
	return nil
}

func (s *Sync) acquireFor(r *request, d time.Duration) bool {
	limit := wait.For(d)
	defer limit.Stop()
	return s.acquire(nil, r, limit)
}

// arrive takes a new arrival as far as the queue, and returns its node. If it
// need not or may not wait, arrive returns nil and whether it acquired.
func (s *Sync) arrive(r *request, limit *wait.Limit) (n *node, acquired bool) {
	if s.tryOnArrival(r) {
		return nil, true
	}
	if limit.Immediate() {
		return nil, false
	}
	status := parked
	switch hasWaiters := s.HasWaiters(); {
	case s.ordered.Load():
		// Spinning outside the queue would lose our place in line. Join at once, and spin in
		// the queue if we are first.
		if !hasWaiters {
			status = running
		}
	case hasWaiters && s.pacer != nil && s.pacer.shouldPark():
	default:
		role := wait.Alone
		if hasWaiters {
			role = wait.Barger
		}
		if s.spinner.Spin(role, func() bool { return s.tryOnArrival(r) }) {
			return nil, true
		}
	}
	if r.compact != nil && s.ordered.Load() {
		r.compact.FlagWaiters() // Before we are counted, so that nobody who saw us waiting can pass.
	}
	n = s.ready(nil, r, status)
	s.enqueue(n)
	return n, false
}

// tryOnArrival tries r once from outside the queue, if the policy allows.
func (s *Sync) tryOnArrival(r *request) bool {
	if r.shared != nil && r.compact != nil && r.compact.TurnsAwayShared() {
		return false
	}
	if !s.HasWaiters() {
		return r.try()
	}
	if s.ordered.Load() || !r.try() {
		return false
	}
	if observer := observe.Current(); observer != nil {
		if g, ok := r.exclusive.(observe.Guard); !ok || !g.IsGuard() {
			observer.Barge()
		}
	}
	return true
}

// acquire is the one acquire loop, for both modes, every limit and the return
// from a condition. It reports false if the limit ended first. n is the caller's
// node in the queue, or nil for a new arrival. Each time round, the caller
//
//  1. steps over cancelled predecessors;
//  2. if it is now first, tries the hook, and leaves if that succeeds;
//  3. if it has not announced that it will park, does so and starts again;
//  4. parks.
//
// Step 3 is what makes wake-ups safe. We announce, then look at the predecessor
// and the state. Whoever changes those does the reverse: it writes them, then
// looks for an announcement. So at least one of us sees the other. If we parked
// without looking again, both could miss, and we would sleep for ever.
func (s *Sync) acquire(n *node, r *request, limit *wait.Limit) (acquired bool) {
	if !s.plain.Load() && r.classify() {
		s.plain.Store(true)
	}
	if n == nil {
		if n, acquired = s.arrive(r, limit); n == nil {
			return acquired
		}
	}
	defer func() {
		if !acquired { // The limit ended, or the hook panicked.
			s.cancel(n)
		}
	}()
	for {
		isFirst := n.livePredecessor() == s.head.Load()
		if r.compact != nil && (s.ordered.Load() || isFirst && n.status.Load() == parked) {
			r.compact.FlagWaiters() // Part of the announcement.
		}
		if isFirst && s.tryAsFirst(n, r) {
			acquired = true
			s.advanceHead(n, r)
			if r.compact != nil || r.userHooks || r.shared != nil {
				s.passOn(r)
			}
			return true
		}
		if n.status.Load() != parked {
			n.status.Store(parked)
			continue
		}
		if limit.Plain() {
			n.wakeups.Recv()
		} else if blocker, mode := r.blocker(); !limit.Park(n.wakeups, blocker, mode) {
			return false
		}
	}
}

// tryAsFirst tries r for n, the first waiter.
func (s *Sync) tryAsFirst(n *node, r *request) bool {
	if s.identify.Load() {
		n.recordCaller()
	}
	if r.userHooks && s.released.Load() {
		s.released.Store(false)
	}
	acquired := r.try() || s.retryAsFirst(n, r)
	if acquired && s.pacer != nil {
		s.noteServed(n)
	}
	return acquired
}

// retryAsFirst makes the further tries of n, the first waiter, after a failed try and before
// it parks.
func (s *Sync) retryAsFirst(n *node, r *request) bool {
	// If the hook has just called HasPredecessors for the first time, n did not yet hold our
	// goroutine's id, so the hook got the wrong answer. Try again.
	if s.identify.Load() && n.recordCaller() && r.try() {
		return true
	}
	if n.status.Load() != running { // This was the last look before parking.
		return false
	}
	role := wait.First
	if s.ordered.Load() {
		role = wait.NextOwner
	}
	if s.spinner.Spin(role, r.try) { // n is not announced, so releases wake nobody.
		return true
	}
	if s.pacer != nil {
		s.noteBeaten(n)
	}
	return false
}

// passOn wakes the next waiter if the caller, who was first and has acquired, may
// be the only one to know that it should try.
//
// A release that comes between the caller's try and its move of the head wakes the caller,
// which does not need it. Such a release writes the state and s.released, then reads the head.
// The caller does the reverse. So at least one of the two wakes the next waiter.
func (s *Sync) passOn(r *request) {
	switch {
	case !s.HasWaiters():
	case r.compact != nil && r.compact.FlagWaiters(), r.userHooks && s.released.Load():
		s.wakeFirst()
	case r.shared != nil:
		s.propagate(r.shared)
	}
}

// propagate passes a shared acquire on to the next shared waiter.
func (s *Sync) propagate(h Shared) {
	next := s.first()
	if next == nil || !next.shared.Load() {
		return
	}
	if f, ok := h.(forecaster); !ok || f.CouldAcquireShared(next.arg.Load()) {
		next.wake()
	}
}
