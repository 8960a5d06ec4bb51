//go:build lockbench_explore

package proof

import (
	"context"
	"testing"
	"time"

	"github.com/lockbench/lockbench/locks"
	"github.com/lockbench/lockbench/locks/aqs"
	"github.com/lockbench/lockbench/locks/internal/sched"
	"github.com/lockbench/lockbench/locks/park"
)

func (lim limit) park(p *park.Parker) bool {
	return lim.wait(
		func(ctx context.Context) error { return p.ParkContext(ctx, nil) },
		func(d time.Duration) bool { return p.ParkFor(nil, d) },
	)
}

func TestParkerLosesNoPermit(t *testing.T) { // P1, P2
	exhaust(t, 3, func() string {
		var p park.Parker
		var sent sched.Int[int]
		send := func() { sent.Add(1); p.Unpark() }
		together(send, send, func() {
			for parks := 0; sent.Load() < 2; parks++ {
				p.Park(nil)
				require(sent.Load() > parks, "a park ended with no permit")
			}
		})
		return ""
	})
}

func TestParkerUnparkRacesGivingUp(t *testing.T) { // P3
	eachLimit(t, func(t *testing.T, lim limit) {
		exhaust(t, 4, func() string {
			var p park.Parker
			var woken bool
			together(p.Unpark, func() { woken = lim.park(&p) })
			require(p.ParkFor(nil, 0) != woken, "the permit was lost or used twice")
			return result(woken)
		}, succeeded, gaveUp)
	})
}

// A mutex is a user's own lock, whose hook panics at the bidding of its argument.
type mutex struct{ sync aqs.Sync }

const poison = -1

type poisoned struct{}

func (m *mutex) TryAcquire(arg int64) bool {
	if arg == poison && m.sync.State() == 0 {
		panic(poisoned{})
	}
	return arg != poison && m.sync.CompareAndSwapState(0, 1)
}

func (m *mutex) TryRelease(int64) bool { m.sync.SetState(0); return true }
func (m *mutex) Lock()                 { m.sync.Acquire(m, 1) }
func (m *mutex) Unlock()               { m.sync.Release(m, 1) }

// survive calls f, and recovers from no panic but the test's own.
func survive(f func()) {
	defer func() {
		if p := recover(); p != nil && p != (poisoned{}) {
			panic(p)
		}
	}()
	f()
}

func TestKitHookPanicStrandsNobody(t *testing.T) { // Q8
	eachPolicy(t, func(t *testing.T, p locks.Policy) {
		exhaust(t, 2, func() string {
			m, r := new(mutex), new(room)
			m.sync.SetPolicy(p)
			m.Lock()
			lineUp(func() { survive(func() { m.sync.Acquire(m, poison) }) }, under(m, r.alone))
			sched.Go(under(m, r.alone))
			m.Unlock()
			sched.Join()
			requireWaiters(&m.sync, 0)
			return ""
		})
	})
}

func TestKitIsReleasedByAnotherBeforeAcquireReturns(t *testing.T) { // Q3
	eachPolicy(t, func(t *testing.T, p locks.Policy) {
		exhaust(t, 2, func() string {
			m := new(mutex)
			m.sync.SetPolicy(p)
			m.Lock()
			lineUp(m.Lock, m.Lock)
			m.Unlock()
			unlockOnceTaken(func() bool { return m.sync.State() != 0 }, m.Unlock)
			sched.Join()
			requireWaiters(&m.sync, 0)
			return ""
		})
	})
}

// A politeGate is a user's own shared synchronizer. It has no forecast, and it
// makes itself fair by asking for predecessors, as a hook does in Java.
type politeGate struct{ sync aqs.Sync }

func (g *politeGate) TryAcquireShared(int64) bool {
	return g.sync.State() == 1 && !g.sync.HasPredecessors()
}

func (g *politeGate) TryReleaseShared(int64) bool { g.sync.SetState(1); return true }

func TestKitHookAsksForPredecessors(t *testing.T) { // Q4, Q9
	exhaust(t, 2, func() string {
		g := new(politeGate)
		pass := func() { g.sync.AcquireShared(g, 0) }
		var passed bool
		lineUp(pass, func() { passed = g.sync.TryAcquireSharedFor(g, 0, time.Second) })
		sched.Go(times(2, pass))
		g.sync.ReleaseShared(g, 0)
		sched.Join()
		requireWaiters(&g.sync, 0)
		return result(passed)
	}, succeeded, gaveUp)
}
