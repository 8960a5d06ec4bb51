package waits

import (
	"strings"
	"time"

	"golang.org/x/exp/trace"
)

// A Tracker follows the goroutines of a trace through their states.
type Tracker struct {
	interner
	timing
	history
	use        func(*Period)
	goroutines map[trace.GoID]*goroutine
	cores      int
	// sampled is the CPU time that samples have shown in the system calls of a stack, less what has been counted. It is nil before the first sample.
	sampled map[*Stack]time.Duration
	ledger  *ledger // of the current period
}

// A goroutine is one that is alive. Its current span began at since.
type goroutine struct {
	id    trace.GoID
	group *Group // nil until one of its stacks has been seen
	state State
	stack *Stack // where it stopped; while it runs, the latest CPU sample or noStack
	since time.Duration
	last  spanID // its latest finished span, or else its parent's

	idleGC  bool     // it is a collector's worker that only uses a core that nobody wants
	holding [3]*Site // the locks that it last waited for, each until it wakes another waiter there
	listens bool     // it has accepted a connection
	woken   wakeUp
	queued  *Tally // of its last wait for a core
}

// NewTracker returns a tracker that gives each period to use, and leaves out the first skip of the trace.
func NewTracker(skip time.Duration, use func(*Period)) *Tracker {
	t := &Tracker{interner: newInterner(), timing: timing{skip: skip}, use: use, goroutines: make(map[trace.GoID]*goroutine)}
	t.beginPeriod()
	return t
}

// Observe takes the next event.
func (t *Tracker) Observe(e *trace.Event) {
	t.advance(e.Time())
	switch e.Kind() {
	case trace.EventStateTransition:
		if change := e.StateTransition(); change.Resource.Kind == trace.ResourceGoroutine {
			t.transition(e, change)
		}
	case trace.EventStackSample:
		t.sample(e)
	case trace.EventSync:
		clear(t.recent)
	case trace.EventMetric:
		if m := e.Metric(); m.Name == "/sched/gomaxprocs:threads" {
			t.cores = int(m.Value.Uint64())
		}
	case trace.EventLabel:
		if g := t.goroutines[e.Goroutine()]; g != nil {
			g.idleGC = e.Label().Label == "GC (idle)"
		}
	case trace.EventRangeBegin:
		if e.Range().Name == "stop-the-world (read mem stats)" {
			t.benchmarkTimer(e.Goroutine(), t.stack(e.Stack()))
		}
	}
}

func (t *Tracker) transition(e *trace.Event, change trace.StateTransition) {
	id := change.Resource.Goroutine()
	from, to := change.Goroutine()
	g, stack := t.goroutines[id], t.stack(change.Stack)
	switch {
	case g == nil:
		g = &goroutine{id: id, since: t.now}
		t.goroutines[id] = g
		if from == trace.GoNotExist {
			t.create(g, t.goroutines[e.Goroutine()], stack, t.stack(e.Stack()))
			stack = noStack
		} else { // It is older than the trace, and has not changed state since that began.
			g.since = 0
			t.identify(g, stack)
		}
	case from == to: // Each generation restates every goroutine, and may be the first to give its stack.
		if g.stack == noStack && to != trace.GoRunning && stack != noStack {
			t.leave(g)
			t.identify(g, stack)
			t.enter(g, stateOf(to, "", stack), stack)
		}
		return
	case from == trace.GoWaiting:
		t.wake(g, t.goroutines[e.Goroutine()], t.stack(e.Stack()))
		stack = g.stack
	case from == trace.GoSyscall:
		t.endSyscall(g)
		stack = noStack
	case from == trace.GoRunning:
		t.identify(g, stack)
		g.notePoll(stack, t.now-g.since)
		t.endRun(g, stack)
		g.afterRun(to, stack)
	default:
		g.queued = t.endSpan(g, t.now, nil)
	}
	switch to {
	case trace.GoNotExist:
		t.ledger.present(g.group, -1, t.now)
		delete(t.goroutines, id)
	case trace.GoRunning:
		t.enter(g, Running, noStack)
	default:
		t.enter(g, stateOf(to, change.Reason, stack), stack)
	}
}

func (t *Tracker) create(g, parent *goroutine, start, parentStack *Stack) {
	switch g.group = t.groupOfNew(start, parentStack); {
	case parent == nil:
	case start.Calls(coroutine):
		t.identify(parent, parentStack)
		g.group = t.groupOf(parent)
	case parent.listens: // Two servers in one process run the same function, but do different work.
		g.group = t.group(*g.group, int(parent.id))
	}
	t.ledger.present(g.group, +1, t.now)
	if g.group.Function == "testing.tRunner" {
		t.tests = g.group
	}
	if parent != nil && parent.state == Running {
		t.identify(parent, parentStack)
		t.endRun(parent, parentStack)
		g.last = parent.last
		parent.woken.noteWoken(g.group)
		t.ledger.Started[Start{t.groupOf(parent), g.group}]++
	}
}

// identify gives a goroutine that is older than the trace its group.
func (t *Tracker) identify(g *goroutine, stack *Stack) {
	if g.group == nil && len(stack.Frames) > 0 {
		g.group = t.groupAt(stack)
		t.ledger.present(g.group, +1, t.now)
		t.ledger.presentSinceStart(g.group)
	}
}

func (t *Tracker) groupOf(g *goroutine) *Group {
	if g.group == nil {
		return t.groupAt(noStack)
	}
	return g.group
}

// stateOf returns the state of a goroutine that stops running. One that stopped before the trace began has no reason.
func stateOf(to trace.GoState, reason string, stack *Stack) State {
	switch {
	case to == trace.GoSyscall:
		return Syscall
	case to != trace.GoWaiting, reason == "preempted", strings.HasPrefix(reason, "GC mark assist"):
		return Runnable
	case reason == "sleep", reason == "" && stack.Calls("time.Sleep"):
		return Timer
	case reason == "network", reason == "" && stack.Calls("internal/poll.runtime_pollWait"):
		return Network
	}
	return Waiting
}

func (t *Tracker) enter(g *goroutine, state State, stack *Stack) {
	if g.state, g.stack = state, stack; state == Waiting {
		t.ledger.queue(stack.Site, +1, t.now)
	}
}

func (t *Tracker) leave(g *goroutine) {
	if g.state == Waiting {
		t.ledger.queue(g.stack.Site, -1, t.now)
	}
}

// endSpan records a goroutine's span up to a time, and begins its next there.
func (t *Tracker) endSpan(g *goroutine, end time.Duration, waker *goroutine) *Tally {
	span := linkedSpan{Span: Span{Activity{t.groupOf(g), g.state, g.stack}, g.since, end, int64(g.id)}, before: g.last}
	key := tallyKey{Activity: span.Activity}
	if waker != nil {
		span.waker, key.waker = waker.last, t.groupOf(waker)
	}
	if g.state == Running {
		key.Stack = noStack
		g.woken.ran += end - g.since
	}
	g.last, g.since = t.remember(span), end
	if g.idleGC {
		key.State = Runnable
	}
	return t.ledger.add(key, span.From, span.To)
}

// endRun ends a running span. A CPU sample from within it says more than the place where it ended.
func (t *Tracker) endRun(g *goroutine, stack *Stack) {
	if g.stack == noStack {
		g.stack = stack
	}
	t.endSpan(g, t.now, nil)
	g.stack = noStack
}

// The trace does not say whether a system call or a call into C computed or blocked. Calls that do not block seldom
// take longer than syscallWork, so that much always counts as running. More does only as far as CPU samples show it.
const syscallWork, samplePeriod = 50 * time.Microsecond, 10 * time.Millisecond

func (t *Tracker) endSyscall(g *goroutine) {
	g.listens = g.listens || g.stack.accepts
	work := min(t.now-g.since, max(syscallWork, t.sampled[g.stack]))
	if t.sampled != nil {
		t.sampled[g.stack] = max(t.sampled[g.stack]-work, -samplePeriod)
	} else if g.stack.Calls("runtime.cgocall") { // Taking it for computing gives the smaller gain.
		work = t.now - g.since
	}
	g.state = Running
	t.endSpan(g, g.since+work, nil)
	g.state = Syscall
	t.endSpan(g, t.now, nil) // Even if it is empty, since it shows what the group does.
}

func (t *Tracker) sample(e *trace.Event) {
	if t.sampled == nil {
		t.sampled = make(map[*Stack]time.Duration)
	}
	g := t.goroutines[e.Goroutine()]
	if g == nil || t.stopped || g.idleGC || g.state != Running && g.state != Syscall {
		return
	}
	stack := t.stack(e.Stack())
	t.identify(g, stack)
	t.ledger.Samples[Activity{t.groupOf(g), Running, stack}]++
	if g.state == Running {
		g.stack = stack
	} else {
		t.sampled[g.stack] += samplePeriod
	}
}
