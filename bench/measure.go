package bench

import (
	"cmp"
	"fmt"
	"runtime"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/lockbench/lockbench/internal/sys/clock"
)

const (
	defaultBenchtime = 20 * time.Millisecond
	defaultPatience  = 10 * time.Second

	// Goroutines that spin on a held lock keep the rest from reaching it,
	// so the wait for a full queue has a limit.
	queueUpLimit = 100 * time.Millisecond
	// settleTime lets the last arrivals finish spinning and park.
	settleTime = 100 * time.Microsecond
)

// Measure takes one sample in this process, with GOMAXPROCS set to the cell's cores. Nothing
// else should run meanwhile. If the sample is wrong, panics or overruns by more than
// [Request.Patience], the result holds a [Failure], and goroutines may be left running.
func (c Catalogue) Measure(req Request) Sample {
	req.Pass = cmp.Or(req.Pass, PassTime)
	contender, config, err := c.resolve(req)
	if err != nil {
		return Sample{Failure: &Failure{Kind: Unknown, Message: err.Error()}}
	}
	if req.Benchtime <= 0 {
		req.Benchtime = defaultBenchtime
	}
	if req.Patience <= 0 {
		req.Patience = defaultPatience
	}
	if req.LoopsPerNs <= 0 {
		req.LoopsPerNs = Calibrate()
	}
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(req.Cell.Cores))
	// Let goroutines that are waiting to start do so now. One that began a blocking
	// system call in the window would idle a core until the runtime noticed, up to 20 ms later.
	runtime.Gosched()

	t := &Trial{Config: config, Pass: req.Pass, request: req, failed: make(chan *Failure, 1)}
	t.window = newWindow(t)
	if req.Pass == PassWaits || t.Rate > 0 {
		t.waits = newWaitLog(min(t.Cores, t.Goroutines), clock.Step())
	}
	t.watchParams(c, contender)
	return t.supervise(contender.Setup)
}

func (c Catalogue) resolve(req Request) (Contender, Config, error) {
	cell := req.Cell
	if req.Pass != PassTime && req.Pass != PassWaits && req.Pass != PassConform {
		return Contender{}, Config{}, fmt.Errorf("no pass %q", req.Pass)
	}
	w, ok := c.Workload(cell.Workload)
	if c.Floor.Workload != "" && cell.Workload == c.Floor.Workload && cell.Impl == c.Floor.Impl {
		w, ok = c.FloorWorkload, true
	}
	if !ok {
		return Contender{}, Config{}, fmt.Errorf("no workload %q", cell.Workload)
	}
	contender, ok := w.Contender(cell.Impl)
	if !ok {
		return Contender{}, Config{}, fmt.Errorf("%s has no contender %q", cell.Workload, cell.Impl)
	}
	config, err := w.configure(cell)
	return contender, config, err
}

// supervise runs the sample in other goroutines and waits for it. It does not run the
// contender's Setup or workers itself, so it can report when they hang.
func (t *Trial) supervise(setup func(*Trial)) Sample {
	defer t.window.stop()
	// An open-loop window ends on an arrival, and at a low rate those are rare.
	planned := t.window.warmUp() + t.window.longest()
	if t.Rate > 0 {
		planned += 40 * time.Second / time.Duration(t.Rate)
	}
	watchdog := time.NewTimer(planned + t.request.Patience)
	defer watchdog.Stop()

	prepared := make(chan struct{})
	finished := make(chan Sample, 1)
	go t.guard(func() {
		func() {
			defer close(prepared)
			setup(t)
		}()
		finished <- t.run()
	})

	var sample Sample
	select {
	case sample = <-finished:
	case sample.Failure = <-t.failed:
	case <-watchdog.C:
		t.fail(Hung, fmt.Sprintf("%s %v after the sample should have ended", t.stuckAt(), t.request.Patience))
	}
	select {
	case <-prepared:
		for _, cleanup := range slices.Backward(t.cleanups) {
			t.guard(cleanup)
		}
	default: // Setup is stuck, and may still append to t.cleanups.
	}
	select {
	case failure := <-t.failed:
		return Sample{Failure: failure}
	default:
		return sample
	}
}

// runWorkers starts the goroutines, waits for them to return, and checks the outcome. After a
// failure its result is ignored.
func (t *Trial) runWorkers() Sample {
	workers := slices.Concat(t.roles...)
	gate := &startGate{open: make(chan struct{}), allThrough: make(chan struct{})}
	gate.outside.Store(int64(len(workers)))
	gate.arrived.Add(len(workers))
	var running sync.WaitGroup
	for _, w := range workers {
		running.Go(func() { t.runWorker(w, gate) })
	}
	gate.arrived.Wait()

	collectGarbage()
	t.window.prepare(len(workers))

	if t.hold != nil && t.Rate == 0 && len(workers) > 1 {
		t.hold()
		t.window.state.set(held)
		close(gate.open)
		gate.awaitQueue()
		t.window.state.clear(held)
		t.window.beginWarmUp()
		t.release()
	} else {
		t.window.beginWarmUp()
		close(gate.open)
	}
	running.Wait()

	if !t.window.closed {
		t.fail(Wrong, "every goroutine returned before the window closed")
		return Sample{}
	}
	for _, check := range t.checks {
		if err := check(); err != nil {
			t.fail(Wrong, err.Error())
			return Sample{}
		}
	}
	return t.summarize(workers)
}

func (t *Trial) runWorker(w *Worker, gate *startGate) {
	gate.pass()
	t.guard(w.run)
}

// A startGate holds the goroutines until all of them exist.
type startGate struct {
	arrived    sync.WaitGroup
	open       chan struct{}
	outside    atomic.Int64
	allThrough chan struct{}
}

func (g *startGate) pass() {
	g.arrived.Done()
	<-g.open
	if g.outside.Add(-1) == 0 {
		close(g.allThrough)
	}
}

// awaitQueue gives the goroutines time to block on the held synchronizer.
func (g *startGate) awaitQueue() {
	limit := time.NewTimer(queueUpLimit)
	defer limit.Stop()
	select {
	case <-g.allThrough:
	case <-limit.C:
		return
	}
	// Yield rather than sleep: an idle runtime rounds a sleep up to a millisecond.
	for start := time.Now(); time.Since(start) < settleTime; {
		runtime.Gosched()
	}
}
