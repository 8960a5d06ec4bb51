package child

import (
	"fmt"
	"os"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/lockbench/lockbench/bench"
	"github.com/lockbench/lockbench/internal/data/results"
	"github.com/lockbench/lockbench/internal/measure/race"
)

var poisoned bool

// In a child, each contender reports its process as its operations' time.
func TestMain(m *testing.M) {
	if IsChild() {
		Serve(func(req Request) (bench.Sample, error) {
			switch req.Cell.Impl {
			case "dies":
				return bench.Sample{Failure: &bench.Failure{Kind: bench.Crashed, Dump: "goroutine 7:\n" + reflect.TypeFor[bench.Trial]().PkgPath() + ".guard"}}, nil
			case "poisons":
				poisoned = true
			case "victim":
				if poisoned {
					os.Exit(2) // As a timer of the window before might.
				}
			case "hangs":
				return bench.Sample{Failure: &bench.Failure{Kind: bench.Hung}}, nil
			case "leaks":
				go func() { select {} }()
			}
			return bench.Sample{Ops: 1, Measures: []bench.Measure{{Unit: bench.UnitTime, Value: float64(os.Getpid())}}}, nil
		})
	}
	os.Exit(m.Run())
}

func TestArmsShareAProcessButNotTheirFaults(t *testing.T) {
	self, err := Self()
	if err != nil {
		t.Fatal(err)
	}
	s := &Sampler{Command: self}
	var cells []bench.Cell
	for _, impl := range []string{"a", "dies", "leaks", "hangs", "b"} {
		cells = append(cells, bench.Cell{Impl: impl, Cores: 1})
	}
	records, err := s.Sample(t.Context(), race.Turn{Step: race.Step{Windows: 3}}, race.CellArms(s, cells...))
	if err != nil {
		t.Fatal(err)
	}
	a, dies, leaks, hangs, b := records[0], records[1], records[2], records[3], records[4]
	if dies.Failure == nil || dies.Failure.Kind != bench.Crashed || hangs.Failure == nil || hangs.Failure.Kind != bench.Hung {
		t.Errorf("the failures are %+v and %+v", dies.Failure, hangs.Failure)
	}
	if len(a.Probes) != 6 || len(b.Probes) != 6 || !slices.Equal(a.Measures, b.Measures) {
		t.Errorf("the sound arms did not have three probed windows each in one process: %+v and %+v", a, b)
	}
	if len(leaks.Probes) != 2 || slices.Equal(leaks.Measures, a.Measures) {
		t.Errorf("the leaking arm did not have a process to itself: %+v", leaks)
	}
}

func TestASampleLeavesOutTheWindowsAtBothEnds(t *testing.T) {
	var windows []reply
	for _, ns := range []float64{900, 10, 1, 40} {
		windows = append(windows, reply{Sample: bench.Sample{Ops: int64(3600 / ns), Measures: []bench.Measure{{Unit: bench.UnitTime, Value: ns}}}})
	}
	r := sampleOf(windows)
	if ns, _ := r.Value(bench.UnitTime); r.Ops != 450 || ns != 16 {
		t.Errorf("got %d operations of %g ns, want the 450 of 16 ns in the middle two", r.Ops, ns)
	}
}

func TestWindowsTurnRound(t *testing.T) {
	var got strings.Builder
	for _, arm := range alternate([]race.Arm{{Of: bench.Cell{Impl: "a"}}, {Of: bench.Cell{Impl: "b"}}, {Of: bench.Cell{Impl: "c"}}}, 3) {
		got.WriteString(arm.Of.Impl)
	}
	if got.String() != "abccbaabc" {
		t.Errorf("the order is %s", &got)
	}
}

func TestJoinedWindowsAreOneLongerWindow(t *testing.T) {
	window := func(ops int64, ns float64, flags ...bench.Flag) reply {
		return reply{Sample: bench.Sample{Ops: ops, Flags: flags, Measures: []bench.Measure{{Unit: bench.UnitTime, Value: ns}, {Unit: bench.UnitThroughput, Value: 1e9 / ns}}}}
	}
	// 1,000 ns for 100 operations, then 3,000 ns for 25.
	r := join(join(results.Record{}, window(100, 10, bench.FewRan, bench.Uncontended)), window(25, 120, bench.FewRan))
	if got := fmt.Sprintf("%d %.6g %.6g %s", r.Ops, r.Measures[0].Value, r.Measures[1].Value, r.Flags); got != "125 32 3.125e+07 [few-ran]" {
		t.Errorf("got %s", got)
	}
}

func TestAnArmIsNotBlamedForAnothersCrash(t *testing.T) {
	self, err := Self()
	if err != nil {
		t.Fatal(err)
	}
	s := &Sampler{Command: self}
	cells := []bench.Cell{{Impl: "poisons", Cores: 1}, {Impl: "victim", Cores: 1}}
	records, err := s.Sample(t.Context(), race.Turn{}, race.CellArms(s, cells...))
	if err != nil || records[1].Failure != nil || len(records[0].Notes) != 1 || slices.Equal(records[0].Measures, records[1].Measures) {
		t.Errorf("want a process each, and a note of the crash: %+v, %v", records, err)
	}
}
