package aqs

import (
	"time"

	"github.com/lockbench/lockbench/locks/internal/observe"
	"github.com/lockbench/lockbench/locks/internal/seam"
	"github.com/lockbench/lockbench/locks/internal/wait"
)

// The queue is a lock-free list in the style of Craig, Landin and Hagersten:
//
//	head                                 tail
//	 |                                    |
//	[ ] <-prev- [first] <-prev- ... <- [last]
//	    -next->         -next->
//
// The head is a placeholder: the node of the last waiter to acquire. A node joins with one
// compare-and-swap of the tail. The prev links are always correct. A next link is written
// later, but always before its target makes its last check and parks. So a waker that finds a
// next link nil or out of date has nobody to wake.
//
// Only a node's own goroutine moves its prev link, and only the first waiter
// moves the head. Nobody walks the queue to clean it: a waiter that gives up wakes
// its successor, which steps over it.
//
// Reuse. The old head goes to a free list when the head moves. Others may still
// point to it, and none of them is harmed:
//
//   - A waker reads only its atomic fields, and at worst wakes a node that need
//     not wake. Every park is in a loop. No wake-up is lost with it, because the
//     waiter that moved the head has acquired, and now owes the next one.
//   - An enqueuer only compares it with the tail. If it is the tail again, it is
//     the right predecessor again.
//   - A cancelled node may name it as prev. That link is followed only from the
//     tail or from a live successor, and the head has passed both ways in.
//
// A cancelled node is never reused, so its status and prev link are final.

// The values of node.status.
//
//	status     meaning                       next       moved by
//	running    will look again before it     parked     its goroutine
//	           parks
//	parked     has announced a park, and     running    a waker, which then sends a token
//	           needs a token                 cancelled  its goroutine
//	cancelled  gave up (from running, too)   none
//	awaiting   waits on a condition, and is  moving     a signaller
//	           not in the queue              running    its goroutine, giving up
//	moving     signalled, and being linked   parked     that signaller
//
// In the terms of JDK 8, parked is SIGNAL (which the JDK sets on the predecessor), and
// awaiting is CONDITION. There is no PROPAGATE: see passOn.
//
// Only one compare-and-swap can change parked to running, so a waiter gets one wake-up however
// many releases there are. Only one can change awaiting, so a waiter is either signalled or
// gives up, never both.
const (
	running int32 = iota
	parked
	cancelled
	awaiting
	moving
)

// A node is one waiter's place in line.
type node struct {
	status  seam.Int32
	shared  seam.Bool
	next    seam.Pointer[node]
	prev    *node     // others read it only once the node is cancelled
	wakeups seam.Chan // may hold a token from an earlier wait

	arg       seam.Int64       // of a shared request, for CouldAcquireShared
	goroutine seam.Int64       // see recordCaller
	queuedAt  time.Duration    // set only if the policy is Adaptive
	account   *observe.Account // that counts this wait, or nil

	older, newer *node // neighbours on a condition, guarded by its lock

	spare wait.Spare[node]
}

// ready returns an unlinked node for r: n, unless that is nil.
func (s *Sync) ready(n *node, r *request, status int32) *node {
	if n == nil {
		if n = s.spares.Get(); n == nil {
			n = &node{wakeups: seam.MakeChan()}
		}
	}
	// Atomic stores are expensive, and a reused node usually has these two values already.
	shared := r.shared != nil
	if n.shared.Load() != shared {
		n.shared.Store(shared)
	}
	if shared && n.arg.Load() != r.arg {
		n.arg.Store(r.arg)
	}
	n.status.Store(status)
	return n
}

// enqueue links n at the tail, and returns its predecessor.
func (s *Sync) enqueue(n *node) *node {
	if s.pacer != nil {
		if n.queuedAt = seam.Now(); !s.HasWaiters() {
			s.pacer.formedAt.Store(int64(n.queuedAt))
		}
	}
	n.account = s.ledger.Join()
	for {
		tail := s.tail.Load()
		if tail == nil {
			// The head comes first, so whoever sees a tail sees a head.
			s.head.CompareAndSwap(nil, &node{wakeups: seam.MakeChan()})
			s.tail.CompareAndSwap(nil, s.head.Load())
			continue
		}
		n.prev = tail
		if s.tail.CompareAndSwap(tail, n) {
			tail.next.Store(n)
			s.queued.Add(1)
			return tail
		}
	}
}

// first returns the node after the head, or nil. Somebody must have queued.
func (s *Sync) first() *node { return s.head.Load().next.Load() }

// wakeFirst wakes the first waiter. It runs in every unlock of a busy Nonfair lock, and nearly
// always finds that the waiter has been woken already.
func (s *Sync) wakeFirst() {
	if !s.released.Load() {
		s.released.Store(true)
	}
	n := s.first()
	if n == nil || n.status.Load() != parked {
		return
	}
	s.ledger.Bill()
	if s.pacer != nil {
		s.pacer.waker.Store(seam.StackPlace())
	}
	n.wake()
}

// wake makes n's goroutine check the state again, unless it is going to anyway.
func (n *node) wake() {
	if n.status.Load() == parked && n.status.CompareAndSwap(parked, running) {
		n.wakeups.Send()
	}
}

// livePredecessor unlinks the cancelled nodes just ahead of n, and returns the
// node that is then before it.
func (n *node) livePredecessor() *node {
	// Link first, then look. A canceller does the reverse: it sets its status,
	// then reads its next link. So it wakes us, or we see that it has gone.
	for n.prev.status.Load() == cancelled {
		n.prev = n.prev.prev
		n.prev.next.Store(n)
	}
	return n.prev
}

// advanceHead takes n, which is first and has acquired, out of the queue.
// The caller must not use n afterwards, unless it holds the state exclusively.
func (s *Sync) advanceHead(n *node, r *request) {
	old := n.prev
	n.prev = nil
	s.stopCounting(n)
	s.head.Store(n)
	old.next.Store(nil)
	if r.spare != nil && *r.spare == nil {
		*r.spare = old
	} else {
		s.spares.Put(old, &old.spare)
	}
}

// stopCounting removes n from the queue's length and from the contention profile.
func (s *Sync) stopCounting(n *node) {
	n.clearCaller()
	s.queued.Add(-1)
	n.account.Leave()
}

// cancel takes n, which has given up, out of the queue.
func (s *Sync) cancel(n *node) {
	s.stopCounting(n)
	n.status.Store(cancelled)
	// The successor unlinks n. It also gets any wake-up that n was sent, and may
	// fit where n did not.
	if next := n.next.Load(); next != nil {
		next.wake()
	}
	s.trimTail()
}

// trimTail unlinks cancelled nodes that have no successor to do it.
func (s *Sync) trimTail() {
	for {
		tail := s.tail.Load()
		if tail.status.Load() != cancelled {
			return
		}
		if s.tail.CompareAndSwap(tail, tail.prev) {
			tail.prev.next.CompareAndSwap(tail, nil) // Fails if a newcomer has linked.
		}
	}
}
