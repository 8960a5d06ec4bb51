package answers

import (
	"encoding/json"
	"strings"
	"testing"
	"unicode/utf8"

	"github.com/lockbench/lockbench/bench"
	"github.com/lockbench/lockbench/internal/data/results/resultstest"
)

func TestTheAdviceFitsAScreenAndAgreesWithItsJSON(t *testing.T) {
	spec := resultstest.Large()
	spec.Workloads, spec.Impls = []string{"counter", "queue", "latch", "rwlock"}, []string{"mutex-cond", "chan", "aqs-fair", "aqs-nonfair", "aqs-mutex"}
	spec.Time = func(c bench.Cell) float64 {
		switch {
		case c.Impl == "aqs-mutex" && c.Workload == "counter":
			return 70
		case c.Impl == "mutex-cond" && c.Workload == "queue":
			return map[bool]float64{false: 140, true: 50}[c.Cores >= 16]
		}
		return 100
	}
	spec.Noise = 0.001
	var text, stored strings.Builder
	run := spec.Run(t)
	if err := WriteText(&text, run, false); err != nil {
		t.Fatal(err)
	}
	wantWords(t, text.String(), "counter: use locks.Mutex, which takes 30% less time than sync.Mutex.", "new(locks.Mutex)", "0.70×", "100 ns",
		"queue: keep a buffered channel.", "on 16–64 cores, sync.Mutex and Cond takes 50% less time.")
	lines := strings.Split(text.String(), "\n")
	for _, line := range lines {
		if utf8.RuneCountInString(line) > 100 || len(lines) > 36 || strings.Contains(line, "mutex-cond") {
			t.Fatalf("in %d lines: %s", len(lines), line)
		}
	}
	var file struct {
		Advice []struct{ Workload, Usual, Use, Type string }
	}
	if err := WriteJSON(&stored, run); err != nil || json.Unmarshal([]byte(stored.String()), &file) != nil || len(file.Advice) != 4 {
		t.Fatalf("%v: %.500s", err, &stored)
	}
	if a := file.Advice[0]; a.Workload != "counter" || a.Usual != "mutex-cond" || a.Use != "aqs-mutex" || a.Type != "locks.Mutex" {
		t.Errorf("got %+v", a)
	}
}
