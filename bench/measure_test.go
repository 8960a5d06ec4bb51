package bench_test

import (
	"errors"
	"math"
	"runtime"
	"runtime/debug"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/lockbench/lockbench/bench"
)

// measure takes a short sample of setup, with two goroutines on two cores unless edit says otherwise.
func measure(setup func(*bench.Trial), edit ...func(*bench.Request)) bench.Sample {
	c := bench.Catalogue{Workloads: []bench.Workload{{Name: "w", OpenLoop: true, Contenders: []bench.Contender{{Name: "c", Setup: setup}}}}}
	req := bench.Request{
		Cell:      bench.Cell{Workload: "w", Impl: "c", Goroutines: 2, Cores: 2},
		Benchtime: 2 * time.Millisecond, LoopsPerNs: 1, Patience: 5 * time.Minute,
	}
	for _, f := range edit {
		f(&req)
	}
	return c.Measure(req)
}

func waitsPass(r *bench.Request) { r.Pass = bench.PassWaits }

func idle(w *bench.Worker) {
	for w.Next() {
		w.Done()
	}
}

func value(t *testing.T, s bench.Sample, unit string) float64 {
	t.Helper()
	v, ok := s.Value(unit)
	if !ok {
		t.Fatalf("no %s in %v; failure: %+v", unit, s.Measures, s.Failure)
	}
	return v
}

func stuckInPlainSight(until chan struct{}) { <-until }

func TestFailuresHaveNoNumbers(t *testing.T) {
	freed := make(chan struct{})
	defer close(freed)
	for _, tc := range []struct {
		kind          bench.FailureKind
		message, dump string
		setup         func(*bench.Trial)
	}{
		{bench.Wrong, "lost 3", "goroutine", func(t *bench.Trial) { t.Go(1, func(w *bench.Worker) { w.Failf("lost %d", 3) }) }},
		{bench.Wrong, "bad sum", "goroutine", func(t *bench.Trial) {
			t.Go(1, idle)
			t.Check(func() error { return errors.New("bad sum") })
		}},
		{bench.Wrong, "returned before the window closed", "", func(t *bench.Trial) { t.Go(2, func(*bench.Worker) {}) }},
		{bench.Wrong, "returned before the window closed", "", func(*bench.Trial) {}},
		{bench.Crashed, "panic: boom", "measure_test.go", func(t *bench.Trial) { t.Go(1, func(*bench.Worker) { panic("boom") }) }},
		{bench.Crashed, `no parameter "typo"`, "measure_test.go", func(t *bench.Trial) { t.Int("typo") }},
		{bench.Crashed, "Goexit", "", func(t *bench.Trial) { t.Go(1, func(*bench.Worker) { runtime.Goexit() }) }},
		{bench.Crashed, "must be new, end in /op", "", func(t *bench.Trial) { t.Count("two words/op", nil) }},
		{bench.Hung, "had not opened", "stuckInPlainSight", func(*bench.Trial) { stuckInPlainSight(freed) }},
		{bench.Hung, "had not opened", "more with that stack", func(t *bench.Trial) {
			t.Go(50, func(*bench.Worker) { stuckInPlainSight(freed) })
		}},
	} {
		sample := measure(tc.setup, func(r *bench.Request) {
			if tc.kind == bench.Hung {
				r.Patience = 200 * time.Millisecond
			}
		})
		f := sample.Failure
		if f == nil || f.Kind != tc.kind || !strings.Contains(f.Message, tc.message) || !strings.Contains(f.Dump, tc.dump) || len(sample.Measures) > 0 {
			t.Errorf("want %s: %s, with %q in the dump; got %v, %+v", tc.kind, tc.message, tc.dump, sample.Measures, f)
		}
	}
}

func TestUnknownCell(t *testing.T) {
	for _, edit := range []func(*bench.Request){
		func(r *bench.Request) { r.Cell.Workload = "other" },
		func(r *bench.Request) { r.Cell.Impl = "other" },
		func(r *bench.Request) { r.Cell.Params = []bench.Setting{{Name: "other", Value: "1"}} },
		func(r *bench.Request) { r.Pass = "other" },
	} {
		if f := measure(nil, edit).Failure; f == nil || f.Kind != bench.Unknown || !strings.Contains(f.Message, `"other"`) {
			t.Errorf("got %+v", f)
		}
	}
}

var sink atomic.Pointer[[64]byte]

func TestOnlyTheWindowCounts(t *testing.T) {
	var all, atOpen, atClose int64
	cores, cleaned := runtime.GOMAXPROCS(0), false
	sample := measure(func(t *bench.Trial) {
		t.Go(1, func(w *bench.Worker) {
			for w.Next() {
				sink.Store(new([64]byte))
				all++
				w.Done()
			}
			w.Done() // Too late.
		})
		t.Count("twos/op", func() int64 { return 2 * all })
		t.Note("a note")
		t.Cleanup(func() { cleaned = runtime.GOMAXPROCS(0) == 3 })
	}, func(r *bench.Request) {
		r.Cell.Cores = 3
		r.Watch = func() func() {
			atOpen = all
			return func() { atClose = all }
		}
	})
	if atOpen == 0 || sample.Ops != atClose-atOpen {
		t.Errorf("counted %d operations; the window ran from number %d to %d", sample.Ops, atOpen, atClose)
	}
	if got := value(t, sample, "twos/op"); got != 2 {
		t.Errorf("the counter gives %v, want 2", got)
	}
	if got := value(t, sample, bench.UnitAllocs); sample.Ops > 1000 && math.Abs(got-1) > 0.1 {
		t.Errorf("%v allocs/op, want 1", got)
	}
	if length := value(t, sample, bench.UnitTime) * float64(sample.Ops); length < 2e6-1 {
		t.Errorf("the window lasted %v ns, less than the benchtime", length)
	}
	if !cleaned || runtime.GOMAXPROCS(0) != cores || !slices.Equal(sample.Notes, []string{"a note"}) {
		t.Errorf("cleaned up on 3 cores: %v; GOMAXPROCS now %d; notes %q", cleaned, runtime.GOMAXPROCS(0), sample.Notes)
	}
}

// inTurn makes two goroutines take strict turns, in runs of the given length.
func inTurn(run int, acquired func(w *bench.Worker, turn uint64)) func(*bench.Trial) {
	return func(t *bench.Trial) {
		batons := []chan uint64{make(chan uint64, 1), make(chan uint64, 1)}
		batons[0] <- 0
		t.Go(2, func(w *bench.Worker) {
			defer close(batons[1-w.ID])
			for turn := range batons[w.ID] {
				if !w.Next() {
					return
				}
				for range run {
					turn++
					w.Wait()
					acquired(w, turn)
					w.Done()
				}
				batons[1-w.ID] <- turn
			}
		})
	}
}

func TestHandoffsAndStreaks(t *testing.T) {
	for name, acquired := range map[string]func(*bench.Worker, uint64){
		"Acquired":     func(w *bench.Worker, _ uint64) { w.Acquired() },
		"AcquiredTurn": (*bench.Worker).AcquiredTurn,
	} {
		sample := measure(inTurn(5, acquired))
		if got := value(t, sample, bench.UnitHandoffs); !(math.Abs(got-0.2) <= 0.001+2/float64(sample.Ops)) {
			t.Errorf("%s: %v hand-offs/op in %d operations, want 0.2", name, got, sample.Ops)
		}
		sample = measure(inTurn(5, acquired), waitsPass)
		if got := value(t, sample, bench.UnitStreak); got > 5 || got < 5 && sample.Ops >= 10 {
			t.Errorf("%s: a streak of %v, want 5", name, got)
		}
	}
}

// hog lets goroutine 0 keep the lock to itself until the sample ends.
func hog(t *bench.Trial) {
	over := make(chan struct{})
	var waiting sync.WaitGroup
	waiting.Add(t.Goroutines - 1)
	t.Go(t.Goroutines, func(w *bench.Worker) {
		if w.ID > 0 {
			w.Wait()
			waiting.Done()
			<-over
			w.Acquired()
			return
		}
		defer close(over)
		waiting.Wait()
		for w.Next() {
			w.Wait()
			w.Acquired()
			w.Done()
		}
	})
}

func TestFlags(t *testing.T) {
	for goroutines, want := range map[int][]bench.Flag{1: nil, 2: {bench.Uncontended}, 5: {bench.Uncontended, bench.FewRan}} {
		sample := measure(hog, func(r *bench.Request) { r.Cell.Goroutines, r.Cell.Cores = goroutines, 1 })
		if ran := value(t, sample, bench.UnitRan); ran != 1/float64(goroutines) || !slices.Equal(sample.Flags, want) {
			t.Errorf("%d goroutines: %v ran, flags %v, want %v", goroutines, ran, sample.Flags, want)
		}
	}
}

func TestStarvationShowsInFairnessAndMaximumWait(t *testing.T) {
	sample := measure(hog, waitsPass)
	for unit, want := range map[string]float64{bench.UnitJain: 0.5, bench.UnitMinShare: 0, bench.UnitRan: 0.5, bench.UnitStreak: float64(sample.Ops)} {
		if got := value(t, sample, unit); !(math.Abs(got-want) <= 1e-9) {
			t.Errorf("%s = %v, want %v", unit, got, want)
		}
	}
	// The pass waited for the starved goroutine up to its limit, and counted that unfinished wait.
	longest := value(t, sample, bench.UnitWaitMax)
	if longest < float64(250*time.Millisecond) {
		t.Errorf("the longest wait is %v", time.Duration(longest))
	}
	var waits int64
	for _, bucket := range sample.Histogram {
		waits += bucket[1]
	}
	if waits != sample.Ops+1 || float64(sample.Histogram[len(sample.Histogram)-1][0]) != longest || len(sample.Histogram) > 140 {
		t.Errorf("%d operations, but the histogram is %v", sample.Ops, sample.Histogram)
	}
}

func TestRolesAreJudgedApart(t *testing.T) {
	sample := measure(func(t *bench.Trial) {
		t.Go(1, idle)
		t.Go(1, func(w *bench.Worker) {
			for w.Next() {
				time.Sleep(time.Millisecond)
				w.Done()
			}
		})
	}, waitsPass)
	if jain := value(t, sample, bench.UnitJain); !(math.Abs(jain-1) <= 1e-9) {
		t.Errorf("jain = %v for roles of one goroutine each", jain)
	}
}

func TestOpenLoopCountsTheBacklog(t *testing.T) {
	// Each operation takes ten times its share of the rate, so most arrivals never start.
	const rate, benchtime = 10_000, 50 * time.Millisecond
	sample := measure(func(t *bench.Trial) {
		t.Go(1, func(w *bench.Worker) {
			for w.Next() {
				w.Acquired()
				time.Sleep(time.Millisecond)
				w.Done()
			}
		})
	}, func(r *bench.Request) { r.Cell.Rate, r.Benchtime = rate, benchtime })
	var waits int64
	for _, bucket := range sample.Histogram {
		waits += bucket[1]
	}
	if offered := int64(rate * benchtime.Seconds()); waits < offered*8/10 {
		t.Errorf("%d waits, of %d arrivals or more", waits, offered)
	}
	if p50 := time.Duration(value(t, sample, bench.UnitWaitP50)); p50 < benchtime/4 {
		t.Errorf("the median wait is %v", p50)
	}
}

func TestOpenLoopKeepsToItsRate(t *testing.T) {
	// A busy machine can only make the loop slower. It must never run ahead of its plan.
	var ops atomic.Int64
	start := time.Now()
	sample := measure(func(t *bench.Trial) {
		t.Go(4, func(w *bench.Worker) {
			for w.Next() {
				ops.Add(1)
				w.Done()
			}
		})
	}, func(r *bench.Request) { r.Cell.Rate, r.Benchtime = 50_000, 20*time.Millisecond })
	if most := 1.2 * 50_000 * time.Since(start).Seconds(); sample.Ops == 0 || float64(ops.Load()) > most {
		t.Errorf("%d operations, want up to %.0f; failure: %+v", ops.Load(), most, sample.Failure)
	}
}

func TestMemoryDoesNotGrowWithTheWaits(t *testing.T) {
	const waits = 1 << 19 // 4 MB, if they were kept
	var before, after runtime.MemStats
	sample := measure(func(t *bench.Trial) {
		t.Go(1, func(w *bench.Worker) {
			for w.Next() {
				runtime.ReadMemStats(&before)
				for range waits {
					w.Wait()
					w.Acquired()
				}
				runtime.ReadMemStats(&after)
				w.Done()
			}
		})
	}, waitsPass)
	value(t, sample, bench.UnitWaitP99)
	if grown := after.TotalAlloc - before.TotalAlloc; grown > 256<<10 {
		t.Errorf("%d waits allocated %d bytes", waits, grown)
	}
}

var garbage []byte

func TestAWindowOpensWithoutTheGarbageOfItsSetup(t *testing.T) {
	const size = 64 << 20
	defer debug.SetGCPercent(debug.SetGCPercent(100))
	var inWindow runtime.MemStats
	measure(func(trial *bench.Trial) {
		garbage = make([]byte, size)
		runtime.GC() // The goal is now twice that, so no collection comes by itself.
		garbage = make([]byte, size/2)
		garbage = nil
		trial.Go(1, func(w *bench.Worker) {
			runtime.ReadMemStats(&inWindow)
			for w.Next() {
				w.Done()
			}
		})
	})
	if inWindow.HeapAlloc == 0 || inWindow.HeapAlloc > size/2 {
		t.Errorf("the window opened on %d bytes of heap", inWindow.HeapAlloc)
	}
}

// Otherwise it waits out a time slice of each, and a thousand of those pass for a hang.
func TestWorkersMakeWayForTheOneThatOpensTheWindow(t *testing.T) {
	const workers = 128
	var ops [workers]atomic.Int64
	var meanwhile []int64
	s := measure(func(trial *bench.Trial) {
		trial.Go(workers, func(w *bench.Worker) {
			for w.Next() {
				ops[w.ID].Add(1)
				w.Done()
			}
		})
	}, func(r *bench.Request) {
		r.Cell.Cores, r.Cell.Goroutines = 1, workers
		r.Watch = func() func() {
			runtime.Gosched()
			for i := range ops {
				meanwhile = append(meanwhile, ops[i].Load())
			}
			return nil
		}
	})
	value(t, s, bench.UnitTime)
	if busy := slices.DeleteFunc(meanwhile, func(n int64) bool { return n < 10_000 }); len(busy) > 4 {
		t.Errorf("%d workers went on at length while the opener waited for the core: %v", len(busy), busy)
	}
}
