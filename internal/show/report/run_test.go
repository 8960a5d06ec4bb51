package report

import (
	"bytes"
	"compress/gzip"
	"encoding/base64"
	"encoding/xml"
	"fmt"
	"html"
	"io"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/lockbench/lockbench/bench"
	"github.com/lockbench/lockbench/internal/data/results"
	"github.com/lockbench/lockbench/internal/data/results/resultstest"
	"github.com/lockbench/lockbench/internal/sys/host"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func save(tb testing.TB, p *Page) string {
	tb.Helper()
	path := filepath.Join(tb.TempDir(), "report.html")
	if err := p.Write(path); err != nil {
		tb.Fatal(err)
	}
	return path
}

func saveRun(tb testing.TB, spec resultstest.Spec) string {
	tb.Helper()
	return save(tb, must(OfRun(spec.Run(tb))))
}

var (
	packedPattern = regexp.MustCompile(`<div data-packed="([^"]*)">.*?</p>`)
	plotPattern   = regexp.MustCompile(`(?s)<svg class="plot".*?</svg>`)
	tagPattern    = regexp.MustCompile(`(?s)<(script|style)>.*?</(script|style)>|<[^>]*>`)
)

func unpacked(page string) string {
	return packedPattern.ReplaceAllStringFunc(page, func(holder string) string {
		data := must(base64.RawURLEncoding.DecodeString(packedPattern.FindStringSubmatch(holder)[1]))
		return "<div>" + unpacked(string(must(io.ReadAll(must(gzip.NewReader(bytes.NewReader(data)))))))
	})
}

// textOf returns all the words of a page, packed or not, once it has checked
// that every plot is well-formed and lies on its canvas.
func textOf(t *testing.T, path string) string {
	t.Helper()
	page := unpacked(string(must(os.ReadFile(path))))
	astray := regexp.MustCompile(`(?: x| y| d)="[^"]*(?:-|\d{4}|[89][1-9]\d)|NaN|Inf`)
	for _, plot := range plotPattern.FindAllString(page, -1) {
		if err := xml.Unmarshal([]byte(plot), new(struct{})); err != nil || astray.MatchString(plot) {
			t.Fatalf("a plot is malformed (%v) or astray (%q):\n%s", err, astray.FindString(plot), plot)
		}
	}
	if strings.Contains(page, "ZgotmplZ") {
		t.Fatal("html/template refused a value")
	}
	return strings.Join(strings.Fields(html.UnescapeString(tagPattern.ReplaceAllString(page, " "))), " ")
}

func wantText(t *testing.T, text string, parts ...string) {
	t.Helper()
	for _, part := range parts {
		if unwanted, not := strings.CutPrefix(part, "not: "); strings.Contains(text, unwanted) == not {
			t.Errorf("want %q in the page, which opens:\n%.1500s", part, text)
		}
	}
}

// small is one workload in which a is twice as fast as b.
func small() resultstest.Spec {
	return resultstest.Spec{
		Workloads: []string{"queue"}, Impls: []string{"a", "b"}, Goroutines: []int{4, 16},
		Time: func(c bench.Cell) float64 { return map[string]float64{"a": 100, "b": 200}[c.Impl] },
	}
}

func TestAnswerFollowsTheData(t *testing.T) {
	for _, c := range []struct {
		name string
		edit func(*resultstest.Spec)
		want []string
	}{
		{"win", func(*resultstest.Spec) {}, []string{
			"4 loads: 4 won.", "Warnings: none.", "1 core a 2.0× a 2.0× 2 cores a 2.0× a 2.0×", "Margin wins: next is b, 2.0× as slow Bound no rival can be ahead", "b 200 ns 2.0× (2.0–2.0)",
			"1 core a leads throughout", "nothing surely beats a", "goroutines Time over a's, log scale",
			"may rank the contenders differently", "queue: use a. No other", "Add --waits", "add --confirm", "not: Scaling",
		}},
		{"split", func(s *resultstest.Spec) {
			s.Time = func(c bench.Cell) float64 {
				return map[string]float64{"a": 80, "b": 10 * float64(c.Goroutines)}[c.Impl]
			}
		}, []string{"At 16 goroutines on 2 cores: Use a", "At 4 goroutines on 2 cores: Use b", "2 cores b 2.0× a 2.0×"}},
		{"tie", func(s *resultstest.Spec) { s.Time = func(bench.Cell) float64 { return 100 } },
			[]string{"4 tied", "Use a", "level with b"}},
		{"too few samples", func(s *resultstest.Spec) { s.Count = 3 },
			[]string{"4 not settled", "Use a", "too few samples to be sure", "too few for an interval"}},
		{"costs", func(s *resultstest.Spec) {
			s.Waits = true
			s.Edit = func(c bench.Cell, r *results.Record) {
				if r.Pass == bench.PassWaits {
					resultstest.Set(r, bench.UnitWaitP99, map[string]float64{"a": 5e6, "b": 2e3}[c.Impl])
				}
			}
		}, []string{"p99 wait 5 ms, worse than 2 µs for b", "fairness", "CPU 141 ns, better than 283 ns for b", "Throughput against p99 wait", "Latency distributions"}},
		{"no contention", func(s *resultstest.Spec) {
			s.Edit = func(_ bench.Cell, r *results.Record) { r.Flags = []bench.Flag{bench.Uncontended} }
		}, []string{"Use a", "a did not contend"}},
		{"oversubscribed", func(s *resultstest.Spec) {
			s.Cores, s.Hosts = []int{1, 2, 4, 8}, []host.Info{resultstest.Host(2)}
		}, []string{"4 won and 4 oversubscribed", "8 cores (oversubscribed)", "not: Scaling"}},
		{"failure", func(s *resultstest.Spec) {
			s.Edit = func(c bench.Cell, r *results.Record) {
				if c.Impl == "a" {
					r.Sample = bench.Sample{Failure: &bench.Failure{Kind: bench.Wrong, Message: "lost an item", Dump: "goroutine 7"}}
				}
			}
		}, []string{"4 cells failed", "wrong: lost an item", "goroutine 7", "not: Use a"}},
		{"open loop", func(s *resultstest.Spec) { s.Rates = []int{0, 1000, 100000} },
			[]string{"queue Throughput against", "planned arrival. p99 wait against offered load", "a · rate=100k"}},
		{"unlike hosts", func(s *resultstest.Spec) { s.Hosts = []host.Info{resultstest.Host(2), resultstest.Host(8)} }, []string{
			"on 2 cores on Synthetic CPU, 2 CPUs", "on 2 cores on Synthetic CPU, 8 CPUs",
			"1 core · Synthetic CPU, 2 CPUs", "1 core · Synthetic CPU, 8 CPUs", "not: n=12",
		}},
	} {
		t.Run(c.name, func(t *testing.T) {
			spec := small()
			c.edit(&spec)
			wantText(t, textOf(t, saveRun(t, spec)), c.want...)
		})
	}
}

func TestLongSamplesThatDecideAreNamed(t *testing.T) {
	for ns, want := range map[float64][]string{
		100: {"Use a", "not: long samples disagreed"},
		400: {"Use b", "long samples disagreed with the short windows, and decided"},
	} {
		meta, records := small().Build()
		for _, cell := range resultstest.SweepOf(meta).Plan.Cells {
			for round := range 6 {
				r := results.Record{Arm: results.Arm{Cell: cell.String()}, Pass: results.PassLong, Round: round}
				if value, raced := map[string]float64{"a": ns, "b": 200}[cell.Impl]; raced {
					resultstest.Set(&r, bench.UnitTime, value)
					records = append(records, r)
				}
			}
		}
		wantText(t, textOf(t, save(t, must(OfRun(must(results.New(meta, records)))))), want...)
	}
}

func TestScalingDescribesWhatWasMeasured(t *testing.T) {
	spec := small()
	spec.Cores, spec.Goroutines, spec.Hosts = []int{1, 2, 4, 8, 16, 32, 64}, []int{4, 64}, []host.Info{resultstest.Host(32)}
	spec.Time = func(c bench.Cell) float64 {
		n := float64(c.Cores)
		if n > 32 {
			return 1e6 // The description must not see this.
		}
		return 1000 * (1 + 0.1*(n-1) + 0.009*n*(n-1)) / n
	}
	wantText(t, textOf(t, saveRun(t, spec)), "not: too few cores",
		"a · 64 goroutines 8 68% at 32", "not: predict", "not: a · 4 goroutines 4 100%")
}

func TestRatiosAreSplitByAStateThatMatters(t *testing.T) {
	spec := small()
	spec.Cores, spec.Count, spec.Noise = []int{2}, 24, 0.01
	spec.Edit = func(c bench.Cell, r *results.Record) {
		if r.Probes = []host.Reading{{Trip: 100}}; r.Round%2 == 1 {
			if r.Probes[0].Trip = 500; c.Impl == "b" {
				resultstest.Set(r, bench.UnitTime, 50)
			}
		}
	}
	wantText(t, textOf(t, saveRun(t, spec)), "cores near nothing surely beats a", "cores far apart b beats a at 2 of 2 points",
		"Host's state changes the pick: with the cores near (50% of this run) use a; far apart, b")
	wantText(t, plotsOf(t, spec)["queue-ratio"], "\nqueue: b beats a at 2 of 4 points", "cores far apart", "log scale", "\n1×\n")
}

func TestPercentiles(t *testing.T) {
	spec := small()
	spec.Waits, spec.Count = true, 1
	spec.Edit = func(_ bench.Cell, r *results.Record) {
		if r.Pass == bench.PassWaits {
			r.Histogram = [][2]int64{{10, 500}, {20, 490}, {30, 9}, {40, 1}}
		}
	}
	wantText(t, textOf(t, saveRun(t, spec)), "50% of 1k waits took at most 10 ns", "99% of 1k waits took at most 20 ns",
		"99.9% of 1k waits took at most 30 ns", "100% of 1k waits took at most 40 ns", "not: 99.99% of")
}

// awkwardRuns must all draw.
func awkwardRuns() map[string]resultstest.Spec {
	every := func(value float64) resultstest.Spec {
		s := small()
		s.Waits, s.Cores = true, []int{1, 2, 3, 4}
		s.Edit = func(_ bench.Cell, r *results.Record) {
			for i := range r.Measures {
				r.Measures[i].Value = value
			}
			r.Histogram = [][2]int64{{0, 10}}
		}
		return s
	}
	return map[string]resultstest.Spec{
		"one cell": {Workloads: []string{"counter"}, Impls: []string{"chan"}, Goroutines: []int{1}, Cores: []int{1}, Count: 1, Waits: true},
		"flat":     every(1), "zeros": every(0), "negative": every(-3), "tiny": every(1e-300), "huge": every(1e300),
	}
}

func TestAwkwardRunsDraw(t *testing.T) {
	for name, spec := range awkwardRuns() {
		t.Run(name, func(t *testing.T) {
			path := saveRun(t, spec)
			wantText(t, textOf(t, path), "Throughput against goroutines", "Latency distributions", "not: NaN")
			if !plotPattern.Match(must(os.ReadFile(path))) {
				t.Error("textOf found no plot to check")
			}
		})
	}
}

func TestFiguresPastTheLimitAreKept(t *testing.T) {
	spec := resultstest.Spec{Workloads: []string{"queue"}, Impls: []string{"a"}, Goroutines: []int{1, 2}, Cores: []int{1}, Count: 1}
	for i := range mostFigures + 2 {
		spec.Params = append(spec.Params, []bench.Setting{{Name: "kind", Value: fmt.Sprint("k", i)}})
	}
	wantText(t, textOf(t, saveRun(t, spec)), "2 more, from kind=k120 · 1 core", "kind=k121 · 1 core")
}

func TestRunWithNoSamples(t *testing.T) {
	meta, _ := small().Build()
	meta.Finished = false
	wantText(t, textOf(t, save(t, must(OfRun(must(results.New(meta, nil)))))), "No sample has finished", "--resume", meta.Command)
}

func TestSameRunGivesSamePage(t *testing.T) {
	spec := small()
	spec.Waits, spec.Noise, spec.Cores = true, 0.1, []int{1, 2, 3, 4}
	if !bytes.Equal(must(os.ReadFile(saveRun(t, spec))), must(os.ReadFile(saveRun(t, spec)))) {
		t.Error("two pages of one run differ")
	}
}

// BenchmarkWrite shows that time and size grow in step with the cells.
func BenchmarkWrite(b *testing.B) {
	for _, cells := range []int{5000, 50000} {
		b.Run(fmt.Sprint("cells=", cells), func(b *testing.B) {
			run, path := resultstest.Sized(cells).Run(b), filepath.Join(b.TempDir(), "report.html")
			for b.Loop() {
				if err := Write(path, b.TempDir(), run); err != nil {
					b.Fatal(err)
				}
			}
			b.ReportMetric(float64(must(os.Stat(path)).Size())/1e6, "MB/page")
			b.ReportMetric(float64(b.Elapsed()/time.Duration(b.N*len(run.Plan.Cells))), "ns/cell")
		})
	}
}
