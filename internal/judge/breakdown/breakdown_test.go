package breakdown

import (
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"runtime"

	"github.com/lockbench/lockbench/bench"
	"github.com/lockbench/lockbench/internal/data/profile"
	"github.com/lockbench/lockbench/internal/data/results"
)

// store writes a cell of a thousand operations, in which each stack took the
// given nanoseconds of CPU or of waiting.
func store(t *testing.T, runDir, impl string, cpu, waits map[string]int64) string {
	t.Helper()
	cell := bench.Cell{Workload: "w", Impl: impl, Goroutines: 4, Cores: 2}
	sample := bench.Sample{Ops: 1000, Measures: []bench.Measure{{Unit: bench.UnitTime, Value: 100}}}
	dir := profile.Dir(runDir, cell)
	if err := os.MkdirAll(dir, 0o777); err != nil {
		t.Fatal(err)
	}
	for kind, stacks := range map[profile.Kind]map[string]int64{profile.CPU: cpu, profile.Block: waits, profile.Holders: nil} {
		p := profile.Delays(func(yield func([]runtime.Frame, int64) bool) {
			for stack, ns := range stacks {
				var frames []runtime.Frame
				for _, name := range stackOf(stack) {
					frames = append(frames, runtime.Frame{Function: name})
				}
				yield(frames, ns)
			}
		})
		if err := profile.Write(dir, kind, p, sample); err != nil {
			t.Fatal(err)
		}
	}
	if err := profile.Finish(dir, cell, sample); err != nil {
		t.Fatal(err)
	}
	return dir
}

func runIn(dir string) *results.Run {
	return &results.Run{Dir: dir, Meta: results.Meta{Header: results.Header{Traits: results.Traits{"mutex-cond": {Base: true}}}}}
}

func twoCells(t *testing.T) []*Cell {
	t.Helper()
	runDir := t.TempDir()
	store(t, runDir, "chan",
		map[string]int64{"@bench.busyWork main.loop": 60_000, "runtime.schedule!": 30_500},
		map[string]int64{"runtime.chansend1 main.loop": 250_000})
	store(t, runDir, "mutex-cond",
		map[string]int64{"@bench.busyWork main.loop": 60_000, "sync.(*Mutex).Lock main.loop": 5_000}, nil)
	cells, err := Open(runIn(runDir))
	if err != nil || len(cells) != 2 || cells[0].Impl != "mutex-cond" {
		t.Fatalf("loaded %v, %v", cells, err)
	}
	return cells
}

func TestBreakdownIsPerOperation(t *testing.T) {
	if got, want := twoCells(t)[1].Breakdown, (Times{Work: 60, Scheduler: 30.5, Parked: 250}); got != want {
		t.Errorf("got %v, want %v", got, want)
	}
}

func TestQuickOperationsBlameOnlySleepers(t *testing.T) {
	holders := []profile.Stack{
		{Frames: stackOf("sync.(*Mutex).Unlock main.loop"), PerOp: 3},
		{Frames: stackOf("runtime.gopark time.Sleep main.nap"), PerOp: 1},
	}
	for ns, want := range map[float64][]Entry{
		100: {{"main.nap", 25}},
		1e6: {{"sync.(*Mutex).Unlock", 75}, {"main.nap", 25}},
	} {
		c := &Cell{Folder: profile.Folder{NsPerOp: ns}, Breakdown: Times{Parked: 100}}
		if got := entries(c.longHolds(holders), c.own.culprit); !slices.Equal(got, want) {
			t.Errorf("at %g ns/op got %v, want %v", ns, got, want)
		}
	}
}

func TestExcess(t *testing.T) {
	pairs := Pairs(twoCells(t), "chan", "mutex-cond")
	if len(pairs) != 1 {
		t.Fatalf("pairs %v", pairs)
	}
	if got, want := Excess(pairs[0][0].Hot, pairs[0][1].Hot), []Entry{{"runtime.schedule", 30.5}}; !slices.Equal(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
}

func TestFlame(t *testing.T) {
	root, err := twoCells(t)[0].Flame(profile.CPU)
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

func TestOpen(t *testing.T) {
	if cells, err := Open(runIn(t.TempDir())); len(cells) > 0 || err != nil {
		t.Errorf("a run with no profiles gave %v, %v", cells, err)
	}
	for _, test := range []struct{ file, content, want string }{
		{"cell.json", `{"format": 2}`, "format 2 is newer"},
		{"cell.json", `{"form`, "cell.json"},
		{"block.pprof", "cut short", "block.pprof"},
	} {
		runDir := t.TempDir()
		if err := os.WriteFile(filepath.Join(store(t, runDir, "chan", nil, nil), test.file), []byte(test.content), 0o666); err != nil {
			t.Fatal(err)
		}
		if _, err := Open(runIn(runDir)); err == nil || !strings.Contains(err.Error(), test.want) {
			t.Errorf("%s holding %s gave %v", test.file, test.content, err)
		}
	}
}
