package check

import (
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/lockbench/lockbench/bench"
	"github.com/lockbench/lockbench/internal/data/results"
	"github.com/lockbench/lockbench/internal/data/results/resultstest"
	"github.com/lockbench/lockbench/internal/judge/gate"
	"github.com/lockbench/lockbench/internal/measure/child"
	"github.com/lockbench/lockbench/internal/measure/race"
)

// windowsEnv names a folder in which each child lists the contenders of its timed windows, in a file of its own.
const windowsEnv = "CHECK_TEST_WINDOWS"

func TestMain(m *testing.M) {
	if child.IsChild() {
		var windows string
		child.Serve(func(req child.Request) (_ bench.Sample, err error) {
			if req.Cell.Workload == "absent" || req.Cell.Workload == "first-release" && req.Pass == bench.PassConform {
				return bench.Sample{Failure: &bench.Failure{Kind: bench.Unknown}}, nil
			}
			if dir := os.Getenv(windowsEnv); dir != "" && req.Pass == bench.PassTime && req.Benchtime < race.ShortestLong {
				windows += req.Cell.Impl
				err = os.WriteFile(filepath.Join(dir, fmt.Sprint(os.Getpid())), []byte(windows), 0o666)
			}
			return bench.Sample{Ops: 1, Measures: []bench.Measure{{Unit: bench.UnitTime, Value: 100}}}, err
		})
	}
	os.Exit(m.Run())
}

func TestContendersAlternateInOneProcess(t *testing.T) {
	dir := t.TempDir()
	t.Setenv(windowsEnv, dir)
	opts := Options{Policy: gate.DefaultPolicy(), Budget: time.Minute, Layouts: 1, Log: io.Discard}
	opts.Header.Machines = []results.Machine{{Host: resultstest.Host(1)}}
	p := results.Plan{Windowed: true, Benchtime: time.Millisecond}
	for _, impl := range []string{"a", "b"} {
		p.Cells = append(p.Cells, bench.Cell{Workload: "w", Impl: impl, Goroutines: 1, Cores: 1})
	}
	if _, err := Contenders(t.Context(), opts, Rivals{Plan: p, Impls: []string{"a"}, Against: "b"}); err != nil {
		t.Fatal(err)
	}
	processes, err := os.ReadDir(dir)
	if err != nil || len(processes) < 6 {
		t.Fatalf("%d processes took samples: %v", len(processes), err)
	}
	for _, process := range processes {
		order, _ := os.ReadFile(filepath.Join(dir, process.Name()))
		if !strings.HasPrefix(string(order), "abba") && !strings.HasPrefix(string(order), "baab") {
			t.Errorf("a process took its windows in the order %q", order)
		}
	}
}

// sampleOldSide takes one sample of a workload on the base.
func sampleOldSide(t *testing.T, workload string) ([]results.Record, error) {
	t.Helper()
	self, err := child.Self()
	if err != nil {
		t.Fatal(err)
	}
	cell := bench.Cell{Workload: workload, Impl: "a", Goroutines: 1, Cores: 1}
	sampler, err := newSimulatedChecker(Options{}).newCellSampler(results.Plan{Cells: []bench.Cell{cell}}, func(int, int) string { return self.Path })
	if err != nil {
		t.Fatal(err)
	}
	arm := race.Arm{Arm: results.Arm{Cell: cell.String(), Side: results.Sides[oldSide]}, Of: cell}
	return sampler.Sample(t.Context(), race.Turn{Pass: bench.PassTime}, []race.Arm{arm})
}

func TestABaseOfTheFirstReleaseIsRefused(t *testing.T) {
	if _, err := sampleOldSide(t, "first-release"); err == nil || !strings.Contains(err.Error(), "first release") || !strings.Contains(err.Error(), "--base") {
		t.Errorf("got %v", err)
	}
}

// The gate lists such a cell as new.
func TestABaseThatLacksACellIsNotTakenForTheFirstRelease(t *testing.T) {
	records, err := sampleOldSide(t, "absent")
	if err != nil || records[0].Failure == nil || records[0].Failure.Kind != bench.Unknown {
		t.Errorf("got %+v, %v", records, err)
	}
}
