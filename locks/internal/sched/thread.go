package sched

import "fmt"

// Go starts a thread. Threads are numbered from 1 in the order of their start.
func Go(body func()) {
	parent := active.current
	parent.record(0)
	parent.chosen = false // The new thread may move first.
	active.start(body, parent.history)
}

// Join waits until every other thread has returned.
func Join() { awaitOthers(finished, "Join") }

// Settle waits until every other thread has returned or is waiting.
func Settle() { awaitOthers(expiring, "Settle") }

func awaitOthers(atLeast readiness, name string) {
	r := active
	if r.current.id != 0 {
		Failf("%s is only for thread 0", name)
	}
	t := r.await(func() readiness {
		for _, other := range r.threads[1:] {
			if other.state() < atLeast {
				return blocked
			}
		}
		return ready
	})
	t.record(r.fingerprint())
	r.log(name)
}

// InOrder calls f under one fixed schedule, in which nothing is preempted and
// no alarm rings while a thread can move. It sets a scene, or checks one,
// without adding to the search. Only thread 0 may call it.
func InOrder(f func()) {
	r := active
	outer := r.inOrder
	r.inOrder = true
	f()
	r.inOrder = outer
}

// Yield lets any thread move next, at no cost in preemptions.
func Yield() {
	active.await(func() readiness { return yielding }).record(0)
	active.log("Yield")
}

// Maybe is false in some runs and true in others, at no cost in preemptions.
// The event is its name in a trace.
func Maybe(event string) bool { return active.maybe(event, false) }

// Rarely is Maybe for an event that counts as a preemption.
func Rarely(event string) bool { return active.maybe(event, true) }

func (r *run) maybe(event string, preempts bool) bool {
	if r.failure != "" {
		panic(unwind{})
	}
	option := r.decide(decision{options: 2, preempts: preempts})
	r.current.record(uint64(option))
	if option == 1 {
		r.log(event)
	}
	return option == 1
}

// Failf fails the run and does not return.
func Failf(format string, args ...any) {
	if active.failure == "" {
		active.failure = fmt.Sprintf(format, args...)
	}
	panic(unwind{})
}
