package locktest

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"sync"
	"time"
)

// A gate is a synchronizer seen only as something to wait for, so that one set
// of checks serves every kind. It starts shut. A goroutine that has entered
// must leave, which lets the next one in.
type gate struct {
	open         func() // called by the goroutine that made the gate
	shut         func() // likewise, when all have left; nil if it opens for good
	enter        func()
	enterContext func(context.Context) error // nil if the synchronizer lacks it
	enterFor     func(time.Duration) bool    // likewise
	leave        func()
}

func (g gate) pass() {
	g.enter()
	g.leave()
}

// passContext returns the error of the wait, and leaves if it entered.
func (g gate) passContext(ctx context.Context) error {
	err := g.enterContext(ctx)
	if err == nil {
		g.leave()
	}
	return err
}

// gateChecks checks the waiting done by the named method, such as "Lock".
// Waiters that do not enter singly leave in no order.
func gateChecks(method string, newGate func(*trial) gate, singly bool, opts Options) []check {
	s := gateSuite{method, newGate}
	return []check{
		{"Q3", method + " waits until it can succeed, and no longer", always, s.wakes},
		{"Q2", method + " serves waiters in order of arrival", opts.Fair && singly, s.keepsOrder},
		{"Q5", method + "Context refuses a done context", opts.Cancellable, s.refusesDoneContext},
		{"Q6", method + "Context ends on cancellation", opts.Cancellable && opts.allows(3), s.cancels},
		{"Q8", "a cancelled " + method + "Context passes on its wake-up", opts.Cancellable && opts.allows(3), s.cancelRacesRelease},
		{"Q6", "a timed " + method + " ends on time", always, s.timesOut},
		{"Q7", "a timed " + method + " takes any duration", always, s.extremeDurations},
		{"Q3", method + " is woken by a last release that comes as it arrives", always, s.wakesArrival},
	}
}

type gateSuite struct {
	method  string
	newGate func(*trial) gate
}

func (s gateSuite) newCancellable(t *trial) gate {
	g := s.newGate(t)
	t.require(g.enterContext != nil, "Options.Cancellable is set, but there is no method %sContext", s.method)
	return g
}

func (s gateSuite) wakes(t *trial) {
	g := s.newGate(t)
	var waiters []*call
	for range t.crowd(3) {
		waiters = append(waiters, t.startBlocked(s.method, g.pass))
	}
	g.open()
	t.join(waiters...)
}

// wakesArrival tries to release between a waiter's last try and its sleep.
func (s gateSuite) wakesArrival(t *trial) {
	var g gate
	t.race(race{
		name: s.method,
		before: func() {
			// A first wait may take a different path, so sometimes make a new gate. Do not if
			// the size is fixed, which may make that expensive.
			if g.shut == nil || t.opts.Size == 0 && rand.IntN(8) == 0 {
				g = s.newGate(t)
			} else {
				g.shut()
			}
		},
		mine:   func() { g.open() },
		theirs: func() { g.pass() },
	})
}

func (s gateSuite) keepsOrder(t *trial) {
	// Several tries, since a lock that barges may lose the race to do so.
	for range 3 {
		g := s.newGate(t)
		var served order
		serve := func(i int) {
			g.enter()
			served.add(i)
			g.leave()
		}
		var waiters []*call
		for i := range t.crowd(3) {
			waiters = append(waiters, t.startBlocked(s.method, func() { serve(i) }))
		}
		g.open()
		serve(len(waiters))
		t.join(waiters...)
		served.require(t)
	}
}

func (s gateSuite) refusesDoneContext(t *trial) {
	g := s.newCancellable(t)
	g.open()
	// Repeat, since a select with two ready cases picks one at random.
	for range 64 {
		err := g.enterContext(doneContext())
		t.require(errors.Is(err, context.Canceled), "got %v, want %v", err, context.Canceled)
	}
	t.elsewhere(s.method+" after a refusal", g.pass)
}

func (s gateSuite) cancels(t *trial) {
	waiters := t.crowd(3)
	for quitter := range waiters {
		g := s.newCancellable(t)
		ctx, cancel := context.WithCancel(context.Background())
		calls := make([]*call, waiters)
		for i := range calls {
			if i != quitter {
				calls[i] = t.startBlocked(s.method, g.pass)
				continue
			}
			calls[i] = t.startBlocked(s.method+"Context", func() {
				err := g.enterContext(ctx)
				t.require(errors.Is(err, context.Canceled), "got %v, want %v", err, context.Canceled)
			})
		}
		cancel()
		t.join(calls[quitter])
		t.requireBlocked(calls[(quitter+1)%waiters])
		g.open()
		t.join(calls...)
	}
}

func (s gateSuite) cancelRacesRelease(t *trial) {
	for i := range 8 {
		g := s.newCancellable(t)
		ctx, cancel := context.WithCancel(context.Background())
		head := t.startBlocked(s.method+"Context", func() {
			err := g.passContext(ctx)
			t.require(err == nil || errors.Is(err, context.Canceled), "got %v, want nil or %v", err, context.Canceled)
		})
		next := t.startBlocked(s.method+" behind a cancelled waiter", g.pass)
		inEitherOrder(i, cancel, g.open)
		t.join(head, next)
	}
}

func (s gateSuite) timesOut(t *trial) {
	g := s.newGate(t)
	if g.enterFor != nil {
		t.elsewhere("a timed "+s.method, func() { requireTimeout(t, g.enterFor) })
	}
	g.open()
	t.elsewhere(s.method+" after a time-out", g.pass)
}

func (s gateSuite) extremeDurations(t *trial) {
	g := s.newGate(t)
	if g.enterFor == nil {
		g.open()
		return
	}
	noTime := []time.Duration{0, -1, math.MinInt64}
	t.elsewhere("a "+s.method+" with no time to wait", func() {
		for _, d := range noTime {
			t.require(!g.enterFor(d), "a wait of %v succeeded when it should fail", d)
		}
	})
	patient := t.startBlocked("a "+s.method+" with the largest duration", func() {
		t.require(g.enterFor(math.MaxInt64), "a wait of the largest duration timed out")
		g.leave()
	})
	g.open()
	t.join(patient)
	for _, d := range slices.Repeat(noTime, 16) {
		t.require(g.enterFor(d), "a wait of %v failed when it need not wait", d)
		g.leave()
	}
}

// wakesBoth releases twice for two sleeping waiters, the second time while the
// first is still waking. Neither waiter releases, which would hide a loss.
func wakesBoth(t *trial, name string, wait, release func()) {
	const fewest = 4 // The first waiter may be quick, and a busy machine slow.
	try := func(gap int) {
		first, second := t.startBlocked(name, wait), t.startBlocked(name, wait)
		release()
		spinFor(gap)
		release()
		t.join(first, second)
	}
	for range fewest - 1 {
		try(0)
	}
	for range t.attempts(1) {
		try(randomLead())
	}
}

// requireTimeout calls a timed wait that nothing will satisfy.
func requireTimeout(t *trial, waitFor func(time.Duration) bool) {
	const limit = 2 * time.Millisecond
	start := time.Now()
	t.require(!waitFor(limit), "it succeeded when it should time out")
	waited := time.Since(start)
	t.require(waited >= limit, "it gave up after %v of %v", waited, limit)
}

func doneContext() context.Context {
	ctx, cancel := context.WithCancel(context.Background())
	cancel()
	return ctx
}

// inEitherOrder calls a and b, with a first on even turns.
func inEitherOrder(turn int, a, b func()) {
	if turn%2 == 1 {
		a, b = b, a
	}
	a()
	b()
}

// An order records which waiter was served when. Waiters are numbered as they arrive.
type order struct {
	mu     sync.Mutex
	served []int
}

func (o *order) add(waiter int) {
	o.mu.Lock()
	defer o.mu.Unlock()
	o.served = append(o.served, waiter)
}

func (o *order) require(t *trial) {
	t.require(slices.IsSorted(o.served), "arrivals were served in the order %v", o.served)
}
