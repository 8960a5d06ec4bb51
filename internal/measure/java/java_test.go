package java

import (
	"embed"
	"strings"
	"testing"
	"time"

	"github.com/lockbench/lockbench/bench"
	"github.com/lockbench/lockbench/internal/sys/testenv"
	"github.com/lockbench/lockbench/workloads/suite"
)

//go:embed testdata/*.java
var broken embed.FS

// request fills in the defaults of the Go workload, so a parameter that the driver needs and Go lacks fails here.
func request(workload, impl string, pass bench.Pass, set map[string]string) bench.Request {
	cell := bench.Cell{Workload: workload, Impl: impl, Goroutines: 3, Cores: 2}
	w, _ := suite.Catalogue().Workload(workload)
	for _, p := range w.Params {
		value, ok := set[p.Name]
		if !ok {
			value = p.Default
		}
		cell.Params = append(cell.Params, bench.Setting{Name: p.Name, Value: value})
	}
	return bench.Request{Cell: cell, Pass: pass, Benchtime: 5 * time.Millisecond, Seed: 1<<64 - 1}
}

func TestEveryWorkloadGivesTheMeasuresThatGoDoes(t *testing.T) {
	t.Parallel()
	testenv.Java(t)
	jvm, err := Start(t.Context())
	if err != nil {
		t.Fatal(err)
	}
	defer jvm.Close()
	if jvm.LoopsPerNs <= 0 || jvm.Version == "" {
		t.Errorf("calibrated as %v on %q", jvm.LoopsPerNs, jvm.Version)
	}
	set := map[string]string{"lines": "3", "consumers": "1", "batch": "4", "service": "bimodal"}
	for i, workload := range Workloads {
		req := request(workload, Contenders[i%2], []bench.Pass{bench.PassTime, bench.PassWaits}[i/2], set)
		got, err := jvm.ask(t.Context(), req, nil)
		if err != nil || got.Failure != nil || got.Ops == 0 {
			t.Fatalf("%s: %d operations, %v, %+v", req.Cell, got.Ops, err, got.Failure)
		}
		req.Cell.Impl = "mutex-cond"
		inGo := suite.Catalogue().Measure(req)
		if len(inGo.Measures) == 0 {
			t.Fatalf("%s: Go gives no measures: %+v", req.Cell, inGo.Failure)
		}
		for _, m := range inGo.Measures {
			if _, ok := got.Value(m.Unit); !ok && m.Unit != bench.UnitAllocs {
				t.Errorf("%s, %s pass: Java gives no %s", workload, req.Pass, m.Unit)
			}
		}
		if longest, ok := got.Value(bench.UnitWaitMax); ok {
			p50, _ := got.Value(bench.UnitWaitP50)
			if top := got.Histogram[len(got.Histogram)-1][0]; p50 <= 0 || p50 > longest || float64(top) != longest {
				t.Errorf("%s: median %v, longest %v, top bucket %v", workload, p50, longest, top)
			}
		}
	}
}

func TestBrokenLocksAreNeverTimed(t *testing.T) {
	t.Parallel()
	testenv.Java(t)
	jvm, err := compile(t.Context(), "Broken", driver, broken)
	if err != nil {
		t.Fatal(err)
	}
	defer jvm.Close()
	for impl, want := range map[string]bench.FailureKind{"excludes-nobody": bench.Wrong, "never-unlocks": bench.Hung} {
		req := request("counter", impl, bench.PassTime, map[string]string{"holder": "yields"})
		if want == bench.Hung {
			req.Patience = 100 * time.Millisecond
		}
		s, err := jvm.ask(t.Context(), req, nil)
		if err != nil || s.Failure == nil || s.Failure.Kind != want || !strings.Contains(s.Failure.Dump, "thread main") || len(s.Measures) > 0 {
			t.Errorf("%s: %v, %+v, %v", impl, err, s.Failure, s.Measures)
		}
	}
	// The parent would wait out its whole patience for a JVM that stayed alive.
	s, err := jvm.ask(t.Context(), request("barrier", "java-fair", bench.PassTime, nil), nil)
	if err != nil || s.Failure == nil || s.Failure.Kind != bench.Crashed || !strings.Contains(s.Failure.Message, "no workload barrier") {
		t.Errorf("an exception in the main thread: %v, %+v", err, s.Failure)
	}
}

func TestNoJDKSaysWhatToInstall(t *testing.T) {
	t.Setenv("PATH", t.TempDir())
	if _, err := Start(t.Context()); err == nil || !strings.Contains(err.Error(), "need a JDK") {
		t.Fatal(err)
	}
}

func TestAJVMThatCannotStartSaysWhy(t *testing.T) {
	testenv.Java(t)
	t.Setenv("JAVA_TOOL_OPTIONS", "-Xmx1k")
	if _, err := Start(t.Context()); err == nil || !strings.Contains(err.Error(), "heap") {
		t.Fatal(err)
	}
}
