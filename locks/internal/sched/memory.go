package sched

// A Var is an atomic variable, each of whose methods is one step.
type Var[T comparable] struct {
	value T
	// writer is the history of the last thread to write, just after it wrote.
	writer uint64
}

// peek and poke are the parts of a step that keep the histories. Anything that
// threads share must go through them, or unlike runs would share a fingerprint.
func (v *Var[T]) peek(t *thread) T {
	t.record(v.writer)
	return v.value
}

func (v *Var[T]) poke(t *thread, value T) {
	t.record(v.writer)
	v.value, v.writer = value, t.history
}

// Load returns the value.
func (v *Var[T]) Load() T {
	value := v.peek(active.await(nil))
	logValue("Load", value)
	return value
}

// Store sets the value.
func (v *Var[T]) Store(value T) {
	v.poke(active.await(nil), value)
	logValue("Store", value)
}

// Swap sets the value and returns the old one.
func (v *Var[T]) Swap(value T) (old T) {
	t := active.await(nil)
	old = v.value
	v.poke(t, value)
	logValue("Swap", value)
	return old
}

// Update sets the value to a function of it, as if under a lock of the runtime's.
func (v *Var[T]) Update(to func(T) T) {
	v.poke(active.await(nil), to(v.value))
	logValue("Update to", v.value)
}

// CompareAndSwap sets the value if it is old.
func (v *Var[T]) CompareAndSwap(old, value T) bool {
	t := active.await(nil)
	if v.value != old {
		logValue("CAS fails on", v.peek(t))
		return false
	}
	v.poke(t, value)
	logValue("CAS to", value)
	return true
}

// CompareAndSwapQuietly is CompareAndSwap: a look before it adds no outcome.
func (v *Var[T]) CompareAndSwapQuietly(old, value T) bool { return v.CompareAndSwap(old, value) }

// An Int is a Var that can be added to.
type Int[T ~int | ~int32 | ~int64] struct{ Var[T] }

// Add adds delta and returns the sum.
func (v *Int[T]) Add(delta T) T {
	t := active.await(nil)
	v.poke(t, v.value+delta)
	logValue("Add, giving", v.value)
	return v.value
}

// A Chan is a channel that holds at most one token.
type Chan struct{ state Var[chanState] }

type chanState uint8

const (
	empty chanState = iota
	full
	closed
)

// Send leaves a token, unless one is there already.
func (c *Chan) Send() { c.set(full, "Send") }

// Close makes every receive succeed from now on.
func (c *Chan) Close() { c.set(closed, "Close") }

func (c *Chan) set(state chanState, name string) {
	t := active.await(nil)
	if c.state.value == closed {
		Failf("%s on a closed channel", name)
	}
	c.state.poke(t, state)
	active.log(name)
}

// TryRecv takes a token if there is one.
func (c *Chan) TryRecv() bool { return c.take(active.await(nil)) }

// Recv waits for a token and takes it.
func (c *Chan) Recv() {
	c.take(active.await(func() readiness {
		if c.state.value == empty {
			return blocked
		}
		return ready
	}))
}

// RecvBefore is like Recv, but reports false if the alarm rings first. As in a
// select, it may do so even when there is a token.
func (c *Chan) RecvBefore(a *Alarm) bool {
	t := active.await(func() readiness {
		if c.state.value == empty && !a.rung.value {
			return expiring
		}
		return ready
	})
	if c.state.value != empty && !Maybe("select passes over the token") {
		return c.take(t)
	}
	c.state.peek(t)
	a.rung.poke(t, true)
	active.log("Recv gives up")
	return false
}

func (c *Chan) take(t *thread) bool {
	switch c.state.peek(t) {
	case empty:
		active.log("Recv finds no token")
		return false
	case full:
		c.state.poke(t, empty)
	case closed:
	}
	active.log("Recv")
	return true
}
