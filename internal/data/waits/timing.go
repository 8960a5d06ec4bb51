package waits

import (
	"cmp"
	"maps"
	"math"
	"slices"
	"time"

	"golang.org/x/exp/trace"
)

// timing divides a trace into periods. Its clock stands still while a benchmark's timer is stopped,
// so a period holds just what the benchmark's own result does.
type timing struct {
	now     time.Duration
	last    trace.Time // of the latest event
	stopped bool
	skip    time.Duration // still to be left out

	runner trace.GoID // the goroutine that runs the current benchmark, or 0 before the first
	tests  *Group     // nil until a test has begun
}

func (t *Tracker) advance(to trace.Time) {
	elapsed := to.Sub(cmp.Or(t.last, to))
	t.last = to
	skipped := min(elapsed, t.skip)
	if t.skip -= skipped; skipped > 0 && t.skip == 0 {
		t.beginPeriod()
	}
	if !t.stopped {
		t.now += elapsed - skipped
		t.ledger.coreTime += float64(t.cores) * float64(elapsed-skipped)
	}
	t.ledger.reach(t.now)
}

// benchmarkTimer follows the timer of package testing. That reads the memory statistics whenever it
// starts, stops or is reset, and the trace records each such reading with its stack.
func (t *Tracker) benchmarkTimer(id trace.GoID, stack *Stack) {
	i := slices.IndexFunc(stack.Frames, func(f Frame) bool { return f.Package() != "runtime" })
	if i < 0 || i+1 == len(stack.Frames) || t.ledger.has(t.tests) { // A test may call testing.Benchmark.
		return
	}
	switch call := stack.Frames[i].Function; {
	case call == "testing.(*B).StartTimer" && stack.Frames[i+1].Function == "testing.(*B).runN":
		// A benchmark's later runs, in launch, replace its earlier ones. If the
		// timer is still going, the last run was only this sub-benchmark's parent.
		if !stack.Calls("testing.(*B).launch") && (t.stopped || t.runner == 0 && t.tests != nil) {
			t.Finish()
		}
		t.runner, t.stopped = id, false
		t.beginPeriod()
	case t.stopped && id != t.runner: // That is the parent, between two sub-benchmarks.
	case call == "testing.(*B).StartTimer":
		t.stopped = false
	case call == "testing.(*B).StopTimer":
		t.stopped = true
	case call == "testing.(*B).ResetTimer":
		t.beginPeriod()
	}
}

// beginPeriod forgets what has been tallied.
func (t *Tracker) beginPeriod() {
	t.ledger = newLedger(t.now)
	for _, g := range t.goroutines {
		t.ledger.present(g.group, +1, t.now)
		t.enter(g, g.state, g.stack)
		g.woken = wakeUp{}
	}
}

// Finish completes the period, and hands it over.
func (t *Tracker) Finish() {
	l := t.ledger
	for _, id := range slices.Sorted(maps.Keys(t.goroutines)) {
		g := t.goroutines[id]
		key := tallyKey{Activity: Activity{t.groupOf(g), g.state, g.stack}, unended: true}
		if g.state == Running {
			key.Stack = noStack
		}
		l.add(key, g.since, t.now)
		l.present(g.group, -1, t.now)
		t.leave(g)
	}
	l.Length, l.Cores, l.Benchmark = t.now-l.start, max(int(math.Round(l.coreTime/float64(max(t.now-l.start, 1)))), 1), t.runner != 0
	if l.Length > 0 {
		t.use(&l.Period)
	}
}
