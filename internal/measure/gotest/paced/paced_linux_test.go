package paced

import (
	"encoding/json"
	"math"
	"os"
	"os/exec"
	"testing"
)

var sink []byte

// These benchmarks are what the tests below give orders to, in a copy of this binary.

func BenchmarkLoop(b *testing.B) {
	Enter(b)
	iterations := 0
	for b.Loop() {
		iterations++
		sink = make([]byte, 64)
	}
	b.ReportMetric(float64(iterations), "iterations")
}

func BenchmarkParent(b *testing.B) {
	Enter(b)
	helper := func(b *testing.B) { Enter(b) }
	b.Run("skips", func(b *testing.B) {
		Enter(b)
		helper(b)
		b.Skip("no disk")
	})
}

// start runs some benchmarks, and returns functions that give an order and expect a report.
func start(t *testing.T, pattern string) (order func(n int), expect func(name string, event Event) Report) {
	cmd := exec.CommandContext(t.Context(), os.Args[0], "-test.run=^$", "-test.benchtime=1x", "-test.bench="+pattern)
	reportsIn, reportsOut, err := os.Pipe()
	if err != nil {
		t.Fatal(err)
	}
	defer reportsOut.Close()
	cmd.Env, cmd.ExtraFiles = append(os.Environ(), Env+"=0 3"), []*os.File{reportsOut}
	stdin, err := cmd.StdinPipe()
	if err == nil {
		err = cmd.Start()
	}
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _, _ = cmd.Wait(), reportsIn.Close() }) // The end of the test kills it.
	reports := json.NewDecoder(reportsIn)
	order = func(n int) { must(json.NewEncoder(stdin).Encode(Order{N: n, On: Anywhere})) }
	return order, func(name string, event Event) (r Report) {
		t.Helper()
		if err := reports.Decode(&r); err != nil || r.Name != name || r.Event != event {
			t.Fatalf("got %+v, %v; want %s %s", r, err, name, event)
		}
		return r
	}
}

func TestABenchmarkRunsAsOftenAndAsLongAsItIsTold(t *testing.T) {
	order, expect := start(t, "Loop|Parent")
	for _, n := range []int{1, 1000, 7} {
		expect("BenchmarkLoop", Waiting)
		order(n)
		r := expect("BenchmarkLoop", Ran)
		if ran := math.Float64frombits(r.Metrics["iterations"]); r.N != n || ran != float64(n) || r.Allocs < uint64(n) || r.Bytes < 64*uint64(n) {
			t.Errorf("ordered %d iterations, and %g ran: %+v", n, ran, r)
		}
	}
	expect("BenchmarkLoop", Waiting)
	order(Leave)
	expect("BenchmarkParent", Waiting)
}

func TestAParentAndASkipAreReported(t *testing.T) {
	order, expect := start(t, "Parent")
	expect("BenchmarkParent", Waiting)
	order(1)
	expect("BenchmarkParent/skips", Waiting)
	order(1)
	if r := expect("BenchmarkParent/skips", Skipped); r.Output == "" { // Its helper did not wait for an order.
		t.Error("the reason for the skip is lost")
	}
	expect("BenchmarkParent", Parent)
}
