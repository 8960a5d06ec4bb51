package locktest

import "slices"

// A Latch opens for good once it has been counted down to zero.
type Latch interface {
	CountDown()
	Await()
}

// CheckLatch checks the latches that newLatch makes, and returns the first fault.
// It counts no latch down past zero, so a [sync.WaitGroup] can pass.
//
// These methods are checked too if the latch has them:
//
//	Count() int
//	AwaitFor(time.Duration) bool
//	AwaitContext(context.Context) error // with Options.Cancellable
func CheckLatch[L Latch](newLatch func(count int) L, opts Options) error {
	s := latchSuite(func(count int) Latch { return newLatch(count) })
	return runChecks(opts, slices.Concat(
		gateChecks("Await", s.gate, false, opts),
		[]check{
			{"D1", "a zero count starts open", always, s.startsOpen},
			{"D1", "a negative count panics", opts.PanicsOnMisuse, s.refusesNegative},
			{"D2", "each CountDown lowers the count by one", always, s.counts},
			{"D3", "an open latch stays open", always, s.staysOpen},
			{"D2", "CountDowns that come together are all counted", always, s.countsRacers},
			{"Q11", "every CountDown happens before Await returns", always, s.publishes},
		},
	))
}

type latchSuite func(count int) Latch

func (newLatch latchSuite) gate(*trial) gate {
	l := newLatch(1)
	g := gate{open: l.CountDown, enter: l.Await, leave: func() {}}
	if l, ok := l.(contextAwaiter); ok {
		g.enterContext = l.AwaitContext
	}
	if l, ok := l.(timedAwaiter); ok {
		g.enterFor = l.AwaitFor
	}
	return g
}

func (newLatch latchSuite) startsOpen(t *trial) {
	t.elsewhere("Await", newLatch(0).Await)
}

func (newLatch latchSuite) refusesNegative(t *trial) {
	t.requirePanic("a latch of -1", func() { newLatch(-1) })
}

func (newLatch latchSuite) counts(t *trial) {
	l := newLatch(3)
	waiter := t.start("Await", l.Await)
	for left := 3; left > 0; left-- {
		t.requireBlocked(waiter)
		if l, ok := l.(interface{ Count() int }); ok {
			t.require(l.Count() == left, "Count is %d, want %d", l.Count(), left)
		}
		l.CountDown()
	}
	t.join(waiter)
}

func (newLatch latchSuite) staysOpen(t *trial) {
	l := newLatch(1)
	l.CountDown()
	t.together(t.crowd(workers), "Await on an open latch", func(int) { l.Await() })
}

func (newLatch latchSuite) countsRacers(t *trial) {
	var l Latch
	countDown := func() { l.CountDown() }
	t.race(race{
		name:   "Await after the last CountDown",
		before: func() { l = newLatch(2) },
		mine:   countDown,
		theirs: countDown,
		after:  func() { l.Await() },
	})
}

func (newLatch latchSuite) publishes(t *trial) {
	for range t.attempts(20) {
		arrived := make([]bool, t.crowd(workers))
		l := newLatch(len(arrived))
		t.together(len(arrived), "CountDown and Await", func(me int) {
			arrived[me] = true
			l.CountDown()
			l.Await()
			t.require(!slices.Contains(arrived, false), "Await returned before the last CountDown")
		})
	}
}
