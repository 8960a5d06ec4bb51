package bench

import (
	"fmt"
	"math/rand/v2"
	"sync/atomic"
)

// A Worker is how one goroutine reports its progress to the sample. No other goroutine may use
// it.
//
// Only [Worker.Next] and [Worker.Done] are needed for throughput. [Worker.Wait]
// and [Worker.Acquired] add waits, fairness and the measure of contention.
// In the time pass none of them writes shared memory or reads the clock for
// each operation.
type Worker struct {
	// ID counts from zero within the worker's role.
	ID int
	// Rand is seeded from the run's seed, alike for every contender.
	Rand *rand.Rand

	window   *window
	state    *uint32   // points into window.state, to save the fast paths a load
	schedule *schedule // nil unless this worker paces an open loop

	// These count events in the window. To stay small enough to inline, a fast path counts
	// first and checks the state afterwards. Its slow path undoes a count that fell outside
	// the window.
	ops, acquired     uint64
	tracked, handoffs uint64 // acquisitions whose predecessor is known, and those that followed another worker's
	streak, maxStreak uint64

	uncounted   uint64 // operations outside the window
	othersTurns uint64 // the latest turn minus acquired; it changes only with a hand-off
	numbered    bool   // calls AcquiredTurn, so every acquisition is tracked
	acquires    bool   // has reported an acquisition, in a pass that times waits
	served      bool   // has been taken off window.unserved

	since      Wait    // the wait in progress, or zero
	waits      []int64 // not yet in the log
	workResult uint64  // the result of the busy work so far

	source rand.PCG
	body   func(*Worker)
	_      linePad
}

// A Wait is a wait in progress, on its way from [Worker.Delegate] to [Worker.Adopt].
type Wait int64

func newWorker(t *Trial, id int, body func(*Worker)) *Worker {
	w := &Worker{ID: id, window: t.window, state: &t.window.state.bits, body: body}
	w.source.Seed(t.request.Seed, uint64(len(t.roles))<<32|uint64(id))
	w.Rand = rand.New(&w.source)
	if t.waits != nil {
		w.waits = make([]int64, 0, waitBuffer)
	}
	return w
}

func (w *Worker) run() {
	w.body(w)
	if w.numbered {
		w.tracked = w.acquired
	}
	if log := w.window.trial.waits; log != nil {
		w.endWait() // One that ended with no acquisition, such as on a closed queue.
		log.add(w.waits)
		w.logBacklog()
	}
}

// Next reports whether to start another operation. In an open loop it first
// waits for the operation's planned arrival, and begins a wait at that instant.
func (w *Worker) Next() bool {
	if w.schedule != nil {
		return w.arrive()
	}
	return atomic.LoadUint32(w.state)&stopped == 0
}

// Wait begins a wait. Call it just before a call that may block.
// In an open loop it does nothing, as waits count from the planned arrival.
func (w *Worker) Wait() {
	if w.waits != nil {
		w.beginWait()
	}
}

func (w *Worker) beginWait() {
	if len(w.waits) == cap(w.waits) {
		w.flush() // Now, while the worker holds nothing and no wait is being timed.
	}
	if w.window.trial.Rate == 0 {
		w.since = Wait(w.window.now())
	}
}

// Delegate removes the wait in progress from the worker and returns it, so that it can be sent
// along with an item or task. The worker that receives it calls [Worker.Adopt].
func (w *Worker) Delegate() Wait {
	wait := w.since
	w.since = 0
	return wait
}

// Adopt makes a delegated wait the one that the next [Worker.Acquired] ends.
// It ignores a zero Wait.
func (w *Worker) Adopt(wait Wait) {
	if wait != 0 {
		w.since = wait
	}
}

// Acquired ends the wait: the worker has its lock, item or turn.
func (w *Worker) Acquired() {
	w.acquired++
	if atomic.LoadUint32(w.state) != counting {
		w.acquiredSlow()
	}
}

// AcquiredTurn is [Worker.Acquired] for a workload that numbers its
// acquisitions 1, 2, 3 and so on. The numbers show every hand-off at no cost,
// where Acquired estimates from the window's first 1,024.
func (w *Worker) AcquiredTurn(turn uint64) {
	w.acquired++
	if turn-w.acquired != w.othersTurns || atomic.LoadUint32(w.state) != counting {
		w.turnSlow(turn)
	}
}

func (w *Worker) turnSlow(turn uint64) {
	followsAnother := turn-w.acquired != w.othersTurns
	state := atomic.LoadUint32(w.state)
	if state&(counting|timing) == counting {
		if state&tracking != 0 {
			w.window.state.clear(tracking) // The turn numbers show every hand-off, so tracking is not needed.
		}
		w.numbered = true
		if followsAnother {
			w.handoffs++
		}
	} else {
		w.acquiredSlow()
	}
	w.othersTurns = turn - w.acquired
}

func (w *Worker) acquiredSlow() {
	state := atomic.LoadUint32(w.state)
	if state&counting == 0 {
		w.acquired--
	}
	if state&held != 0 {
		w.Failf("a goroutine acquired the synchronizer while the harness held it")
	}
	if state&timing != 0 {
		w.endWait()
		w.acquires = true
		w.markServed(state)
	}
	if state&tracking != 0 {
		w.track()
	}
}

// track notes the worker as the latest holder.
func (w *Worker) track() {
	win := w.window
	w.tracked++
	if previous := win.holder.Load(); previous != w {
		win.holder.Store(w)
		w.streak = 0
		if previous != nil {
			w.handoffs++
		}
		if !win.awaitsEveryone() && win.handoffs.Add(1) == handoffBudget {
			win.state.clear(tracking)
		}
	}
	w.streak++
	w.maxStreak = max(w.maxStreak, w.streak)
}

func (w *Worker) markServed(state uint32) {
	if !w.served && state&counting != 0 {
		w.served = true
		w.window.unserved.Add(-1)
	}
}

// Work does busy work, unless the window has closed and nothing is measured any more.
func (w *Worker) Work(work Work) {
	if work > 0 {
		w.work(work)
	}
}

//go:noinline
func (w *Worker) work(work Work) { // Kept apart so that Work inlines.
	if atomic.LoadUint32(w.state)&stopped == 0 {
		// Feed in the last result, or the processor would overlap two short pieces of work.
		w.workResult = busyWork(work, w.workResult)
	}
}

// Done counts one completed operation.
func (w *Worker) Done() {
	w.ops++
	if w.ops%pollEvery == 0 || atomic.LoadUint32(w.state)&^tracking != counting {
		w.doneSlow()
	}
}

func (w *Worker) doneSlow() {
	state, n := atomic.LoadUint32(w.state), w.ops
	if state&counting == 0 {
		w.ops--
		w.uncounted++
		n = w.uncounted
	}
	if state&timing != 0 && !w.acquires {
		w.markServed(state)
	}
	if n%pollEvery == 0 || state&due != 0 {
		w.window.poll()
	}
}

// Failf fails the sample as wrong, and returns. Only the first failure is kept.
func (w *Worker) Failf(format string, args ...any) {
	w.window.trial.fail(Wrong, fmt.Sprintf(format, args...))
}
