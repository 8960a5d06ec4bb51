package suite_test

import (
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/lockbench/lockbench/bench"
	"github.com/lockbench/lockbench/locks"
	"github.com/lockbench/lockbench/workloads/suite"
)

var loopsPerNs = sync.OnceValue(bench.Calibrate)

// cell makes a two-core cell. Each setting is name=value.
func cell(workload, impl string, goroutines int, settings ...string) bench.Cell {
	c := bench.Cell{Workload: workload, Impl: impl, Goroutines: goroutines, Cores: 2}
	for _, s := range settings {
		name, value, _ := strings.Cut(s, "=")
		c.Params = append(c.Params, bench.Setting{Name: name, Value: value})
	}
	return c
}

func request(c bench.Cell, pass bench.Pass) bench.Request {
	return bench.Request{Cell: c, Pass: pass, Benchtime: time.Millisecond, LoopsPerNs: loopsPerNs(), Seed: 1, Patience: 5 * time.Minute}
}

func mustMeasure(tb testing.TB, catalogue bench.Catalogue, req bench.Request) bench.Sample {
	tb.Helper()
	sample := catalogue.Measure(req)
	if f := sample.Failure; f != nil {
		tb.Fatalf("%v: %s: %s\n%s", req.Cell, f.Kind, f.Message, f.Dump)
	}
	return sample
}

func value(tb testing.TB, s bench.Sample, unit string) float64 {
	tb.Helper()
	v, ok := s.Value(unit)
	if !ok {
		tb.Fatalf("no %s in %v", unit, s.Measures)
	}
	return v
}

func TestCatalogueIsValid(t *testing.T) {
	catalogue := suite.Catalogue()
	if err := catalogue.Validate(); err != nil {
		t.Fatal(err)
	}
	for _, w := range catalogue.Workloads {
		for _, name := range []string{"aqs-fair", "aqs-nonfair", "aqs-adaptive", "mutex-cond", "chan"} {
			if c, ok := w.Contender(name); !ok || c.Doc == "" {
				t.Errorf("%s lacks a described %s", w.Name, name)
			}
		}
		for _, preset := range catalogue.Presets[1:3] {
			if !slices.ContainsFunc(preset.Grids, func(g bench.Grid) bool { return g.Workload == w.Name }) {
				t.Errorf("preset %s lacks %s", preset.Name, w.Name)
			}
		}
	}
	mustMeasure(t, catalogue, request(catalogue.Floor, bench.PassTime))
}

func TestEveryContenderPassesItsChecks(t *testing.T) {
	catalogue := suite.Catalogue()
	for _, w := range catalogue.Workloads {
		for _, c := range w.Contenders {
			sample := mustMeasure(t, catalogue, request(cell(w.Name, c.Name, 5), bench.PassTime))
			if value(t, sample, bench.UnitTime) <= 0 {
				t.Errorf("%s/%s: %v", w.Name, c.Name, sample.Measures)
			}
			if _, ok := sample.Value(bench.UnitParks); ok {
				t.Errorf("%s/%s counts parks in the time pass", w.Name, c.Name)
			}
		}
	}
}

func TestEveryWorkloadHasWaitsAndParks(t *testing.T) {
	catalogue := suite.Catalogue()
	for _, w := range catalogue.Workloads {
		sample := mustMeasure(t, catalogue, request(cell(w.Name, "aqs-fair", 3), bench.PassWaits))
		for _, unit := range []string{bench.UnitWaitP50, bench.UnitWaitMax, bench.UnitJain, bench.UnitMinShare, bench.UnitStreak, bench.UnitParks, bench.UnitBarges} {
			value(t, sample, unit)
		}
		if w.Name == "ring" && (value(t, sample, bench.UnitStreak) != 1 || value(t, sample, bench.UnitParks) == 0) {
			t.Errorf("a ring has no streaks, and must park: %v", sample.Measures)
		}
		if w.OpenLoop {
			open := cell(w.Name, "chan", 3)
			open.Rate = 100_000
			value(t, mustMeasure(t, catalogue, request(open, bench.PassTime)), bench.UnitWaitP99)
		}
	}
}

func TestEveryParameterRuns(t *testing.T) {
	catalogue := suite.Catalogue()
	for _, line := range []string{
		"counter lines=9 inside=0 outside=0", "counter holder=yields",
		"queue cap=1 producers=1 size=64 service=bimodal", "queue consumers=1 size=256 context=own",
		"queue producers=2 consumers=3 size=1024 batch=4 context=shared", "queue batch=32 service=exponential",
		"latch work=1us", "ring inside=50", "semaphore permits=3 weight=3", "semaphore permits=1 holder=runs",
		"rwlock reads=50 holder=yields", "cancel by=timer share=90", "pool submitters=2 cap=1", "lea shared=8",
	} {
		fields := strings.Fields(line)
		w, _ := catalogue.Workload(fields[0])
		for _, c := range w.Contenders {
			if !strings.HasSuffix(c.Name, "adaptive") {
				mustMeasure(t, catalogue, request(cell(w.Name, c.Name, 5, fields[1:]...), bench.PassTime))
			}
		}
	}
}

func TestUnusableCellsSayWhy(t *testing.T) {
	catalogue := suite.Catalogue()
	for want, c := range map[string]bench.Cell{
		"at least 2 goroutines":           cell("queue", "chan", 1),
		"both producers and consumers":    cell("queue", "chan", 4, "producers=4"),
		"add up to the goroutines":        cell("queue", "chan", 4, "producers=1", "consumers=1"),
		"as many permits as the weight":   cell("semaphore", "chan", 4, "weight=5"),
		"must be a whole number from 0 t": cell("queue", "chan", 4, "cap=-1"),
	} {
		w, _ := catalogue.Workload(c.Workload)
		if err := w.Usable(c); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%v: got %v, want %q", c, err, want)
		}
	}
}

func TestLockerEntersEveryWorkload(t *testing.T) {
	catalogue := suite.Catalogue()
	catalogue.Add(suite.Locker("plain", "a mutex", func() sync.Locker { return new(sync.Mutex) })...)
	catalogue.Add(suite.Locker("rich", "it can do more", func() sync.Locker { return new(locks.ReentrantReadWriteLock) })...)
	if err := catalogue.Validate(); err != nil {
		t.Fatal(err)
	}
	for _, w := range catalogue.Workloads {
		mustMeasure(t, catalogue, request(cell(w.Name, "plain", 3), bench.PassTime))
		rich, _ := w.Contender("rich")
		if direct := w.Name == "rwlock" || w.Name == "cancel" || w.Name == "counter" || w.Name == "lea"; direct != (rich.Doc == "it can do more") {
			t.Errorf("%s uses the lock as: %s", w.Name, rich.Doc)
		}
		mustMeasure(t, catalogue, request(cell(w.Name, "rich", 3), bench.PassTime))
	}
	for _, grid := range catalogue.Presets[0].Grids {
		if !slices.Contains(grid.Impls, "plain") {
			t.Errorf("a bare run leaves the lock out of %s", grid.Workload)
		}
	}
	if counter, _ := suite.Catalogue().Workload("counter"); len(counter.Contenders) != 7 {
		t.Errorf("adding to one catalogue changed the next: %d contenders", len(counter.Contenders))
	}
}

func TestHandleLockerGivesEachGoroutineItsOwn(t *testing.T) {
	var mu sync.Mutex
	handles := map[*sync.RWMutex]int{}
	catalogue := suite.Catalogue()
	catalogue.Add(suite.HandleLocker("handled", "", func() *sync.RWMutex { return new(sync.RWMutex) }, func(l *sync.RWMutex) *sync.RWMutex {
		mu.Lock()
		defer mu.Unlock()
		handles[l]++
		return l
	})...)
	for _, workload := range []string{"counter", "lea", "rwlock"} {
		clear(handles)
		mustMeasure(t, catalogue, request(cell(workload, "handled", 3), bench.PassTime))
		if len(handles) != 1 {
			t.Errorf("%s made handles for %d locks", workload, len(handles))
		}
		for _, n := range handles {
			if n != 4 {
				t.Errorf("%s made %d handles, want one for each of 3 goroutines and one for the harness", workload, n)
			}
		}
	}
}

func BenchmarkQuick(b *testing.B) { suite.Catalogue().Benchmark(b) }
