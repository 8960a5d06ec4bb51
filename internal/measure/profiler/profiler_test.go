package profiler_test

import (
	"io"
	"os"
	"runtime"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/lockbench/lockbench/bench"
	"github.com/lockbench/lockbench/internal/data/profile"
	"github.com/lockbench/lockbench/internal/data/results/resultstest"
	"github.com/lockbench/lockbench/internal/judge/breakdown"
	"github.com/lockbench/lockbench/internal/measure/child"
	"github.com/lockbench/lockbench/internal/measure/profiler"
	"github.com/lockbench/lockbench/internal/measure/recorder"
	"github.com/lockbench/lockbench/internal/sys/exit"
)

func TestMain(m *testing.M) {
	if child.IsChild() {
		child.Serve(func(req child.Request) (bench.Sample, error) {
			return recorder.Measure(planted, req.Request, req.ProfileDir, profile.Kind(req.Profile))
		})
	}
	os.Exit(m.Run())
}

var planted = bench.Catalogue{Workloads: []bench.Workload{{Name: "planted", Contenders: []bench.Contender{
	contender("hot", new(sync.Mutex), plantedHotFunction),
	contender("mutex-hold", new(sync.Mutex), plantedLongHold),
	contender("chan-hold", make(chanLock, 1), plantedLongHold),
	contender("yield", noLock{}, plantedYields),
	contender("crash", new(sync.Mutex), func() { panic("planted") }),
}}}}

type chanLock chan struct{}

func (c chanLock) Lock()   { c <- struct{}{} }
func (c chanLock) Unlock() { <-c }

type noLock struct{}

func (noLock) Lock()   {}
func (noLock) Unlock() {}

// A faultyLock does something costly each time that it is taken.
type faultyLock struct {
	sync.Locker
	fault func()
}

func (l faultyLock) Lock() {
	l.Locker.Lock()
	l.fault()
}

const (
	plantedBytes = 4096
	yields       = 10
	workers      = 4
)

var garbage []byte

// plantedHotFunction must stay hot itself, not in the race detector's hooks.
//
//go:norace
func plantedHotFunction() {
	garbage = make([]byte, plantedBytes)
	for i := range 200_000 {
		garbage[0] += byte(i) * garbage[0]
	}
}

// plantedLongHold sleeps, so that no CPU profile can see it.
func plantedLongHold() { time.Sleep(2 * time.Millisecond) }

func plantedYields() {
	for range yields {
		runtime.Gosched()
	}
}

func contender(name string, under sync.Locker, fault func()) bench.Contender {
	lock := faultyLock{under, fault}
	return bench.Contender{Name: name, Setup: func(t *bench.Trial) {
		t.Go(t.Goroutines, func(w *bench.Worker) {
			for w.Next() {
				lock.Lock()
				w.Acquired()
				lock.Unlock()
				w.Done()
			}
		})
	}}
}

func record(t testing.TB, o profiler.Options, impls ...string) ([]*breakdown.Cell, error) {
	t.Helper()
	run := resultstest.Spec{Workloads: []string{"planted"}, Impls: impls, Goroutines: []int{workers}, Cores: []int{1}}.Run(t)
	run.Dir = t.TempDir()
	self, err := child.Self()
	if err != nil {
		t.Fatal(err)
	}
	recordErr := o.Record(t.Context(), io.Discard, self, run, run.Comparisons)
	cells, err := breakdown.Open(run)
	if err != nil || len(cells) != 1 {
		t.Fatalf("loaded %d cells: %v, after %v", len(cells), err, recordErr)
	}
	return cells, recordErr
}

func wantFirst(t testing.TB, entries []breakdown.Entry, name string) {
	t.Helper()
	if len(entries) == 0 || !strings.Contains(entries[0].Name, name) {
		t.Errorf("want %s first in %v", name, entries)
	}
}

// The benchmarks below check that a profile finds a fault that was planted in a contender. They
// depend on real time and need an idle host, so they are not tests. Run them with -bench . -benchtime 1x.

func BenchmarkPlantedHotFunctionIsAtTheTop(b *testing.B) {
	cells, err := record(b, profiler.Options{Window: 400 * time.Millisecond}, "hot")
	if err != nil {
		b.Fatal(err)
	}
	c := cells[0]
	wantFirst(b, c.Hot, "plantedHotFunction")
	if parts := c.Breakdown; parts[breakdown.Lock] < parts.CPU()/2 {
		b.Errorf("the contender's code is not most of %v", parts)
	}
	allocs, err := c.Flame(profile.Allocs)
	if err != nil || allocs.PerOp < plantedBytes/2 || allocs.PerOp > plantedBytes*2 {
		b.Errorf("an operation allocates %d bytes, but the profile says %+v, %v", plantedBytes, allocs, err)
	}
}

func BenchmarkPlantedLongHoldIsAtTheTop(b *testing.B) {
	for impl, site := range map[string]string{"mutex-hold": "sync.(*Mutex).Lock", "chan-hold": "runtime.chansend"} {
		b.Run(impl, func(b *testing.B) {
			cells, err := record(b, profiler.Options{Window: 400 * time.Millisecond}, impl)
			if err != nil {
				b.Fatal(err)
			}
			wantFirst(b, cells[0].Holds, "plantedLongHold")
			wantFirst(b, cells[0].Waits, site)
			// A wait that began before profiling did would count from the machine's start.
			if mutex, err := cells[0].Flame(profile.Mutex); err != nil || mutex.PerOp > 100*workers*cells[0].NsPerOp {
				b.Errorf("the mutex profile holds %+v, %v", mutex, err)
			}
			// The other three wait out each hold.
			if parked := time.Duration(cells[0].Breakdown[breakdown.Parked]); parked < 2*time.Millisecond {
				b.Errorf("parked for only %v an operation", parked)
			}
		})
	}
}

func BenchmarkPlantedYieldsAreSpinning(b *testing.B) {
	cells, err := record(b, profiler.Options{Window: 400 * time.Millisecond}, "yield")
	if err != nil {
		b.Fatal(err)
	}
	c := cells[0]
	if parts := c.Breakdown; parts[breakdown.Spin] <= parts[breakdown.Scheduler] {
		b.Errorf("spinning is not above the scheduler in %v", parts)
	}
	if got := c.Scheduling.Switches; got < 0.9*yields || got > 1.1*yields {
		b.Errorf("an operation yields %d times, but switched %g times", yields, got)
	}
	// On one core, all the workers but one are runnable at any time. The runtime
	// times one wait in eight, so it may miss a stall, or count it many times over.
	if runnable := c.Breakdown[breakdown.Runnable]; runnable < c.Breakdown.CPU() || runnable > 10*workers*c.NsPerOp {
		b.Errorf("runnable for %g ns in an operation of %g ns", runnable, c.NsPerOp)
	}
}

func TestFailedCellDoesNotStopTheOthers(t *testing.T) {
	t.Parallel()
	cells, err := record(t, profiler.Options{Window: 20 * time.Millisecond, Trace: true}, "crash", "chan-hold")
	if exit.Code(err) != exit.Failed || !strings.Contains(err.Error(), "impl=crash") {
		t.Errorf("got %v", err)
	}
	for _, kind := range []profile.Kind{profile.CPU, profile.Block, profile.Mutex, profile.Holders, profile.Allocs} {
		if _, err := profile.Read(kind.File(cells[0].Dir)); err != nil {
			t.Errorf("no %s profile: %v", kind, err)
		}
	}
	if trace, err := os.ReadFile(profile.Trace.File(cells[0].Dir)); err != nil || !strings.HasPrefix(string(trace), "go 1.") {
		t.Errorf("no execution trace: %v", err)
	}
}
