package workloads

import (
	"context"
	"sync"
	"sync/atomic"
	"time"

	"github.com/lockbench/lockbench/bench"
)

// A TimedLocker is a lock whose waits can be abandoned.
type TimedLocker interface {
	sync.Locker
	TryLockFor(d time.Duration) bool
	LockContext(ctx context.Context) error
}

// Cancel describes the workload that [SetupCancel] runs.
func Cancel(contenders ...bench.Contender) bench.Workload {
	return bench.Workload{
		Name: "cancel",
		Doc: "Goroutines share a lock, and a share of their waits are cancelled or time out. " +
			"An operation is one lock that succeeds; gave-up/op counts the others.",
		Params: append([]bench.Param{
			{Name: "share", Doc: "waits in a hundred that are cancelled, or that carry the timeout", Default: "30", Max: 90, Headline: true},
			{
				Name: "by", Default: "context", Choices: []string{"context", "timer"},
				Doc: "what ends a wait: another goroutine cancels its context, or its time runs out",
			},
			{Name: "timeout", Doc: "how long a timed wait lasts", Default: "2000", Min: 1, Max: longestWork, Nanoseconds: true},
			workParam("inside", 100, "busy work while holding the lock"),
			workParam("outside", 100, "busy work between operations"),
			// Unless the holder yields, it unlocks before any waiter gives up.
		}, holdParams("yields")...),
		Contenders: contenders,
		Strict:     true,
	}
}

// A client is one goroutine of the cancel workload.
type client struct {
	ctx    context.Context
	cancel atomic.Pointer[context.CancelFunc] // of ctx, for the others to call
	gaveUp atomic.Int64
	_      linePad
}

func (c *client) renew() {
	ctx, cancel := context.WithCancel(context.Background())
	c.ctx = ctx
	c.cancel.Store(&cancel)
}

// SetupCancel runs the cancel workload.
func SetupCancel(t *bench.Trial, lock TimedLocker) {
	share, timeout, byTimer := t.Int("share"), time.Duration(t.Int("timeout")), t.Text("by") == "timer"
	inside, outside := newHold(t), t.Work(t.Int("outside"))
	count, clients := new(tally), make([]client, t.Goroutines)
	for i := range clients {
		clients[i].renew()
	}

	acquire := func(w *bench.Worker) bool {
		switch me := &clients[w.ID]; {
		case !byTimer:
			if lock.LockContext(me.ctx) != nil {
				me.renew()
				return false
			}
		case w.Rand.IntN(100) < share:
			return lock.TryLockFor(timeout)
		default:
			lock.Lock()
		}
		return true
	}

	t.Go(t.Goroutines, func(w *bench.Worker) {
		var made uint64
		owed := 0
		for w.Next() {
			w.Wait()
			if !acquire(w) {
				w.Delegate() // Only waits that succeed are timed.
				clients[w.ID].gaveUp.Add(1)
				continue
			}
			turn := count.guarded + 1
			w.AcquiredTurn(turn)
			inside.do(w)
			count.guarded = turn
			lock.Unlock()
			made++
			// Each successful lock triggers its share of cancellations. So every contender
			// faces the same number of them, and they cannot keep the holder from running.
			for owed += share; !byTimer && len(clients) > 1 && owed >= 100-share; owed -= 100 - share {
				other := (w.ID + 1 + w.Rand.IntN(len(clients)-1)) % len(clients)
				(*clients[other].cancel.Load())()
			}
			w.Work(outside)
			w.Done()
		}
		count.made.Add(made)
	})
	conformTimedLock(t, lock)
	t.Hold(lock.Lock, lock.Unlock)
	t.Check(count.check)
	t.Count("gave-up/op", func() (total int64) {
		for i := range clients {
			total += clients[i].gaveUp.Load()
		}
		return total
	})
}
