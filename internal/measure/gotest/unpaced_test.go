package gotest

import (
	"os"
	"path/filepath"
	"testing"
	"time"

	"github.com/lockbench/lockbench/internal/data/results"
	"github.com/lockbench/lockbench/internal/measure/gocmd"
	"github.com/lockbench/lockbench/internal/measure/race"
)

// buildPaced returns the test binary of a package that has one test file.
func buildPaced(t *testing.T, source string) gocmd.TestBinary {
	t.Helper()
	dir := t.TempDir()
	texts := Paced(Module{"x", dir}, map[string][]byte{filepath.Join(dir, "x_test.go"): []byte(source)})
	if err := os.WriteFile(filepath.Join(dir, "go.mod"), []byte("module x\n\ngo 1.24\n"), 0o666); err != nil {
		t.Fatal(err)
	}
	tool, err := gocmd.Open(t.Context(), gocmd.Config{Dir: dir, Scratch: t.TempDir()})
	if err != nil {
		t.Fatal(err)
	}
	overlay, err := tool.WriteOverlay(texts)
	if err != nil {
		t.Fatal(err)
	}
	binary := tool.TestBinary(gocmd.BinaryPath(dir, "x", true), dir)
	if err := tool.Build(t.Context(), gocmd.Build{Package: "x", Test: true, Output: binary.Path, Overlay: overlay}); err != nil {
		t.Fatal(err)
	}
	return binary
}

// functionIn returns a function whose two sides are one binary.
func functionIn(t *testing.T, binary gocmd.TestBinary, pattern string) *Function {
	t.Helper()
	return &Function{
		Pattern: pattern, Cores: 1, Patience: time.Minute, Scratch: t.TempDir(), Surveys: make([]*Survey, 2),
		Binary: func(int, int) gocmd.TestBinary { return binary }, Use: func(int) error { return nil }, Amend: func(*results.Record) {},
	}
}

const onceOnlyBenchmarks = `package x

import "testing"

var (
	called = make(map[string]bool)
	sink   []byte
)

func BenchmarkOnce(b *testing.B) {
	for name, perOp := range map[string]int{"buffer": 0, "garbage": 1024} {
		b.Run(name, func(b *testing.B) {
			if called[name] {
				b.Fatal("called twice")
			}
			called[name] = true
			var buffer []byte
			for b.Loop() {
				if buffer == nil {
					buffer = make([]byte, 1<<20)
				}
				for i := range 500 {
					buffer[i] += buffer[i+1]
				}
				sink = make([]byte, perOp)
			}
		})
	}
}
`

// In a short sample the buffer is about 100 B/op. After go test's second it is about 1.
func TestAnUnpacedBenchmarkSpreadsAOneTimeAllocationOverASecond(t *testing.T) {
	s := functionIn(t, buildPaced(t, onceOnlyBenchmarks), "Once")
	s.Names = map[string]string{"buffer": "Once/buffer", "garbage": "Once/garbage"}
	s.Side, s.Probe = func(arm race.Arm) int { return len(arm.Side) }, true
	var arms []race.Arm
	for side, label := range []string{"", "x"} {
		if _, err := s.Survey(t.Context(), side, time.Now().Add(time.Minute)); err != nil || s.Unpaced == "" {
			t.Fatalf("the benchmark is not unpaced: %v", err)
		}
		arms = append(arms, race.Arm{Arm: results.Arm{Cell: "buffer", Side: label}}, race.Arm{Arm: results.Arm{Cell: "garbage", Side: label}})
	}
	// A busy host can spoil a round, so the gate goes by many. Here one good round of each arm is enough.
	right := make(map[results.Arm]bool)
	for round := 0; round < 10 && len(right) < len(arms); round++ {
		records, err := s.Sample(t.Context(), race.Turn{Round: round, Left: time.Minute}, arms)
		if err != nil {
			t.Fatal(err)
		}
		for i, r := range records {
			if len(r.Probes) != 2 {
				t.Errorf("the host was read %d times, want before and after the round", len(r.Probes))
			}
			bytes, ok := r.Value(unitBytes)
			t.Log(arms[i].Cell, bytes)
			if want := map[string]float64{"garbage": 1024}[arms[i].Cell]; ok && want-8 <= bytes && bytes <= want+8 {
				right[arms[i].Arm] = true
			}
		}
	}
	if len(right) < len(arms) {
		t.Errorf("B/op was what go test reports only for %v", right)
	}
}
