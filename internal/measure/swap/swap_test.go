package swap

import (
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/lockbench/lockbench/internal/data/results"
	"github.com/lockbench/lockbench/internal/measure/gotest"
	"github.com/lockbench/lockbench/internal/measure/plan"
	"github.com/lockbench/lockbench/internal/measure/program"
	"github.com/lockbench/lockbench/internal/measure/progress"
)

func TestOnlyTopLevelTestsThatRanCountAsPassed(t *testing.T) {
	for output, want := range map[string]int{
		"--- PASS: TestA (0s)\n    --- PASS: TestA/b (0s)\n--- SKIP: TestC (0s)\n": 1,
		"no newline--- PASS: TestA (0s)\n--- PASS: TestB (0s)\n":                   2,
		"--- PASS: TestA (0s)\ntesting: warning: no tests to run\nPASS\n":          0,
	} {
		if got := countPassed(output); got != want {
			t.Errorf("got %d, want %d in:\n%s", got, want, output)
		}
	}
}

func TestAFailureIsShownWithoutTheTestsThatPassed(t *testing.T) {
	const failure = "    a_test.go:5: wrong\n--- FAIL: TestB (0s)\n"
	if got := failuresIn("=== RUN   TestA\n--- PASS: TestA (0s)\n=== RUN   TestB\n" + failure); got != failure {
		t.Errorf("got:\n%s", got)
	}
}

func TestABenchmarksNameIsQuotedLevelByLevel(t *testing.T) {
	if got, want := gotest.Exactly("BenchmarkA/n=1.5|(x)"), `^BenchmarkA$/^n=1\.5\|\(x\)$`; got != want {
		t.Errorf("got %s, want %s", got, want)
	}
}

func TestBenchmarksOfOneNameInTwoPackagesAreTwoLoads(t *testing.T) {
	s := &swap{roots: []*program.Root{{Path: "m/a"}, {Path: "m/b"}}, record: &results.Swap{Builds: []results.Build{{Name: "x"}, {Name: "y"}}}}
	var got []string
	taken := make(map[string]bool)
	for root := range s.roots {
		f := &function{swap: s, root: root, Function: &gotest.Function{Cores: 2, Names: make(map[string]string)}}
		f.plan([]string{"Get-2"}, taken)
		for _, cell := range f.cells {
			got = append(got, fmt.Sprint(cell.Workload, " ", cell.Impl, " ", f.Names[cell.String()]))
		}
	}
	if want := []string{"Get x Get-2", "Get y Get-2", "Get/pkg=b x Get-2", "Get/pkg=b y Get-2"}; !slices.Equal(got, want) {
		t.Errorf("got %q, want %q", got, want)
	}
}

const twoBenchmarks = `package m

import (
	"sync"
	"testing"
)

var mu sync.Mutex

func BenchmarkTakes(b *testing.B) { mu.Lock(); mu.Unlock() }
func BenchmarkIdles(b *testing.B) {}
`

func TestBenchmarksThatNeverTakeTheLockAreFoundOut(t *testing.T) {
	dir, err := filepath.EvalSymlinks(t.TempDir())
	if err := errors.Join(err,
		os.WriteFile(filepath.Join(dir, "go.mod"), []byte("module m\n"), 0o666),
		os.WriteFile(filepath.Join(dir, "m_test.go"), []byte(twoBenchmarks), 0o666),
	); err != nil {
		t.Fatal(err)
	}
	s := &swap{Job: Job{Lock: "m.mux", Budget: time.Hour, GoTest: plan.GoTest{Cores: []int{1}, Benchtime: plan.Benchtime{N: 1}}}, meter: progress.New(io.Discard)}
	if s.Program, err = program.Load(t.Context(), program.Spec{Dir: dir, Patterns: []string{"."}, Scratch: t.TempDir()}, true); err != nil {
		t.Fatal(err)
	}
	if err := s.findLock(t.Context()); err == nil || !strings.Contains(err.Error(), "did you mean m.mu?") {
		t.Errorf("a misspelled name gave %v", err)
	}
	s.Lock, s.roots = "m.mu", s.Roots
	if err := s.findLock(t.Context()); err != nil {
		t.Fatal(err)
	}
	for bench, want := range map[string]bool{"Takes": false, "Idles": true} {
		s.Bench, s.pattern = bench, gotest.Pattern{{bench}}
		if got := s.neverTaken(t.Context()); got != want {
			t.Errorf("%s: neverTaken is %v", bench, got)
		}
	}
}
