package report

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/lockbench/lockbench/internal/data/reader"
	"github.com/lockbench/lockbench/internal/data/results"
	"github.com/lockbench/lockbench/internal/judge/gate"
)

var nameShapes = map[string]func(i int) string{
	"flat": func(i int) string { return fmt.Sprint("Case", i) },
	"keys": func(i int) string { return fmt.Sprintf("Sort/size=%d/input=case%d", i%50+1, i/50) },
}

// manyBenchmarks returns both sides of n benchmarks. Only the last has changed: it allocates twice as often.
func manyBenchmarks(tb testing.TB, n int, name func(int) string) (sides []reader.Input) {
	tb.Helper()
	for side, label := range []string{"old.txt", "new.txt"} {
		var text strings.Builder
		for i := range n {
			line := fmt.Sprintf("Benchmark%s 1 %d allocs/op\n", name(i), 10+10*side*((i+1)/n))
			text.WriteString(strings.Repeat(line, 4))
		}
		path := filepath.Join(tb.TempDir(), label)
		if err := os.WriteFile(path, []byte(text.String()), 0o600); err != nil {
			tb.Fatal(err)
		}
		sides = append(sides, must(reader.Open(path, nil)))
	}
	return sides
}

// writeChanges writes the page of one side, or of the changes between two, and returns its size.
func writeChanges(tb testing.TB, path string, sides []reader.Input) float64 {
	tb.Helper()
	p, _, err := OfFiles(sides, Keys{}, nil)
	if err == nil && len(sides) == 2 {
		err = p.AddChanges(gate.DefaultPolicy(), sides[0], sides[1])
	}
	if err == nil {
		err = p.Write(path)
	}
	if err != nil {
		tb.Fatal(err)
	}
	return float64(must(os.Stat(path)).Size())
}

func TestAPageStopsGrowing(t *testing.T) {
	const few, many = 5100, 10200
	for shape, name := range nameShapes {
		t.Run(shape, func(t *testing.T) {
			path := filepath.Join(t.TempDir(), "report.html")
			small, large := manyBenchmarks(t, few, name), manyBenchmarks(t, many, name)
			if before, after := writeChanges(t, path, small), writeChanges(t, path, large); after > 1.05*before {
				t.Errorf("the page grew from %.0f to %.0f bytes", before, after)
			}
			page := string(must(os.ReadFile(path)))
			for _, want := range []string{
				"5,000 of 10,200 benchmarks", "that changed most, and leave out 5,200", "benchrun compare",
				"5,200 more are left out", "benchrun check", "The worst is " + name(many-1),
			} {
				if !strings.Contains(page, want) {
					t.Errorf("the page lacks %q", want)
				}
			}
		})
	}
}

func TestChartsKeepTheLargestChanges(t *testing.T) {
	const n = mostListed + 10
	sides := manyBenchmarks(t, n, nameShapes["flat"])
	for count, want := range map[int]struct{ last, alert string }{
		1: {fmt.Sprint("Case", mostListed-1), "the first 5,000"},
		2: {fmt.Sprint("Case", n-1), "changed most"},
	} {
		g := must(gather(sides[:count]))
		_, alert := g.keepLargestChanges()
		if last := g.benchmarks[len(g.benchmarks)-1].Name; len(g.benchmarks) != count*mostListed || last != want.last || !strings.Contains(alert, want.alert) {
			t.Errorf("%d files: kept %d results up to %s, and said %q; want %+v", count, len(g.benchmarks), last, alert, want)
		}
	}
}

func TestManyNotesAreCounted(t *testing.T) {
	r := gate.NewReport(gate.DefaultPolicy(), results.Side{}, results.Side{})
	for i := range 100 {
		r.Notef("note %d", i)
	}
	s, p := new(section), newPage("", nil, nil)
	describeChanges(s, r)
	p.openWith(s)
	wantText(t, textOf(t, save(t, p)), "Note: note 7. For 92 more notes, see")
}

func TestManyCPUsGetOneNote(t *testing.T) {
	side := func(name string) reader.Input {
		var text strings.Builder
		for i := range 20 {
			fmt.Fprintf(&text, "cpu: %s%d\nBenchmarkCase%[2]d 1 5 ns/op\n", name, i)
		}
		return must(reader.Open(file(t, text.String()), nil))
	}
	p := newPage("", nil, nil)
	if warning := p.AddChanges(gate.DefaultPolicy(), side("old"), side("new")); warning != nil {
		t.Fatal(warning)
	}
	wantText(t, textOf(t, save(t, p)), "differ in cpu (old0, then new0)", "not: old1")
}

func TestAllocationsOfAPageAreLinear(t *testing.T) {
	path := filepath.Join(t.TempDir(), "report.html")
	for shape, name := range nameShapes {
		each := func(n int) float64 {
			sides := manyBenchmarks(t, n, name)
			return testing.AllocsPerRun(1, func() { writeChanges(t, path, sides) }) / float64(n)
		}
		if few, many := each(100), each(400); many > 1.2*few {
			t.Errorf("%s: a benchmark takes %.0f allocations among 100, and %.0f among 400", shape, few, many)
		}
	}
}

func BenchmarkChanges(b *testing.B) {
	for _, shape := range []string{"flat", "keys"} {
		for _, n := range []int{5000, 20000, 80000} {
			b.Run(fmt.Sprintf("names=%s/benchmarks=%d", shape, n), func(b *testing.B) {
				sides, path := manyBenchmarks(b, n, nameShapes[shape]), filepath.Join(b.TempDir(), "report.html")
				var size float64
				for b.Loop() {
					size = writeChanges(b, path, sides)
				}
				b.ReportMetric(size/1e6, "MB/page")
				b.ReportMetric(float64(b.Elapsed().Nanoseconds())/float64(b.N*n), "ns/benchmark")
			})
		}
	}
}
