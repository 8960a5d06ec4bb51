package workloads

import (
	"github.com/lockbench/lockbench/bench"
)

// Turns passes a turn from seat to seat. Seat 0 has the first.
type Turns interface {
	// Await waits for the seat's turn.
	Await(seat int)
	// Pass ends the caller's turn and gives the next to the seat.
	Pass(seat int)
}

// Ring describes the workload that [SetupRing] runs.
func Ring(contenders ...bench.Contender) bench.Workload {
	return bench.Workload{
		Name:       "ring",
		Doc:        "Goroutines take turns in a fixed order, with a condition each. An operation is one turn.",
		Params:     []bench.Param{workParam("inside", 0, "busy work in a turn")},
		Contenders: contenders,
		Strict:     true,
		Accept:     needTwoGoroutines,
	}
}

// SetupRing runs the ring workload.
func SetupRing(t *bench.Trial, newTurns func(seats int) Turns) {
	seats, inside := t.Goroutines, t.Work(t.Int("inside"))
	turns, count := newTurns(seats), new(tally)

	t.Go(seats, func(w *bench.Worker) {
		next := (w.ID + 1) % seats
		var made uint64
		// A goroutine decides to stop during its turn. After that, each of the others gets one
		// more turn and stops too.
		for more := true; more; made++ {
			w.Wait()
			turns.Await(w.ID)
			turn := count.guarded
			w.AcquiredTurn(turn + 1)
			if want := made*uint64(seats) + uint64(w.ID); turn != want {
				w.Failf("out of turn: goroutine %d took turn %d, not turn %d", w.ID, turn, want)
			}
			w.Work(inside)
			count.guarded = turn + 1
			more = w.Next()
			turns.Pass(next)
			w.Done()
		}
		count.made.Add(made)
	})
	t.Check(count.check)
}
