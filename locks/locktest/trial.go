package locktest

import (
	"context"
	"fmt"
	"runtime"
	"sync/atomic"
	"time"
)

// A trial is one run of a check. The check has a goroutine of its own, so it
// may call the synchronizer directly: a hang or a panic is still reported.
type trial struct {
	opts     Options
	pool     *goroutinePool
	bubbled  bool
	began    time.Time
	verdict  chan error             // holds the first verdict; later ones are dropped
	awaiting atomic.Pointer[string] // names the call that the check is waiting for

	// moved tells a slow check from a hung one. The check only stores to it,
	// which orders nothing between its goroutines for the race detector.
	moved atomic.Bool
}

func runTrial(run func(*trial), pool *goroutinePool, opts Options) error {
	t := &trial{opts: opts, pool: pool, bubbled: bubbled(), began: time.Now(), verdict: make(chan error, 1)}
	check := t.start("the check", func() { run(t) })

	// Count ticks, not time, so that a suspended process does not seem hung.
	const ticks = 100
	tick := opts.Timeout / ticks
	for idle, still := 0, 0; idle < ticks; idle++ {
		select {
		case err := <-t.verdict:
			return err
		case <-check.done:
			t.report(nil)
			return <-t.verdict
		case <-time.After(tick):
		}
		switch {
		case t.moved.Swap(false):
			idle, still = -1, 0
		case !pool.deadlocked():
			still = 0
		default:
			if still++; still >= ticks/10 && time.Duration(still)*tick >= time.Second/2 {
				return fmt.Errorf("%s is asleep, and nothing is left to wake it", t.awaited())
			}
		}
	}
	return fmt.Errorf("%s did not return within %v: %w", t.awaited(), opts.Timeout, context.DeadlineExceeded)
}

// expect names the call to blame if the check gets no further.
func (t *trial) expect(name string) { t.awaiting.Store(&name) }

func (t *trial) awaited() string {
	if name := t.awaiting.Load(); name != nil {
		return *name
	}
	return "a call"
}

func (t *trial) report(verdict error) {
	select {
	case t.verdict <- verdict:
	default:
	}
}

// require fails the trial and ends the calling goroutine unless ok.
func (t *trial) require(ok bool, format string, args ...any) {
	if !ok {
		t.report(fmt.Errorf(format, args...))
		runtime.Goexit()
	}
}

func (t *trial) requirePanic(name string, f func()) {
	panicked := func() (panicked bool) {
		defer func() { panicked = recover() != nil }()
		f()
		return false
	}()
	t.require(panicked, "%s did not panic", name)
}

// requireMethod returns the synchronizer as an I, or fails for want of the named method.
func requireMethod[I, S any](t *trial, synchronizer S, name string) I {
	with, ok := any(synchronizer).(I)
	t.require(ok, "%T has no method %s", synchronizer, name)
	return with
}

// crowd returns n, or as many goroutines as may join the check's own.
func (t *trial) crowd(n int) int {
	if t.opts.Goroutines == 0 {
		return n
	}
	return min(n, t.opts.Goroutines-1)
}

// A call is a function that runs beside the check.
type call struct {
	name   string
	member *member
	done   chan struct{}
}

// start returns once f is about to run.
func (t *trial) start(name string, f func()) *call {
	c := &call{name: name, member: t.pool.get(), done: make(chan struct{})}
	started := make(chan struct{})
	c.member.jobs <- func() {
		defer close(c.done)
		defer func() {
			if p := recover(); p != nil {
				t.report(fmt.Errorf("%s panicked: %v", name, p))
			}
		}()
		close(started)
		f()
		t.pool.put(c.member)
	}
	<-started
	t.moved.Store(true)
	return c
}

func (c *call) returned() bool {
	select {
	case <-c.done:
		return true
	default:
		return false
	}
}

// join waits for the calls to return.
func (t *trial) join(calls ...*call) {
	for _, c := range calls {
		t.awaiting.Store(&c.name)
		<-c.done
		t.moved.Store(true)
	}
	t.awaiting.Store(nil)
}

// elsewhere runs f to its end in another goroutine.
func (t *trial) elsewhere(name string, f func()) {
	t.join(t.start(name, f))
}

// together runs f(0) to f(n-1) at once and waits for them all.
func (t *trial) together(n int, name string, f func(i int)) {
	begin := make(chan struct{})
	calls := make([]*call, n)
	for i := range calls {
		calls[i] = t.start(name, func() {
			<-begin
			f(i)
		})
	}
	close(begin)
	t.join(calls...)
}

// startBlocked starts f, which must block, and returns once it has.
func (t *trial) startBlocked(name string, f func()) *call {
	c := t.start(name, f)
	t.requireBlocked(c)
	return c
}

// requireBlocked returns once c has come to rest, and fails if it returns instead.
func (t *trial) requireBlocked(c *call) {
	t.settle(c)
	t.require(!c.returned(), "%s returned when it should wait", c.name)
}

// settle waits until c sleeps or has returned. A spinning waiter does neither,
// so it only gets chances to run: more, if a check may rely on its place in line.
func (t *trial) settle(c *call) {
	patience := 500 * time.Microsecond
	if t.opts.Fair {
		patience = time.Hour
	}
	const chances = 8
	start := time.Now()
	runtime.Gosched()
	for i := 0; i < chances && time.Since(start) < patience && !c.returned() && !c.member.asleep(); i++ {
		time.Sleep(50 * time.Microsecond << i)
		t.moved.Store(true)
	}
}
