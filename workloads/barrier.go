package workloads

import (
	"sync/atomic"

	"github.com/lockbench/lockbench/bench"
)

// A Rendezvous is a cyclic barrier.
type Rendezvous interface {
	// Await waits until every party has called it, and so ends a round.
	Await()
}

// Barrier describes the workload that [SetupBarrier] runs.
func Barrier(contenders ...bench.Contender) bench.Workload {
	return bench.Workload{
		Name:       "barrier",
		Doc:        "Goroutines wait for each other at a cyclic barrier. An operation is one round.",
		Params:     []bench.Param{workParam("work", 0, "busy work of each goroutine in a round")},
		Contenders: contenders,
		Strict:     true,
		Accept:     needTwoGoroutines,
	}
}

// SetupBarrier runs the barrier workload.
func SetupBarrier(t *bench.Trial, newBarrier func(parties int) Rendezvous) {
	parties, work := int64(t.Goroutines), t.Work(t.Int("work"))
	barrier := newBarrier(t.Goroutines)
	conformBarrier(t, barrier)
	shared := new(struct {
		_        linePad
		arrivals atomic.Int64
		_        linePad
		// Goroutine 0 names the last round before it arrives, so that all leave together.
		lastRound atomic.Int64
		_         linePad
	})

	t.Go(t.Goroutines, func(w *bench.Worker) {
		for round := int64(1); ; round++ {
			if w.ID == 0 && !w.Next() {
				shared.lastRound.Store(round)
			}
			w.Work(work)
			shared.arrivals.Add(1)
			w.Wait()
			barrier.Await()
			w.Acquired()
			if missing := round*parties - shared.arrivals.Load(); missing > 0 {
				w.Failf("early pass: a goroutine left round %d with %d arrivals missing", round, missing)
				return
			}
			if shared.lastRound.Load() == round {
				return
			}
			if w.ID == 0 {
				w.Done()
			}
		}
	})
}
