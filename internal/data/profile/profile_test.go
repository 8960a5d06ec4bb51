package profile

import (
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	pprof "github.com/google/pprof/profile"

	"github.com/lockbench/lockbench/bench"
)

// store writes a cell of a thousand operations, in which each stack took the
// given nanoseconds of CPU or of waiting.
func store(t *testing.T, runDir, impl string, cpu, waits map[string]int64) string {
	t.Helper()
	cell := bench.Cell{Workload: "w", Impl: impl, Goroutines: 4, Cores: 2}
	sample := bench.Sample{Ops: 1000, Measures: []bench.Measure{{Unit: bench.UnitTime, Value: 100}}}
	dir := Dir(runDir, cell)
	if err := os.MkdirAll(dir, 0o777); err != nil {
		t.Fatal(err)
	}
	for kind, stacks := range map[Kind]map[string]int64{CPU: cpu, Block: waits, Holders: nil} {
		p := newDelayProfile()
		for stack, ns := range stacks {
			s := &pprof.Sample{Value: []int64{ns}}
			for _, name := range stackOf(stack) {
				addFrame(p, s, name, "", 0)
			}
			p.Sample = append(p.Sample, s)
		}
		if err := write(dir, kind, p, sample); err != nil {
			t.Fatal(err)
		}
	}
	if err := Finish(dir, cell, sample); err != nil {
		t.Fatal(err)
	}
	return dir
}

func twoCells(t *testing.T) []*Cell {
	t.Helper()
	runDir := t.TempDir()
	store(t, runDir, "chan",
		map[string]int64{"@bench.busyWork main.loop": 60_000, "runtime.schedule!": 30_500, "runtime/pprof.profileWriter!": 9_000},
		map[string]int64{"runtime.chansend1 main.loop": 250_000, "runtime.chanrecv1 @bench.(*Trial).await main.main!": 100_000})
	store(t, runDir, "mutex-cond",
		map[string]int64{"@bench.busyWork main.loop": 60_000, "sync.(*Mutex).Lock main.loop": 5_000}, nil)
	cells, err := Load(runDir)
	if err != nil || len(cells) != 2 || cells[0].Impl != "mutex-cond" {
		t.Fatalf("loaded %v, %v", cells, err)
	}
	return cells
}

func TestBreakdownIsPerOperationAndLeavesOutTheHarness(t *testing.T) {
	if got, want := twoCells(t)[1].Breakdown, (Breakdown{Work: 60, Scheduler: 30.5, Parked: 250}); got != want {
		t.Errorf("got %v, want %v", got, want)
	}
}

func TestQuickOperationsBlameOnlySleepers(t *testing.T) {
	holders := []stack{{stackOf("sync.(*Mutex).Unlock main.loop"), 3}, {stackOf("runtime.gopark time.Sleep main.nap"), 1}}
	for ns, want := range map[float64][]Entry{
		100: {{"main.nap", 25}},
		1e6: {{"sync.(*Mutex).Unlock", 75}, {"main.nap", 25}},
	} {
		c := &Cell{NsPerOp: ns, Breakdown: Breakdown{Parked: 100}}
		if got := entries(c.longHolds(holders), holdSite); !slices.Equal(got, want) {
			t.Errorf("at %g ns/op got %v, want %v", ns, got, want)
		}
	}
}

func TestDiff(t *testing.T) {
	var got strings.Builder
	if err := Diff(&got, Pairs(twoCells(t), "chan", "mutex-cond")); err != nil {
		t.Fatal(err)
	}
	const want = `W/goroutines=4-2: time for one operation

              wall  useful work  lock code  spinning  scheduler  garbage collection  parked
chan        100 ns        60 ns          0         0    30.5 ns                   0  250 ns
mutex-cond  100 ns        60 ns       5 ns         0          0                   0       0

chan spends more than mutex-cond
  on the CPU in  +30.5 ns  runtime.schedule
  parked in       +250 ns  runtime.chansend1 from main.loop

mutex-cond spends more than chan
  on the CPU in  +5 ns  sync.(*Mutex).Lock
`
	if !strings.HasPrefix(got.String(), want) {
		t.Errorf("got\n%s\nwant\n%s", &got, want)
	}
}

func TestFlame(t *testing.T) {
	root, err := twoCells(t)[0].Flame(CPU)
	if err != nil {
		t.Fatal(err)
	}
	loop := root.Children[0].Children[0].Children[0].Children[0]
	if root.PerOp != 65 || loop.Name != "main.loop" || len(loop.Children) != 2 {
		t.Fatalf("root %+v, loop %+v", root, loop)
	}
	if lock := loop.Children[1]; lock.PerOp != 5 || lock.Category != Lock {
		t.Errorf("lock %+v", lock)
	}
}

func TestLoad(t *testing.T) {
	if cells, err := Load(t.TempDir()); cells != nil || err != nil {
		t.Errorf("a run with no profiles gave %v, %v", cells, err)
	}
	for _, test := range []struct{ file, content, want string }{
		{cellFile, `{"format": 2}`, "format 2 is newer"},
		{cellFile, `{"form`, cellFile},
		{"block.pprof", "cut short", "block.pprof"},
	} {
		runDir := t.TempDir()
		if err := os.WriteFile(filepath.Join(store(t, runDir, "chan", nil, nil), test.file), []byte(test.content), 0o666); err != nil {
			t.Fatal(err)
		}
		if _, err := Load(runDir); err == nil || !strings.Contains(err.Error(), test.want) {
			t.Errorf("%s holding %s gave %v", test.file, test.content, err)
		}
	}
}

func TestDirStaysInTheRun(t *testing.T) {
	cell := bench.Cell{Workload: "..", Impl: "a", Params: []bench.Setting{{Name: "p", Value: `c:\*/..`}}, Goroutines: 1, Cores: 1}
	if got, want := filepath.ToSlash(Dir("run", cell)), "run/profiles/_../impl=a/p=c%3A%5C%2A/_../goroutines=1-1"; got != want {
		t.Errorf("got %s, want %s", got, want)
	}
}
