package bench

import (
	"cmp"
	"math"
	"runtime"
	"sync"
	"sync/atomic"
	"time"
)

const (
	closedLoopWarmUp = 2 * time.Millisecond
	// In a process's first moments a thread often stalls for a few milliseconds.
	// That would be the p99 of an open loop, where a stall delays every arrival.
	openLoopWarmUp = 20 * time.Millisecond
	// waitsLimit ends a waits pass in which some goroutine has still not run.
	waitsLimit = 250 * time.Millisecond
	// handoffBudget is how many hand-offs the time pass follows through a shared
	// word. Each is a cache miss, which would spoil a synchronizer that scales.
	handoffBudget = 1024

	// pollEvery is how many operations a worker does between looks at the clock.
	pollEvery = 256
	// edgeTime is more than it takes to open or close a window.
	edgeTime = time.Millisecond

	never = math.MaxInt64
)

// The bits of a window's state, which every operation reads.
const (
	counting uint32 = 1 << iota // the window is open
	tracking                    // acquisitions note their holder
	timing                      // waits are timed; set for a whole sample
	held                        // the harness holds the synchronizer
	due                         // the next operation should look at the clock
	stopped                     // the goroutines should leave
)

// A stateWord holds those bits. It is not an atomic.Uint32, because that type's Load would put
// the worker's fast paths over the inlining budget.
type stateWord struct{ bits uint32 }

func (s *stateWord) load() uint32      { return atomic.LoadUint32(&s.bits) }
func (s *stateWord) set(bits uint32)   { atomic.OrUint32(&s.bits, bits) }
func (s *stateWord) clear(bits uint32) { atomic.AndUint32(&s.bits, ^bits) }

// linePad keeps its neighbours off each other's cache lines, on any processor.
type linePad [128]byte

// A window is the measured part of a sample.
//
// The workers open and close the window themselves, each time at the end of an operation.
// Those two instants are its edges. So a slow operation is never cut in two, and the harness
// needs no goroutine of its own, which on a busy core would run up to 20 ms late. A worker
// reads the clock once in pollEvery operations, and when the alarm fires.
type window struct {
	_     linePad
	state stateWord
	_     linePad

	holder   atomic.Pointer[Worker] // who acquired last, while tracking
	handoffs atomic.Int64           // seen so far, against handoffBudget
	_        linePad

	trial *Trial
	epoch time.Time
	began int64 // when the warm-up began; an open loop's arrivals count from it
	alarm *time.Timer
	over  chan struct{} // closed when stopped is set

	// These are instants, in nanoseconds from epoch. Each holds never until it is known. A
	// worker claims an edge by swapping the negated current time into nextEdge. It then owns
	// the fields below, until it stores nextEdge again.
	nextEdge, start, end atomic.Int64
	unserved             atomic.Int64 // goroutines yet to run, in the waits pass

	meter     *meter // nil if waits are timed
	stopWatch func()
	closed    bool

	stopOnce sync.Once
}

func newWindow(t *Trial) *window {
	win := &window{trial: t, epoch: time.Now().Add(-time.Nanosecond), over: make(chan struct{})}
	win.nextEdge.Store(never)
	win.start.Store(never)
	win.end.Store(never)
	win.alarm = time.AfterFunc(never, func() { win.state.set(due) })
	return win
}

// now returns the nanoseconds since epoch. The result is positive, so zero can mean "not set".
func (win *window) now() int64 { return int64(time.Since(win.epoch)) }

// awaitsEveryone reports whether the window stays open for goroutines yet to run.
func (win *window) awaitsEveryone() bool {
	return win.trial.request.Pass == PassWaits && win.trial.request.Cell.Rate == 0
}

func (win *window) warmUp() time.Duration {
	if win.trial.request.Cell.Rate > 0 {
		return openLoopWarmUp
	}
	return cmp.Or(win.trial.request.WarmUp, closedLoopWarmUp)
}

func (win *window) longest() time.Duration {
	if win.awaitsEveryone() {
		return max(win.trial.request.Benchtime, waitsLimit)
	}
	return win.trial.request.Benchtime
}

// prepare does the set-up that would take too long when the window opens.
func (win *window) prepare(goroutines int) {
	win.unserved.Store(int64(goroutines))
	if win.trial.waits != nil {
		win.state.set(timing) // Use no meter: it stops the world, which would count as a wait.
	} else {
		win.meter = newMeter()
	}
}

func (win *window) beginWarmUp() {
	win.began = win.now()
	win.schedule(win.began + int64(win.warmUp()))
}

func (win *window) schedule(edge int64) {
	win.nextEdge.Store(edge)
	win.alarm.Reset(time.Duration(edge - win.now()))
}

// poll opens or closes the window if it is time. The caller has just completed an operation.
func (win *window) poll() {
	if win.state.load()&due != 0 {
		win.state.clear(due)
	}
	now, edge := win.now(), win.nextEdge.Load()
	if edge < 0 && now+edge > int64(edgeTime) {
		runtime.Gosched() // The owner may have lost its core, and be queued behind every other worker.
	}
	if edge < 0 || now < edge || !win.nextEdge.CompareAndSwap(edge, -now) {
		return
	}
	start := win.start.Load()
	if start == never {
		win.open()
		return
	}
	if limit := start + int64(win.longest()); now < limit && win.unserved.Load() > 0 {
		win.schedule(min(now+int64(time.Millisecond), limit))
		return
	}
	win.close()
}

func (win *window) open() {
	t := win.trial
	if t.request.Watch != nil {
		win.stopWatch = t.request.Watch()
	}
	for i := range t.counters {
		t.counters[i].growth = -t.counters[i].read()
	}
	if win.meter != nil {
		win.meter.start()
	}

	// The clock brackets the counting at both edges. So a thread that loses its
	// processor between two lines makes a sample look slower, and never faster.
	start := win.now()
	win.start.Store(start)
	win.state.set(counting | tracking)
	win.schedule(start + int64(t.request.Benchtime))
}

func (win *window) close() {
	t := win.trial
	win.state.clear(counting | tracking)
	win.end.Store(win.now())

	if win.meter != nil {
		win.meter.stop()
	}
	for i := range t.counters {
		t.counters[i].growth += t.counters[i].read()
	}
	win.closed = true

	win.stop()
	if win.stopWatch != nil {
		win.stopWatch()
	}
}

// stop tells the goroutines to leave.
func (win *window) stop() {
	win.stopOnce.Do(func() {
		win.state.set(stopped)
		win.alarm.Stop()
		close(win.over)
	})
}

func (win *window) length() time.Duration { return time.Duration(win.end.Load() - win.start.Load()) }

// stuckAt says how far a hung sample got.
func (win *window) stuckAt() string {
	switch {
	case win.end.Load() != never:
		return "the window closed, but some goroutines had not returned"
	case win.start.Load() != never:
		return "operations stopped completing: the window was still open"
	default:
		return "no operation completed after the warm-up: the window had not opened"
	}
}
