package locktest

import (
	"context"
	"errors"
	"sync"
	"time"
)

// A Condition is a condition variable that never wakes spuriously.
// Every method is called with its lock held.
type Condition interface {
	Await()
	Signal()
	SignalAll()
}

// CheckCondition checks the conditions that newCondition makes, each with a new
// lock of its own, and returns the first fault. [Options.Fair] promises that
// Signal wakes the oldest waiter.
//
// These methods are checked too if the condition has them:
//
//	AwaitFor(time.Duration) bool
//	AwaitContext(context.Context) error // with Options.Cancellable
func CheckCondition[L sync.Locker, C Condition](newCondition func() (L, C), opts Options) error {
	s := conditionSuite(func() monitor {
		l, c := newCondition()
		return monitor{l, c}
	})
	return runChecks(opts, []check{
		{"C2", "Await unlocks, and waits for a signal", always, s.awaits},
		{"C5", "a signal with no waiter is forgotten", always, s.forgets},
		{"C3", "Await returns with the lock", always, s.relocks},
		{"C4", "Signal wakes one waiter, and SignalAll the rest", always, s.signals},
		{"C4", "Signal wakes the oldest waiter", opts.Fair, s.keepsOrder},
		{"C3", "Await drops and restores every hold", opts.Reentrant, s.restoresHolds},
		{"C1", "a call without the lock panics and loses no waiter", opts.PanicsOnMisuse, s.refusesNonOwner},
		{"C7", "a waiter that timed out takes no signal", always, s.timesOut},
		{"C7", "a cancelled waiter takes no signal", opts.Cancellable, s.cancels},
		{"C9", "a signal that races a cancellation wakes exactly one waiter", opts.Cancellable, s.cancelRacesSignal},
		{"C2", "no signal falls between the unlock and the wait", always, s.hearsPromptSignal},
		{"C2", "no signal is lost when the unlock hands the lock over", always, s.hearsSuccessor},
		{"C4", "each of several signals wakes a waiter of its own", always, s.signalsEach},
		{"C2", "waiters that take turns miss none", always, s.takesTurns},
	})
}

type conditionSuite func() monitor

// A monitor is a lock and its condition.
type monitor struct {
	sync.Locker
	Condition
}

type contextAwaiter interface{ AwaitContext(context.Context) error }

type timedAwaiter interface{ AwaitFor(time.Duration) bool }

func (m monitor) locked(f func()) {
	m.Lock()
	f()
	m.Unlock()
}

// startAwait runs await under the lock, and returns once it has let go of the lock to wait.
func (m monitor) startAwait(t *trial, name string, await func()) *call {
	holding := make(chan struct{})
	c := t.start(name, func() {
		m.Lock()
		close(holding)
		await()
		m.Unlock()
	})
	<-holding
	t.elsewhere("Lock during "+name, lockAndUnlock(m))
	t.requireBlocked(c)
	return c
}

func (newMonitor conditionSuite) awaits(t *trial) {
	m := newMonitor()
	waiter := m.startAwait(t, "Await", m.Await)
	m.locked(m.Signal)
	t.join(waiter)
}

func (newMonitor conditionSuite) forgets(t *trial) {
	m := newMonitor()
	m.locked(m.Signal)
	m.locked(m.SignalAll)
	waiter := m.startAwait(t, "Await", m.Await)
	m.locked(m.Signal)
	t.join(waiter)
}

func (newMonitor conditionSuite) relocks(t *trial) {
	m := newMonitor()
	waiter := m.startAwait(t, "Await", m.Await)
	m.Lock()
	m.Signal()
	t.requireBlocked(waiter)
	m.Unlock()
	t.join(waiter)
}

func (newMonitor conditionSuite) signals(t *trial) {
	const waiters = 3
	m := newMonitor()
	woken := make(chan int, waiters)
	calls := make([]*call, waiters)
	for i := range calls {
		calls[i] = m.startAwait(t, "Await", func() {
			m.Await()
			woken <- i
		})
	}
	m.locked(m.Signal)
	first := <-woken
	t.join(calls[first])
	for i, c := range calls {
		if i != first {
			t.requireBlocked(c)
		}
	}
	m.locked(m.SignalAll)
	t.join(calls...)
}

func (newMonitor conditionSuite) keepsOrder(t *trial) {
	const waiters = 4
	m := newMonitor()
	woken := make(chan int)
	calls := make([]*call, waiters)
	for i := range calls {
		calls[i] = m.startAwait(t, "Await", func() {
			m.Await()
			woken <- i
		})
	}
	var served order
	for range waiters {
		m.locked(m.Signal)
		served.add(<-woken)
	}
	t.join(calls...)
	served.require(t)
}

func (newMonitor conditionSuite) restoresHolds(t *trial) {
	m := newMonitor()
	waiter := m.startAwait(t, "Await with two holds", func() {
		m.locked(m.Await)
		t.startBlocked("Lock while one hold remains", lockAndUnlock(m))
	})
	m.locked(m.Signal)
	t.join(waiter)
	t.elsewhere("Lock after the last Unlock", lockAndUnlock(m))
}

func (newMonitor conditionSuite) refusesNonOwner(t *trial) {
	m := newMonitor()
	waiter := m.startAwait(t, "Await", m.Await)
	t.requirePanic("Signal without the lock", m.Signal)
	t.requirePanic("SignalAll without the lock", m.SignalAll)
	t.requirePanic("Await without the lock", m.Await)
	t.requireBlocked(waiter)
	m.locked(m.Signal)
	t.join(waiter)
}

func (newMonitor conditionSuite) timesOut(t *trial) {
	m := newMonitor()
	c, ok := m.Condition.(timedAwaiter)
	if !ok {
		return
	}
	m.locked(func() { requireTimeout(t, c.AwaitFor) })
	waiter := m.startAwait(t, "Await after a time-out", m.Await)
	m.locked(m.Signal)
	t.join(waiter)
}

func (newMonitor conditionSuite) cancels(t *trial) {
	m := newMonitor()
	c := requireMethod[contextAwaiter](t, m.Condition, "AwaitContext")
	ctx, cancel := context.WithCancel(context.Background())
	quitter := m.startAwait(t, "AwaitContext", func() {
		err := c.AwaitContext(ctx)
		t.require(errors.Is(err, context.Canceled), "got %v, want %v", err, context.Canceled)
	})
	next := m.startAwait(t, "Await behind a cancelled waiter", m.Await)
	m.Lock()
	cancel()
	t.requireBlocked(quitter)
	m.Unlock()
	t.join(quitter)
	m.locked(m.Signal)
	t.join(next)
}

func (newMonitor conditionSuite) cancelRacesSignal(t *trial) {
	for i := range 8 {
		m := newMonitor()
		c := requireMethod[contextAwaiter](t, m.Condition, "AwaitContext")
		ctx, cancel := context.WithCancel(context.Background())
		var err error
		head := m.startAwait(t, "AwaitContext", func() { err = c.AwaitContext(ctx) })
		next := m.startAwait(t, "Await behind a cancelled waiter", m.Await)
		m.locked(func() { inEitherOrder(i, cancel, m.Signal) })
		t.join(head)
		if err == nil {
			t.requireBlocked(next)
			m.locked(m.Signal)
		}
		t.join(next)
	}
}

// hearsPromptSignal has the signaller take the lock the moment that Await lets go of it.
func (newMonitor conditionSuite) hearsPromptSignal(t *trial) {
	m := newMonitor()
	t.race(race{
		name:   "Await",
		before: m.Lock,
		mine: func() {
			m.Await()
			m.Unlock()
		},
		theirs: func() {
			m.lockWithoutSleeping()
			m.Signal()
			m.Unlock()
		},
	})
}

// lockWithoutSleeping spins for the lock if it can, because a sleeping goroutine would wake
// too late.
func (m monitor) lockWithoutSleeping() {
	if l, ok := m.Locker.(tryLocker); ok {
		for range 1 << 12 {
			if l.TryLock() {
				return
			}
		}
	}
	m.Lock()
}

// hearsSuccessor starves the signaller first. A sync.Mutex then gives it both
// the lock and the processor, from within the unlock.
func (newMonitor conditionSuite) hearsSuccessor(t *trial) {
	const starved = 1100 * time.Microsecond
	for range t.attempts(1) {
		m := newMonitor()
		signalled := false
		m.Lock()
		signaller := t.startBlocked("Lock", func() {
			m.Lock()
			signalled = true
			m.Signal()
			m.Unlock()
		})
		time.Sleep(starved)
		m.Unlock()
		m.Lock()
		t.settle(signaller)
		t.expect("Await")
		if !signalled {
			m.Await()
		}
		m.Unlock()
		t.join(signaller)
	}
}

func (newMonitor conditionSuite) signalsEach(t *trial) {
	m := newMonitor()
	waiters := make([]*call, 3)
	for i := range waiters {
		waiters[i] = m.startAwait(t, "Await", m.Await)
	}
	m.locked(func() {
		for range waiters {
			m.Signal()
		}
	})
	t.join(waiters...)
}

func (newMonitor conditionSuite) takesTurns(t *trial) {
	m := newMonitor()
	turn := 0
	for rounds := range t.bursts() {
		t.together(workers, "a loop of Await and SignalAll", func(me int) {
			t.repeat(rounds, func(int) {
				m.Lock()
				for turn%workers != me {
					m.Await()
				}
				turn++
				m.SignalAll()
				m.Unlock()
			})
		})
	}
}
