package limit

import (
	"cmp"
	"hash/maphash"
	"iter"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"golang.org/x/exp/trace"

	"github.com/lockbench/lockbench/internal/data/results"
	"github.com/lockbench/lockbench/internal/data/waits"
)

// A machine runs made-up goroutines on a simulated clock, and traces them. So a test can have any number
// of cores, knows the true gain of a fix, and does not depend on the host.
type machine struct {
	t        *testing.T
	tracker  *waits.Tracker
	random   *rand.Rand
	now      time.Duration
	idle     int // cores
	runnable []*g
	timers   []timer // in order
	started  trace.GoID
	done     int // requests
}

type timer struct {
	at   time.Duration
	fire func()
}

// A g is a simulated goroutine. Its body is a coroutine, which yields whenever the clock must move.
type g struct {
	*machine
	id     trace.GoID
	calls  []string // outermost first
	waits  int      // so far
	resume func() (struct{}, bool)
	pause  func(struct{}) bool
}

const simulated = 2 * time.Second

// simulate runs a program, and returns the verdict on it and the requests that it finished.
func simulate(t *testing.T, cores int, main func(*g)) (results.Verdict, int) {
	var j Judge
	m := &machine{t: t, tracker: waits.NewTracker(0, j.Add), random: rand.New(rand.NewPCG(1, 2)), idle: cores}
	emit(m, trace.EventMetric, trace.NoGoroutine, trace.NoStack, trace.Metric{Name: "/sched/gomaxprocs:threads", Value: trace.Uint64Value(uint64(cores))})
	m.scheduler().start("main.main", main)
	for m.now < simulated {
		if m.idle > 0 && len(m.runnable) > 0 {
			next := m.runnable[0]
			m.runnable, m.idle = m.runnable[1:], m.idle-1
			next.change(next, trace.GoRunnable, trace.GoRunning, "")
			next.resume()
			continue
		}
		next := timer{simulated, func() {}}
		if len(m.timers) > 0 {
			next, m.timers = m.timers[0], m.timers[1:]
		}
		m.now = next.at
		next.fire()
	}
	emit(m, trace.EventSync, trace.NoGoroutine, trace.NoStack, trace.Sync{})
	m.tracker.Finish()
	return j.Verdict(), m.done
}

func emit[T trace.EventDetails](m *machine, kind trace.EventKind, id trace.GoID, stack trace.Stack, details T) {
	e, err := trace.MakeEvent(trace.EventConfig[T]{Time: trace.Time(m.now + 1), Kind: kind, Goroutine: id, Stack: stack, Details: details})
	if err != nil {
		m.t.Fatal(err)
	}
	m.tracker.Observe(&e)
}

var seed = maphash.MakeSeed()

func stackOf(calls ...string) trace.Stack {
	var frames []trace.StackFrame
	for _, name := range slices.Backward(calls) {
		frames = append(frames, trace.StackFrame{PC: maphash.String(seed, name), Func: name, File: "app/app.go", Line: 1})
	}
	if frames == nil {
		return trace.NoStack
	}
	return trace.MakeStack(frames)
}

// change has one goroutine change the state of another, or its own, while it is in some further calls.
func (me *g) change(other *g, from, to trace.GoState, reason string, calls ...string) {
	change := trace.MakeGoStateTransition(other.id, from, to)
	if change.Reason = reason; from == trace.GoNotExist {
		change.Stack = stackOf(other.calls...)
	}
	emit(me.machine, trace.EventStateTransition, me.id, stackOf(slices.Concat(me.calls, calls)...), change)
}

// scheduler acts where no goroutine does.
func (m *machine) scheduler() *g { return &g{machine: m, id: trace.NoGoroutine} }

type ended struct{}

func (me *g) start(function string, body func(*g)) {
	me.started++
	child := &g{machine: me.machine, id: me.started, calls: []string{function}}
	var stop func()
	child.resume, stop = iter.Pull(func(pause func(struct{}) bool) {
		defer func() {
			if fault := recover(); fault != nil && fault != (ended{}) {
				panic(fault)
			}
		}()
		child.pause = pause
		body(child)
		child.change(child, trace.GoRunning, trace.GoNotExist, "")
		me.idle++
	})
	me.t.Cleanup(stop)
	me.change(child, trace.GoNotExist, trace.GoRunnable, "")
	me.runnable = append(me.runnable, child)
}

// loop starts so many goroutines that each repeat a step.
func (me *g) loop(n int, function string, step func(*g)) {
	for range n {
		me.start(function, func(me *g) {
			for {
				step(me)
			}
		})
	}
}

// clients is like loop, but each step is a request.
func (me *g) clients(n int, request func(*g)) {
	me.loop(n, "app.client", func(me *g) { request(me); me.done++ })
}

func (me *g) call(function string, body func()) {
	me.calls = append(me.calls, function)
	body()
	me.calls = me.calls[:len(me.calls)-1]
}

func (me *g) yield() {
	if !me.pause(struct{}{}) {
		panic(ended{})
	}
}

// after calls fire in about so long.
func (m *machine) after(d time.Duration, fire func()) {
	at := m.now + time.Duration(float64(d)*(0.8+0.4*m.random.Float64()))
	i, _ := slices.BinarySearchFunc(m.timers, at, func(t timer, at time.Duration) int { return cmp.Compare(t.at, at) })
	m.timers = slices.Insert(m.timers, i, timer{at, fire})
}

func (me *g) compute(d time.Duration) {
	me.after(d, func() { me.resume() })
	me.yield()
}

func (me *g) block(reason string, calls ...string) {
	me.change(me, trace.GoRunning, trace.GoWaiting, reason, calls...)
	me.idle++
	me.waits++
	me.yield()
}

func (me *g) wake(other *g, calls ...string) {
	me.change(other, trace.GoWaiting, trace.GoRunnable, "", calls...)
	me.runnable = append(me.runnable, other)
}

func (me *g) sleep(d time.Duration) {
	me.after(d, func() { me.scheduler().wake(me) })
	me.block("sleep", "time.Sleep")
}

// A counter is a fair semaphore that looks in the trace like some other synchronizer.
type counter struct {
	free               int
	reason, take, give string
	waiters            []*g
}

func mutex() *counter {
	return &counter{free: 1, reason: "sync", take: "sync.(*Mutex).Lock", give: "sync.(*Mutex).Unlock"}
}

// items is the receiving side of a channel, and room its sending side.
func items(n int) *counter {
	return &counter{free: n, reason: "chan receive", take: "runtime.chanrecv1", give: "runtime.chansend1"}
}

func room(n int) *counter {
	return &counter{free: n, reason: "chan send", take: "runtime.chansend1", give: "runtime.chanrecv1"}
}

func (me *g) take(c *counter) {
	if c.free--; c.free < 0 {
		c.waiters = append(c.waiters, me)
		me.block(c.reason, c.take)
	}
}

func (me *g) give(c *counter) {
	if c.free++; c.free <= 0 {
		me.wake(c.waiters[0], c.give)
		c.waiters = c.waiters[1:]
	}
}

// hold runs body in a function that has taken c, unless skip is set.
func (me *g) hold(function string, c *counter, skip bool, body func()) {
	me.call(function, func() {
		if !skip {
			me.take(c)
		}
		if body(); !skip {
			me.give(c)
		}
	})
}
