package workloads_test

import (
	"context"
	"errors"
	"runtime"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/lockbench/lockbench/bench"
	"github.com/lockbench/lockbench/workloads"
)

// measure takes a sample of the workload's only contender. Each setting is name=value.
func measure(w bench.Workload, req bench.Request, settings ...string) bench.Sample {
	req.Cell.Workload, req.Cell.Impl = w.Name, w.Contenders[0].Name
	for _, s := range settings {
		name, value, _ := strings.Cut(s, "=")
		req.Cell.Params = append(req.Cell.Params, bench.Setting{Name: name, Value: value})
	}
	req.LoopsPerNs, req.Patience = 1, 5*time.Minute
	return bench.Catalogue{Workloads: []bench.Workload{w}}.Measure(req)
}

func using(setup func(*bench.Trial)) bench.Contender {
	return bench.Contender{Name: "faulty", Setup: setup}
}

// open lets everyone through, whatever it is asked to be.
type open struct{}

func (open) Lock()                             {}
func (open) Unlock()                           {}
func (open) TryLockFor(time.Duration) bool     { return true }
func (open) LockContext(context.Context) error { return nil }
func (open) CountDown()                        {}
func (open) Await()                            {}

// lapsing excludes at first, and so gets past the harness's hold. Then it stops excluding.
type lapsing struct {
	token  chan struct{}
	locked atomic.Int32
}

func (l *lapsing) Lock() {
	if l.locked.Add(1) <= 5 {
		<-l.token
	}
}

func (l *lapsing) Unlock() {
	select {
	case l.token <- struct{}{}:
	default:
	}
}

func newLapsing() *lapsing {
	l := &lapsing{token: make(chan struct{}, 1)}
	l.Unlock()
	return l
}

type lawlessReaders struct{ sync.Mutex }

func (l *lawlessReaders) RLock() {
	l.Lock()
	l.Unlock() //nolint:staticcheck // The fault: it waits for a writer, but keeps none out.
}
func (*lawlessReaders) RUnlock() {}

// generous has one permit more than it should, once the harness has let go.
type generous struct {
	permits chan struct{}
	once    sync.Once
}

func (g *generous) Acquire(n int) {
	for range n {
		<-g.permits
	}
}

func (g *generous) Release(n int) {
	g.once.Do(func() { n++ })
	for range n {
		g.permits <- struct{}{}
	}
}

type anyTurn struct{ sync.Mutex }

func (a *anyTurn) Await(int) { a.Lock() }
func (a *anyTurn) Pass(int)  { a.Unlock() }

type neverWaits struct{ version atomic.Uint64 }

func (n *neverWaits) Publish()            { n.version.Add(1) }
func (n *neverWaits) Await(uint64) uint64 { return n.version.Load() }

// tampering is a channel whose second put goes through tamper, with the first item held back for it.
type tampering[T any] struct {
	workloads.Buffer[T] // The methods that these tests do not call.
	items               chan T
	first               []T
	tamper              func(a, b T) []T
}

func (q *tampering[T]) Put(item T) error {
	items := []T{item}
	if len(q.first) < 2 {
		if q.first, items = append(q.first, item), nil; len(q.first) == 2 {
			items = q.tamper(q.first[0], q.first[1])
		}
	}
	for _, item := range items {
		q.items <- item
	}
	return nil
}

func (q *tampering[T]) Take() (T, error) {
	item, ok := <-q.items
	if !ok {
		return item, errors.New("closed")
	}
	return item, nil
}

func (q *tampering[T]) Close() { close(q.items) }

func tamperedBuffer[T any](tamper func(a, b T) []T) func(int) workloads.Buffer[T] {
	return func(capacity int) workloads.Buffer[T] {
		return &tampering[T]{items: make(chan T, capacity), tamper: tamper}
	}
}

type item = workloads.Item[workloads.Size16]

func tamperedQueue(tamper func(a, b item) []item) bench.Workload {
	return workloads.Queue(using(func(t *bench.Trial) { workloads.SetupQueue(t, tamperedBuffer(tamper)) }))
}

func TestFaultyContendersAreWrongAndNeverTimed(t *testing.T) {
	openLock := func() sync.Locker { return open{} }
	oneToOne := []string{"producers=1", "consumers=1"}
	for _, tc := range []struct {
		name, want string
		workload   bench.Workload
		settings   []string
		races      bool // The race detector would report the fault first.
	}{
		{"a lock that does not exclude", "while the harness held it", workloads.Counter(using(func(t *bench.Trial) {
			workloads.SetupCounter(t, openLock)
		})), nil, true},
		{"a lock that stops excluding", "lost updates", workloads.Counter(using(func(t *bench.Trial) {
			lock := newLapsing()
			workloads.SetupCounter(t, func() sync.Locker { return lock })
		})), []string{"holder=yields"}, true},
		{"lea's lock does not exclude", "while the harness held it", workloads.Lea(using(func(t *bench.Trial) {
			workloads.SetupLea(t, openLock)
		})), nil, true},
		{"a timed lock that does not exclude", "while the harness held it", workloads.Cancel(using(func(t *bench.Trial) {
			workloads.SetupCancel(t, open{})
		})), nil, true},
		{"readers that let writers in", "a reader and a writer", workloads.RWLock(using(func(t *bench.Trial) {
			lock := new(lawlessReaders)
			workloads.SetupRWLock(t, func() workloads.RWLocker { return lock })
		})), []string{"holder=yields", "reads=50"}, true},
		{"a semaphore with a spare permit", "2 permits were in use, of 1", workloads.Semaphore(using(func(t *bench.Trial) {
			workloads.SetupSemaphore(t, func(int) workloads.Permits {
				g := &generous{permits: make(chan struct{}, 2)}
				g.permits <- struct{}{}
				return g
			})
		})), []string{"permits=1"}, false},
		{"a queue that drops an item", "were taken", tamperedQueue(func(a, _ item) []item { return []item{a} }), oneToOne, false},
		{"a queue that repeats an item", "out of order", tamperedQueue(func(a, b item) []item { return []item{a, b, b} }), oneToOne, false},
		{"a queue that swaps two items", "out of order", tamperedQueue(func(a, b item) []item { return []item{b, a} }), oneToOne, false},
		{"a queue that blanks an item", "not those that were put", tamperedQueue(func(_, b item) []item { return []item{{}, b} }), oneToOne, false},
		{"a pool that drops a task", "were taken", workloads.Pool(using(func(t *bench.Trial) {
			workloads.SetupPool(t, tamperedBuffer(func(a, _ workloads.Task) []workloads.Task { return []workloads.Task{a} }))
		})), nil, false},
		{"a latch that opens early", "early pass", workloads.Latch(using(func(t *bench.Trial) {
			workloads.SetupLatch(t, func(int) workloads.CountDown { return open{} })
		})), nil, true},
		{"a barrier that opens early", "early pass", workloads.Barrier(using(func(t *bench.Trial) {
			workloads.SetupBarrier(t, func(int) workloads.Rendezvous { return open{} })
		})), nil, false},
		{"a ring in any order", "out of turn", workloads.Ring(using(func(t *bench.Trial) {
			workloads.SetupRing(t, func(int) workloads.Turns { return new(anyTurn) })
		})), nil, false},
		{"a broadcast that nobody waits for", "woke for signal", workloads.Broadcast(using(func(t *bench.Trial) {
			workloads.SetupBroadcast(t, new(neverWaits))
		})), nil, true},
	} {
		if tc.races && raceDetector {
			continue // The fault is a data race. The plain run of the tests has it.
		}
		t.Run(tc.name, func(t *testing.T) {
			req := bench.Request{Cell: bench.Cell{Goroutines: 4, Cores: 1}, Benchtime: 50 * time.Millisecond}
			if strings.Contains(tc.name, "queue") {
				req.Cell.Goroutines = 2
			}
			sample := measure(tc.workload, req, tc.settings...)
			if f := sample.Failure; f == nil || f.Kind != bench.Wrong || !strings.Contains(f.Message, tc.want) || f.Dump == "" {
				t.Errorf("want a wrong sample with %q, got %+v", tc.want, f)
			}
			if sample.Ops != 0 || len(sample.Measures) != 0 {
				t.Errorf("it was timed: %v", sample.Measures)
			}
		})
	}
}

func waitUntil(flag *atomic.Bool) {
	for !flag.Load() {
		time.Sleep(time.Millisecond)
	}
}

// A detour is a mutex that does something else before each Lock.
type detour struct {
	*sync.Mutex
	before func()
}

func (d detour) Lock() {
	d.before()
	d.Mutex.Lock()
}

func TestStarvingLockShowsInFairnessAndMaximumWait(t *testing.T) {
	var over atomic.Bool
	req := bench.Request{Cell: bench.Cell{Goroutines: 4, Cores: 2}, Pass: bench.PassWaits}
	req.Watch = func() func() { return func() { over.Store(true) } }
	sample := measure(workloads.Counter(using(func(t *bench.Trial) {
		var mu sync.Mutex
		var handles atomic.Int32
		workloads.SetupCounter(t, func() sync.Locker {
			if handles.Add(1) == 2 { // The first is the harness's.
				return detour{&mu, func() { waitUntil(&over) }}
			}
			return detour{&mu, runtime.Gosched}
		})
	})), req)

	jain, _ := sample.Value(bench.UnitJain)
	minShare, ok := sample.Value(bench.UnitMinShare)
	longest, _ := sample.Value(bench.UnitWaitMax)
	if !ok || jain == 0 || jain > 0.7501 || minShare != 0 || time.Duration(longest) < 250*time.Millisecond {
		t.Errorf("got %v; failure: %+v", sample.Measures, sample.Failure)
	}
}

func TestStallShowsInOpenLoopP99(t *testing.T) {
	// Of the 3,000 arrivals, only two are ever blocked in Lock. A closed loop would
	// see those two, which is not enough to move p99.
	const stall = 50 * time.Millisecond
	var stallNext atomic.Bool
	req := bench.Request{Cell: bench.Cell{Goroutines: 2, Cores: 2, Rate: 20_000}, Benchtime: 3 * stall}
	req.Watch = func() func() {
		stallNext.Store(true)
		return func() {}
	}
	sample := measure(workloads.Counter(using(func(t *bench.Trial) {
		mu := new(sync.Mutex)
		workloads.SetupCounter(t, func() sync.Locker {
			return detour{mu, func() {
				if stallNext.CompareAndSwap(true, false) {
					mu.Lock()
					defer mu.Unlock()
					time.Sleep(stall)
				}
			}}
		})
	})), req)
	if p99, _ := sample.Value(bench.UnitWaitP99); time.Duration(p99) < stall*8/10 {
		t.Errorf("p99 is %v after a stall of %v; failure: %+v", time.Duration(p99), stall, sample.Failure)
	}
}
