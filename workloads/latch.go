package workloads

import (
	"sync/atomic"

	"github.com/lockbench/lockbench/bench"
)

// A CountDown is a latch: it opens for good when its count reaches zero.
type CountDown interface {
	CountDown()
	Await()
}

// Latch describes the workload that [SetupLatch] runs.
func Latch(contenders ...bench.Contender) bench.Workload {
	return bench.Workload{
		Name: "latch",
		Doc: "One extra goroutine opens a start gate for the others, then awaits their finish latch. " +
			"An operation is one round, with new latches.",
		Params:     []bench.Param{workParam("work", 0, "busy work of each goroutine in a round")},
		Contenders: contenders,
		Strict:     true,
	}
}

type latchRound struct {
	start, finish CountDown
	// next is set before start opens. It is nil after the last round.
	next     *latchRound
	started  atomic.Bool
	_        linePad
	finished atomic.Int64
}

// SetupLatch runs the latch workload.
func SetupLatch(t *bench.Trial, newLatch func(count int) CountDown) {
	work, parties := t.Work(t.Int("work")), t.Goroutines
	// Three rounds are reused in rotation, so that a round allocates only its latches. By the
	// time one is reused, every goroutine has finished the round after it.
	rounds := new([3]latchRound)
	prepare := func(r *latchRound) *latchRound {
		r.start, r.finish, r.next = newLatch(1), newLatch(parties), nil
		r.started.Store(false)
		r.finished.Store(0)
		return r
	}
	first := prepare(&rounds[0])
	conformLatch(t, newLatch)

	t.Go(1, func(w *bench.Worker) {
		for n, r := 1, first; r != nil; n, r = n+1, r.next {
			if w.Next() {
				r.next = prepare(&rounds[n%len(rounds)])
			}
			r.started.Store(true)
			r.start.CountDown()
			w.Wait()
			r.finish.Await()
			w.Acquired()
			if finished := r.finished.Load(); finished != int64(parties) {
				w.Failf("early pass: the finish latch opened after %d of %d goroutines", finished, parties)
				return
			}
			w.Done()
		}
	})
	t.Go(parties, func(w *bench.Worker) {
		for r := first; r != nil; {
			w.Wait()
			r.start.Await()
			w.Acquired()
			if !r.started.Load() {
				w.Failf("early pass: a goroutine went through the start gate before it was opened")
				return
			}
			w.Work(work)
			finish, next := r.finish, r.next
			r.finished.Add(1)
			finish.CountDown()
			r = next
		}
	})
}
