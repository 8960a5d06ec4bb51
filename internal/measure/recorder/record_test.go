package recorder

import (
	"bytes"
	"math"
	"runtime"
	"runtime/metrics"
	"slices"
	"strings"
	"testing"

	pprof "github.com/google/pprof/profile"

	"github.com/lockbench/lockbench/bench"
	"github.com/lockbench/lockbench/internal/data/profile"
	"github.com/lockbench/lockbench/internal/judge/breakdown"
)

// totalUnder sums one column of a profile over the samples that have a function in their stack.
func totalUnder(p *pprof.Profile, function string, column int) (total int64) {
	for _, s := range p.Sample {
		if slices.ContainsFunc(s.Location, func(l *pprof.Location) bool {
			return slices.ContainsFunc(l.Line, func(line pprof.Line) bool { return strings.HasSuffix(line.Function.Name, function) })
		}) {
			total += s.Value[column]
		}
	}
	return total
}

// million is a sample of as many operations as a stored profile stands for, so that nothing is scaled.
var million = bench.Sample{Ops: 1e6, Measures: []bench.Measure{{Unit: bench.UnitTime, Value: 10}, {Unit: bench.UnitCPU, Value: 8}}}

func saved(t *testing.T, r recorder, kind profile.Kind) *pprof.Profile {
	t.Helper()
	dir := t.TempDir()
	if err := r.save(dir, million); err != nil {
		t.Fatal(err)
	}
	p, err := profile.Read(kind.File(dir))
	if err != nil {
		t.Fatal(err)
	}
	return p
}

var sink []byte

const large = 16 << 20 // The runtime samples every allocation of this size.

//go:noinline
func allocate() { sink = make([]byte, large) }

func TestOnlyTheWindowsAllocationsAreProfiled(t *testing.T) {
	defer func(rate int) { runtime.MemProfileRate = rate }(runtime.MemProfileRate)
	// Each P samples its first allocation after a change of rate, even to zero. So use one P, and give it a decoy.
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(1))
	allocate := func() {
		sink = make([]byte, 64)
		allocate()
	}
	allocate()
	r, err := newRecorder(t.TempDir(), profile.Allocs)
	if err != nil {
		t.Fatal(err)
	}
	allocate()
	r.open()
	allocate()
	r.close()
	allocate()
	p, err := difference(allocations(), r.(*allocsRecorder).before)
	if err != nil {
		t.Fatal(err)
	}
	if got := totalUnder(p, ".allocate", 1); got != large {
		t.Errorf("the profile has %d bytes, want %d", got, large)
	}
	// This package is part of the harness, so the stored profile leaves its allocations out.
	if p := saved(t, r, profile.Allocs); totalUnder(p, ".allocate", 1) != 0 || len(p.SampleType) != 2 {
		t.Errorf("the stored profile has the harness's entries, or the bytes in use:\n%v", p)
	}
}

// receive waits for a value that is sent only once it has parked.
//
//go:noinline
func receive(meanwhile func()) {
	values := make(chan int)
	go func() {
		for stacks := make([]byte, 1<<20); !bytes.Contains(stacks[:runtime.Stack(stacks, true)], []byte("[chan receive]:\n"+receiveName)); {
			runtime.Gosched()
		}
		meanwhile()
		values <- 0
	}()
	<-values
}

const receiveName = "github.com/lockbench/lockbench/internal/measure/recorder.receive("

func TestAWaitCountsIfItEndsAfterTheWindowOpens(t *testing.T) {
	runtime.SetBlockProfileRate(1)
	defer runtime.SetBlockProfileRate(0)
	r := &waitRecorder{kind: profile.Block}
	receive(func() {})
	r.open()
	receive(r.close) // It ends after the window, as a starved goroutine's does.
	p, err := difference(snapshot(r.kind), r.before)
	if err != nil {
		t.Fatal(err)
	}
	if got := totalUnder(p, ".receive", 0); got != 1 {
		t.Errorf("the profile has %d waits, want 1", got)
	}
}

func TestACPUProfileIsScaledToTheSamplesCPUTime(t *testing.T) {
	p := &pprof.Profile{SampleType: []*pprof.ValueType{{Type: "samples", Unit: "count"}, {Type: "cpu", Unit: "nanoseconds"}}}
	for i, name := range []string{"m.cold", "m.hot"} {
		f := &pprof.Function{ID: uint64(i + 1), Name: name}
		l := &pprof.Location{ID: f.ID, Line: []pprof.Line{{Function: f}}}
		p.Function, p.Location = append(p.Function, f), append(p.Location, l)
		p.Sample = append(p.Sample, &pprof.Sample{Location: []*pprof.Location{l}, Value: []int64{1, int64(1 + 2*i)}})
	}
	r := new(cpuRecorder)
	if err := p.Write(&r.data); err != nil {
		t.Fatal(err)
	}
	p = saved(t, r, profile.CPU)
	if cold, hot := totalUnder(p, "cold", 1), totalUnder(p, "hot", 1); cold != 2e6 || hot != 6e6 {
		t.Errorf("got %d and %d ns, want a quarter and three quarters of 8 ms", cold, hot)
	}
}

func TestParkedGoroutinesAreChargedToThoseThatRun(t *testing.T) {
	stack := func(pc uintptr) runtime.StackRecord { return runtime.StackRecord{Stack0: [32]uintptr{pc}} }
	parked, a, b, handOff := stack(1), stack(2), stack(3), stack(0)
	h := holderSampler{
		waiters: make(map[runtime.StackRecord]float64),
		states:  map[runtime.StackRecord]breakdown.State{parked: breakdown.Waiting, a: breakdown.Active, b: breakdown.Active},
	}
	h.add([]runtime.StackRecord{parked, parked, parked, a})
	h.add([]runtime.StackRecord{parked, a, b})
	h.add([]runtime.StackRecord{parked, parked})
	if got := [3]float64{h.waiters[a], h.waiters[b], h.waiters[handOff]}; got != [3]float64{3.5, 0.5, 2} || h.snapshots != 3 {
		t.Errorf("got %v in %d snapshots", got, h.snapshots)
	}
}

func TestTheRunQueueIsScaledUpFromTheWaitsThatTheRuntimeTimes(t *testing.T) {
	buckets := []float64{math.Inf(-1), 2e-6, 4e-6, math.Inf(1)}
	q := runQueue{
		before: &metrics.Float64Histogram{Buckets: buckets, Counts: []uint64{5, 5, 5}},
		after:  &metrics.Float64Histogram{Buckets: buckets, Counts: []uint64{6, 7, 6}},
	}
	// The new waits count as 1, 3, 3 and 4 µs, and each stands for eight.
	if got := q.measures(16); got[0].Value != 2 || math.Round(got[1].Value) != 5500 {
		t.Errorf("got %v, want 2 switches and 5,500 ns an operation", got)
	}
}
