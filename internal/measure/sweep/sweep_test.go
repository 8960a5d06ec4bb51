package sweep

import (
	"context"
	"errors"
	"fmt"
	"io"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/lockbench/lockbench/bench"
	"github.com/lockbench/lockbench/internal/data/results"
	"github.com/lockbench/lockbench/internal/data/results/resultstest"
	"github.com/lockbench/lockbench/internal/measure/child"
	"github.com/lockbench/lockbench/internal/measure/progress"
	"github.com/lockbench/lockbench/internal/measure/race"
	"github.com/lockbench/lockbench/internal/sys/host"
)

// newRun starts a run of three comparisons of the contenders a, b and c.
func newRun(t *testing.T, change func(*results.Plan)) *results.Writer {
	t.Helper()
	p := results.Plan{Count: 6, Benchtime: 20 * time.Millisecond, Seed: 1}
	for _, goroutines := range []int{2, 4, 8} {
		for _, impl := range []string{"a", "b", "c"} {
			p.Cells = append(p.Cells, bench.Cell{Workload: "w", Impl: impl, Goroutines: goroutines, Cores: 2})
		}
	}
	if change != nil {
		change(&p)
	}
	w, err := results.Create(filepath.Join(t.TempDir(), "run"), results.Meta{Kind: &results.Sweep{Plan: p}, Header: results.Header{Machines: []results.Machine{{Host: resultstest.Host(4), LoopsPerNs: 3}}}})
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = w.Close() })
	return w
}

// A sampler stands in for every kind of arm.
type sampler func(ctx context.Context, req bench.Request, cpus []int) (bench.Sample, error)

func (s sampler) kind() func(bench.Cell) race.Sampler {
	return func(bench.Cell) race.Sampler { return &s }
}

func (s *sampler) Sample(ctx context.Context, turn race.Turn, arms []race.Arm) ([]results.Record, error) {
	return race.OneByOne(arms, func(arm race.Arm) (r results.Record, err error) {
		r.Sample, err = (*s)(ctx, child.Ask(arm.Of, turn, 3), turn.CPUs)
		return r, err
	})
}

func timed(ns float64) bench.Sample {
	return bench.Sample{Measures: []bench.Measure{{Unit: bench.UnitTime, Value: ns}, {Unit: bench.UnitThroughput, Value: 1e9 / ns}}}
}

// byName makes a the fastest and c the slowest.
func byName(_ context.Context, req bench.Request, _ []int) (bench.Sample, error) {
	return timed(100 * float64(1+req.Cell.Impl[0]-'a')), nil
}

func take(t *testing.T, w *results.Writer, sample sampler) []results.Key {
	t.Helper()
	if err := measure(t.Context(), w, bench.Catalogue{}, sample.kind(), io.Discard); err != nil || !w.Meta.Finished {
		t.Fatalf("finished %v: %v", w.Meta.Finished, err)
	}
	var keys []results.Key
	for _, r := range w.Records {
		keys = append(keys, r.Key())
	}
	return keys
}

func TestRoundsHoldBackToBackPairsInSeededOrder(t *testing.T) {
	var requests []bench.Request
	keys := take(t, newRun(t, nil), func(ctx context.Context, req bench.Request, cpus []int) (bench.Sample, error) {
		requests = append(requests, req)
		return byName(ctx, req, cpus)
	})
	if len(keys) != 6*9 || !slices.IsSortedFunc(keys, func(a, b results.Key) int { return a.Round - b.Round }) {
		t.Fatalf("not six whole rounds in turn: %v", keys)
	}
	first := make(map[string]bool)
	for race := range slices.Chunk(requests, 3) {
		first[race[0].Cell.Impl] = true
		for _, req := range race {
			if req.Cell.Goroutines != race[0].Cell.Goroutines || req.Seed != race[0].Seed {
				t.Fatalf("not one comparison with one seed: %v", race)
			}
		}
	}
	if len(first) != 3 {
		t.Errorf("only %v ever went first", first)
	}
	if !slices.Equal(keys, take(t, newRun(t, nil), byName)) {
		t.Error("the same seed gave another order")
	}
	if slices.Equal(keys, take(t, newRun(t, func(p *results.Plan) { p.Seed = 2 }), byName)) {
		t.Error("another seed gave the same order")
	}
}

func TestResumedRunEqualsAnUnbrokenOne(t *testing.T) {
	everyPass := func(p *results.Plan) {
		p.Waits, p.Confirm, p.Floor = true, true, bench.Cell{Workload: "w", Impl: "empty", Goroutines: 1, Cores: 1}
	}
	want := take(t, newRun(t, everyPass), byName)
	if last := want[len(want)-1]; last.Pass != results.PassLong {
		t.Fatalf("the run ends with %v, not by confirming", last)
	}
	w, stop := newRun(t, everyPass), errors.New("stop")
	for calls := 0; !w.Meta.Finished; {
		err := measure(t.Context(), w, bench.Catalogue{}, sampler(func(ctx context.Context, req bench.Request, cpus []int) (bench.Sample, error) {
			if calls++; calls%5 == 0 {
				return bench.Sample{}, stop
			}
			return byName(ctx, req, cpus)
		}).kind(), io.Discard)
		if (err == nil) != w.Meta.Finished {
			t.Fatalf("finished %v with %v", w.Meta.Finished, err)
		}
	}
	if got := take(t, w, byName); !slices.Equal(got, want) {
		t.Errorf("got %v\nwant %v", got, want)
	}
}

func TestFailedCellIsReportedOnceAndTheRestGoOn(t *testing.T) {
	w := newRun(t, nil)
	var log strings.Builder
	err := measure(t.Context(), w, bench.Catalogue{}, sampler(func(ctx context.Context, req bench.Request, cpus []int) (bench.Sample, error) {
		if req.Cell.String() == "W/impl=b/goroutines=4-2" {
			return bench.Sample{Failure: &bench.Failure{Kind: bench.Hung, Message: "stuck", Dump: "goroutine 7"}}, nil
		}
		return byName(ctx, req, cpus)
	}).kind(), &log)
	if err != nil || len(w.Records) != 6*8+1 {
		t.Errorf("%d samples, %v", len(w.Records), err)
	}
	if strings.Count(log.String(), "FAIL W/impl=b/goroutines=4-2: hung: stuck\n    goroutine 7\n") != 1 {
		t.Errorf("log:\n%s", &log)
	}
}

func TestEveryRivalOfJavaIsBoundToItsCPUs(t *testing.T) {
	w := newRun(t, func(p *results.Plan) { p.Count, p.Cells[0].Impl = 1, "java-fair" })
	take(t, w, byName)
	for _, r := range w.Records {
		var want []int
		if strings.HasSuffix(r.Cell, "goroutines=2-2") {
			want = w.Meta.Machines[0].Host.Place(host.PinCompact, 2)
		}
		if !slices.Equal(r.CPUs, want) {
			t.Errorf("%s was bound to %v, want %v", r.Cell, r.CPUs, want)
		}
	}
}

func TestWarnsWhenTheHostGetsBusyPartWay(t *testing.T) {
	for _, test := range []struct {
		loads []float64
		want  string
	}{
		{[]float64{0.1, 0.2, 0, 0.1}, "[]"},
		{[]float64{0, 1, 0, 0}, "[]"},
		{[]float64{0, 0, 0.9, 1, 0}, "[the host was busy: other work used up to 1.0 CPUs for 2s of 5s, starting 2s in]"},
	} {
		synctest.Test(t, func(t *testing.T) {
			var log strings.Builder
			watch := newBusyWatch(2, progress.New(&log))
			for _, load := range test.loads {
				watch.others = func() (float64, bool) { return load, true }
				time.Sleep(busyWindow)
				watch.poll()
			}
			if got := fmt.Sprint(watch.warnings()); got != test.want || (log.Len() > 0) != (got != "[]") {
				t.Errorf("%v: recorded %s and printed %q", test.loads, got, &log)
			}
		})
	}
}

func TestMeasuresAreStoredWithoutTheirNoise(t *testing.T) {
	for measured, want := range map[float64]float64{620.91234567: 620.912, 1610565.43: 1610565, 1.23456789e-7: 1.23457e-7} {
		w := newRun(t, nil)
		take(t, w, func(context.Context, bench.Request, []int) (bench.Sample, error) { return timed(measured), nil })
		if got, _ := w.Records[0].Value(bench.UnitTime); got != want {
			t.Errorf("%v is stored as %v, want %v", measured, got, want)
		}
	}
}

func TestChanges(t *testing.T) {
	began := results.Machine{Host: resultstest.Host(2), Binary: "aa", LoopsPerNs: 1}
	for want, change := range map[string]func(*results.Machine){
		"":                       func(m *results.Machine) { m.LoopsPerNs = 2 },
		"the binary has changed": func(m *results.Machine) { m.Binary = "bb" },
		"the host has changed":   func(m *results.Machine) { m.Host.CPUs = 1 },
	} {
		now := began
		change(&now)
		if got, _, _ := strings.Cut(strings.Join(changes(began, now), ";"), ":"); got != want {
			t.Errorf("got %q, want %q", got, want)
		}
	}
	moved := began
	moved.Host.Topology = resultstest.Host(4).Topology[2:] // Samples would be bound outside the new mask.
	if got := strings.Join(changes(began, moved), ";"); !strings.Contains(got, "were [0 1] and are [2 3]") {
		t.Errorf("other CPUs: %q", got)
	}
}
