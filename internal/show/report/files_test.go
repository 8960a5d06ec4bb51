package report

import (
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/lockbench/lockbench/bench"
	"github.com/lockbench/lockbench/internal/data/history"
	"github.com/lockbench/lockbench/internal/data/reader"
	"github.com/lockbench/lockbench/internal/judge/gate"
	"github.com/lockbench/lockbench/internal/measure/ingest"
)

func file(t *testing.T, text string) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), "results.txt")
	if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

func saveFiles(t *testing.T, keys Keys, paths ...string) string {
	t.Helper()
	var sides []reader.Input
	for _, path := range paths {
		sides = append(sides, must(reader.Open(path, nil)))
	}
	p, _, err := OfFiles(sides, keys, nil)
	if err != nil {
		t.Fatal(err)
	}
	return save(t, p)
}

const sorts = `BenchmarkSort/algo=quick/size=10-8 1 100 ns/op 8 B/op
BenchmarkSort/algo=quick/size=1000-8 1 2000 ns/op 8 B/op
BenchmarkSort/algo=heap/size=10-8 1 300 ns/op 0 B/op
BenchmarkSort/algo=heap/size=1000-8 1 4000 ns/op 0 B/op
`

const jmh = `[
{"benchmark": "x.Locks.fair", "mode": "thrpt", "threads": 1, "primaryMetric": {"score": 2, "scoreUnit": "ops/ms", "rawData": [[1, 1], [3, 3]]}},
{"benchmark": "x.Locks.fair", "mode": "thrpt", "threads": 4, "primaryMetric": {"score": 5, "scoreUnit": "ops/ms", "rawData": [[4, 6], [5, 5]]}},
{"benchmark": "x.Locks.spin", "mode": "thrpt", "threads": 4, "primaryMetric": {"score": 9, "scoreUnit": "ops/ms", "rawData": [[9, 9]]}}]`

func TestAnyonesResults(t *testing.T) {
	for _, c := range []struct {
		name, input string
		keys        Keys
		want        []string
	}{
		{"keys asked for", sorts, Keys{"size", "algo"}, []string{"against size", "heap · size=1000 4 µs/op", "quick · size=10 8 B/op", "Lower is better"}},
		{"benchstat's spelling", sorts, Keys{"/size", "/algo"}, []string{"heap · size=1000 4 µs/op"}},
		{"keys chosen", sorts, Keys{}, []string{"against size", "heap · size=1000 4 µs/op"}},
		{"names along x", sorts, Keys{"algo", "size"}, []string{"against algo", "heap · size=1000 4 µs"}},
		{"gomaxprocs", "BenchmarkLock 1 5 ns/op\nBenchmarkLock-4 1 9 ns/op\n", Keys{}, []string{"gomaxprocs=1 5 ns/op", "gomaxprocs=4 9 ns/op"}},
		{"parts with no key", "BenchmarkCopy/4KiB-2 1 5 ns/op\nBenchmarkCopy/1MiB-2 1 9 ns/op\n", Keys{X: "part1"}, []string{"against variant", "1MiB 9 ns/op"}},
		{"settings after commas", "BenchmarkA/n=1,k=x 1 5 ns/op\nBenchmarkA/n=2,k=y,z 1 9 ns/op\n", Keys{}, []string{"x · n=1 5 ns/op", "y,z · n=2 9 ns/op"}},
		{"a variant glued to a key", "BenchmarkA/my_old_n=1 1 5 ns/op\nBenchmarkA/my_new_n=1 1 9 ns/op\nBenchmarkA/my_new_n=2 1 9 ns/op\n", Keys{}, []string{"old · n=1 5 ns/op", "new · n=2 9 ns/op"}},
		{"plain names", "BenchmarkA-2 1 5 ns/op\nBenchmarkB-2 1 9 ns/op\n", Keys{}, []string{"from 5 ns to 9 ns A 5 ns B 9 ns"}},
		{"configuration", "go: old\nBenchmarkA/n=1 1 5 ns/op\ngo: new\nBenchmarkA/n=1 1 9 ns/op\n", Keys{"n", "go"}, []string{"old · n=1 5 ns/op", "new · n=1 9 ns/op"}},
		{"unlike hosts", "cpu: x\nBenchmarkA 1 5 ns/op\ncpu: y\nBenchmarkA 1 9 ns/op\n", Keys{}, []string{"differ in cpu (x and y)", "5 ns", "9 ns", "not: 7 ns"}},
		{"one lacks the key", sorts + "BenchmarkSort/empty-8 1 7 ns/op\nBenchmarkElse-8 1 6 ns/op\n", Keys{X: "size"}, []string{"empty 7 ns", "Else 6 ns"}},
		{"failure and NaN", sorts + "BenchmarkSort/algo=bogo/size=10-8 1 NaN ns/op\n--- FAIL: BenchmarkBroken\n", Keys{}, []string{"1 failure", "Broken", "NaN"}},
		{"JMH", jmh, Keys{"threads", ".name"}, []string{"Locks.fair · threads=1 2k ops/s range 1k to 3k; 2 samples", "one JMH fork", "Higher is better"}},
	} {
		t.Run(c.name, func(t *testing.T) { wantText(t, textOf(t, saveFiles(t, c.keys, file(t, c.input))), c.want...) })
	}
}

func TestManyThreadsAreRankedByRange(t *testing.T) {
	var text strings.Builder
	for threads := 1; threads <= 16; threads++ {
		for repeat := range 9 {
			spin := 100.0
			if threads > 8 {
				spin = 400
			}
			for name, ns := range map[string]float64{"spin": spin, "queue": 200, "twin": 201} {
				fmt.Fprintf(&text, "BenchmarkLock/impl=%s-%d 1 %g ns/op\n", name, threads, ns+float64(repeat)/10)
			}
		}
	}
	wantText(t, textOf(t, saveFiles(t, Keys{}, file(t, text.String()))), "5–8 threads 9–16 threads",
		"#1 · 1.00× #3 · 2.0× queue", "#2 · 2.0× #1 · 1.00× twin", "spin 1 (1–8) 25% at 16 9 -75% from 8 to 9", "spin leads at 1–8")
}

func TestEachFileIsASeries(t *testing.T) {
	a, b := file(t, sorts), file(t, strings.ReplaceAll(sorts, "4000", "5000"))
	wantText(t, textOf(t, saveFiles(t, Keys{}, a, b)), "4 benchmarks", "001/results.txt · size=1000 4 µs/op", "002/results.txt · size=1000 5 µs/op", "not: "+filepath.Dir(a))
}

func TestBadKeysAndFilesAreNamed(t *testing.T) {
	for want, c := range map[string]struct {
		input string
		keys  Keys
	}{
		`--x szie: no benchmark has that key; did you mean "size"?`: {sorts, Keys{X: "szie"}},
		"--series size: is already the x axis":                      {sorts, Keys{"/size", "size"}},
		"results.txt: no benchmark results":                         {"PASS\n", Keys{}},
	} {
		if _, _, err := OfFiles([]reader.Input{must(reader.Open(file(t, c.input), nil))}, c.keys, nil); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %s", err, want)
		}
	}
}

func TestQuantity(t *testing.T) {
	for text, want := range map[string]float64{"10": 10, "-0.5": -0.5, "1e3": 1000, "90%": 90, "4k": 4000, "16KiB": 16384, "2MB": 2e6, "1.5µs": 1500} {
		if got, ok := quantity(text); !ok || got != want {
			t.Errorf("quantity(%q) = %g, %t, want %g", text, got, ok, want)
		}
	}
	for _, text := range []string{"", "fair", "NaN", "Inf", "1e999", "1.2.3", "0x10"} {
		if got, ok := quantity(text); ok {
			t.Errorf("quantity(%q) = %g, want none", text, got)
		}
	}
}

// saveChanges is the page of two runs. In the second, a has become four times slower at 16 goroutines.
func saveChanges(t *testing.T) string {
	t.Helper()
	side := func(slowdown float64) reader.Input {
		spec := small()
		spec.Count, spec.Noise, spec.Cores = 10, 0.005, []int{2}
		usual := spec.Time
		spec.Time = func(c bench.Cell) float64 {
			if c.Impl == "a" && c.Goroutines == 16 {
				return slowdown * usual(c)
			}
			return usual(c)
		}
		dir := spec.Store(t)
		return must(reader.Open(dir, nil))
	}
	before, after := side(1), side(4)
	p := must(OfRun(after.Run))
	if warning := p.AddChanges(gate.DefaultPolicy(), before, after); warning != nil {
		t.Fatal(warning)
	}
	return save(t, p)
}

func TestWhatChanged(t *testing.T) {
	wantText(t, textOf(t, saveChanges(t)), "1 regressed, 3 ok", "Queue/impl=a/goroutines=16-2 · sec/op +300.0% worse",
		"unpaired", "The worst is Queue/impl=a/goroutines=16-2, from 100 ns/op to")
}

func TestAStrayAllocationDoesNotHideAChange(t *testing.T) {
	a := must(reader.Open(file(t, "BenchmarkA 1 5 ns/op 0 allocs/op\nBenchmarkB 1 5 ns/op 0.01 allocs/op\n"), nil))
	b := must(reader.Open(file(t, "BenchmarkA 1 10 ns/op 0.01 allocs/op\nBenchmarkB 1 5 ns/op 0 allocs/op\n"), nil))
	p, _, _ := OfFiles([]reader.Input{a, b}, Keys{}, nil)
	if warning := p.AddChanges(gate.DefaultPolicy(), a, b); warning != nil {
		t.Fatal(warning)
	}
	wantText(t, textOf(t, save(t, p)), "A · sec/op +100.0% unsure", "not: A · allocs/op", "not: B · allocs/op")
}

func TestNothingInCommonStillGivesAPage(t *testing.T) {
	a, b := file(t, "BenchmarkA 1 5 ns/op\n"), file(t, "BenchmarkB 1 9 ns/op\n")
	p, _, _ := OfFiles([]reader.Input{must(reader.Open(a, nil)), must(reader.Open(b, nil))}, Keys{}, nil)
	if warning := p.AddChanges(gate.DefaultPolicy(), must(reader.Open(a, nil)), must(reader.Open(b, nil))); warning == nil {
		t.Error("no warning")
	}
	wantText(t, textOf(t, save(t, p)), "no benchmark in common", "A 5 ns B 9 ns")
}

// saveTrends is the page of a history in which the named benchmark steps up at day 13.
func saveTrends(t *testing.T, name string) string {
	t.Helper()
	dir := t.TempDir()
	for day := 1; day <= 24; day++ {
		ns := 100 + float64(day*7%5)/4 + float64(day/13*30)
		results := fmt.Sprintf("goos: linux\ngoarch: amd64\ncpu: x\nBenchmark%s-2 1 %g ns/op\nBenchmarkSteady-2 1 50 ns/op\n", name, ns)
		addition := ingest.Addition{Paths: []string{file(t, results)}, Commit: fmt.Sprint("day", day), Date: time.Date(2026, 1, day, 0, 0, 0, 0, time.UTC)}
		if err := ingest.Add(t.Context(), io.Discard, io.Discard, dir, addition); err != nil {
			t.Fatal(err)
		}
	}
	p := OfHistory(dir)
	p.AddTrends(must(history.Load(dir)))
	return save(t, p)
}

func TestTrends(t *testing.T) {
	wantText(t, textOf(t, saveTrends(t, "Lock")), "1 of 2 trends changed", "(worse) in day12..day13", "Steady-2 sec/op", "50 ns/op day24 · 2026-01-24")
}
