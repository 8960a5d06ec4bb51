package locktest

import (
	"context"
	"errors"
	"slices"
	"sync"
	"time"
)

// An RWLock admits many readers or one writer.
type RWLock interface {
	sync.Locker
	RLock()
	RUnlock()
}

// CheckRWLock checks the read-write locks that newLock makes, and returns the
// first fault. The write side gets every check of [CheckLock]. Either side may
// be preferred, and no goroutine takes a second read hold.
//
// These methods are checked too if the lock has them:
//
//	TryRLock() bool
//	TryRLockFor(time.Duration) bool
//	RLockContext(context.Context) error // with Options.Cancellable
func CheckRWLock[L RWLock](newLock func() L, opts Options) error {
	s := rwSuite(func() RWLock { return newLock() })
	shares := !opts.SerialReaders
	return runChecks(opts, slices.Concat(
		lockSuite(func() sync.Locker { return newLock() }).checks(opts),
		gateChecks("RLock", s.readGate, false, opts),
		[]check{
			{"R1", "TryRLock fails only beside a writer", always, s.tries},
			{"R1", "an Unlock admits every waiting reader", shares, s.shares},
			{"R1", "a writer waits for the last reader", shares && opts.allows(3), s.awaitsReaders},
			{"R8", "a reader waits behind a waiting writer", opts.Fair && opts.allows(3), s.keepsOrder},
			{"R10", "a writer that gives up lets readers in", opts.Cancellable && shares && opts.allows(3), s.writerQuits},
			{"Q3", "the last RUnlock wakes a writer that is just arriving", always, s.wakesWriter},
			{"R1", "a reader and a writer that arrive together take turns", always, s.admitsOneSide},
			{"R1", "readers that come and go together are all counted", always, s.countsReaders},
			{"R1", "there are many readers or one writer", always, s.excludes},
		},
	))
}

type rwSuite func() RWLock

// readSide is the read side of a lock, as a lock.
type readSide struct{ lock RWLock }

func (r readSide) Lock()   { r.lock.RLock() }
func (r readSide) Unlock() { r.lock.RUnlock() }

func (newLock rwSuite) readGate(*trial) gate {
	l := newLock()
	l.Lock()
	g := gate{open: l.Unlock, shut: l.Lock, enter: l.RLock, leave: l.RUnlock}
	if l, ok := l.(interface{ RLockContext(context.Context) error }); ok {
		g.enterContext = l.RLockContext
	}
	if l, ok := l.(interface{ TryRLockFor(time.Duration) bool }); ok {
		g.enterFor = l.TryRLockFor
	}
	return g
}

func (newLock rwSuite) tries(t *trial) {
	l, ok := newLock().(interface {
		RWLock
		TryRLock() bool
	})
	if !ok {
		return
	}
	t.require(l.TryRLock(), "TryRLock failed on a free lock")
	writer := t.startBlocked("Lock after a TryRLock", lockAndUnlock(l))
	l.RUnlock()
	t.join(writer)
	l.Lock()
	t.elsewhere("TryRLock", func() { t.require(!l.TryRLock(), "TryRLock succeeded beside a writer") })
	l.Unlock()
}

func (newLock rwSuite) shares(t *trial) {
	l := newLock()
	l.Lock()
	readers, allIn := make([]*call, t.crowd(3)), make(chan struct{})
	in := make(chan struct{}, len(readers))
	for i := range readers {
		readers[i] = t.startBlocked("RLock", func() {
			l.RLock()
			in <- struct{}{}
			<-allIn
			l.RUnlock()
		})
	}
	l.Unlock()
	t.expect("RLock beside a reader")
	for range readers {
		<-in
	}
	close(allIn)
	t.join(readers...)
}

func (newLock rwSuite) awaitsReaders(t *trial) {
	l := newLock()
	l.RLock()
	in, leave := make(chan struct{}), make(chan struct{})
	reader := t.start("a second RLock", func() {
		l.RLock()
		close(in)
		<-leave
		l.RUnlock()
	})
	<-in
	writer := t.startBlocked("Lock beside a reader", lockAndUnlock(l))
	close(leave)
	t.join(reader)
	t.requireBlocked(writer)
	l.RUnlock()
	t.join(writer)
}

func (newLock rwSuite) keepsOrder(t *trial) {
	l := newLock()
	l.RLock()
	writer := t.startBlocked("Lock beside a reader", lockAndUnlock(l))
	reader := t.startBlocked("RLock behind a writer", lockAndUnlock(readSide{l}))
	l.RUnlock()
	t.join(writer, reader)
}

func (newLock rwSuite) writerQuits(t *trial) {
	l := newLock()
	cancellable := requireMethod[contextLocker](t, l, "LockContext")
	ctx, cancel := context.WithCancel(context.Background())
	l.RLock()
	writer := t.startBlocked("LockContext beside a reader", func() {
		err := cancellable.LockContext(ctx)
		t.require(errors.Is(err, context.Canceled), "got %v, want %v", err, context.Canceled)
	})
	reader := t.start("RLock behind a cancelled writer", lockAndUnlock(readSide{l}))
	t.settle(reader) // A lock that prefers readers has let it in.
	cancel()
	t.join(writer, reader)
	l.RUnlock()
}

func (newLock rwSuite) wakesWriter(t *trial) {
	l := newLock()
	t.race(race{name: "Lock", before: l.RLock, mine: l.RUnlock, theirs: lockAndUnlock(l)})
}

func (newLock rwSuite) admitsOneSide(t *trial) {
	l := newLock()
	var r room
	t.race(race{
		name: "Lock or RLock",
		mine: func() {
			l.RLock()
			r.read(t, linger)
			l.RUnlock()
		},
		theirs: func() {
			l.Lock()
			r.write(t, linger)
			l.Unlock()
		},
	})
}

func (newLock rwSuite) countsReaders(t *trial) {
	l := newLock()
	read := lockAndUnlock(readSide{l})
	t.race(race{name: "RLock, or Lock after the last RUnlock", mine: read, theirs: read, after: lockAndUnlock(l)})
}

// excludes has readers look at plain memory too, so that the race detector checks the edges.
func (newLock rwSuite) excludes(t *trial) {
	l := newLock()
	writing := false
	for rounds := range t.bursts() {
		t.together(t.crowd(workers), "a loop of Lock and RLock", func(me int) {
			t.repeat(rounds, func(i int) {
				if (me+i)%3 == 0 {
					l.Lock()
					writing = true
					yieldSometimes(i)
					writing = false
					l.Unlock()
					return
				}
				l.RLock()
				yieldSometimes(i)
				t.require(!writing, "a reader and a writer hold the lock together")
				l.RUnlock()
			})
		})
	}
}
