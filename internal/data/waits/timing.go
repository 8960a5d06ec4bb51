package waits

import (
	"cmp"
	"maps"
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

	runner  trace.GoID // the goroutine that runs the current benchmark, or 0 before the first
	sawTest bool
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
	}
	t.ledger.reach(t.now)
}

// benchmarkTimer follows the timer of package testing. That reads the memory statistics whenever it
// starts, stops or is reset, and the trace records each such reading with its stack.
func (t *Tracker) benchmarkTimer(id trace.GoID, stack *Stack) {
	i := slices.IndexFunc(stack.Frames, func(f Frame) bool { return f.Package() != "runtime" })
	if i < 0 || i+1 == len(stack.Frames) {
		return
	}
	switch stack.Frames[i].Function {
	case "testing.(*B).StopTimer":
		t.stopped = true
	case "testing.(*B).ResetTimer":
		t.beginPeriod()
	case "testing.(*B).StartTimer":
		if stack.Frames[i+1].Function == "testing.(*B).runN" {
			// A further run on the same goroutine replaces the last. If the timer
			// is still going, the last was only the parent of this sub-benchmark.
			if t.runner == 0 && t.sawTest || t.runner != 0 && t.runner != id && t.stopped {
				t.Finish()
			}
			t.runner = id
			t.beginPeriod()
		}
		t.stopped = false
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
	l.Length, l.Cores, l.Benchmark = t.now-l.start, max(t.cores, 1), t.runner != 0
	if l.Length > 0 {
		t.use(&l.Period)
	}
}
