package report

import (
	"encoding/xml"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/lockbench/lockbench/bench"
	"github.com/lockbench/lockbench/internal/data/results"
	"github.com/lockbench/lockbench/internal/data/results/resultstest"
	"github.com/lockbench/lockbench/internal/sys/host"
)

// plotsOf draws a run, and returns each picture's text by its name, with a line for each label.
func plotsOf(t *testing.T, spec resultstest.Spec) map[string]string {
	t.Helper()
	dir := t.TempDir()
	if err := newRunPage(spec.Run(t)).writePlots(dir); err != nil {
		t.Fatal(err)
	}
	texts := make(map[string]string)
	for _, path := range must(filepath.Glob(filepath.Join(dir, "*.svg"))) {
		var svg struct {
			Labels []string `xml:"g>text"`
		}
		if err := xml.Unmarshal(must(os.ReadFile(path)), &svg); err != nil {
			t.Fatal(err)
		}
		texts[strings.TrimSuffix(filepath.Base(path), ".svg")] = "\n" + strings.Join(svg.Labels, "\n") + "\n"
	}
	return texts
}

func TestEveryMeasureHasAPlot(t *testing.T) {
	texts := plotsOf(t, resultstest.Spec{
		Workloads: []string{"queue"}, Rates: []int{0, 1000, 1e6}, Waits: true,
		Edit: func(_ bench.Cell, r *results.Record) { resultstest.Set(r, "retries/op", 2) },
	})
	wantText(t, texts["queue-throughput"], "\n1 core\n", "\n2 cores\n", "\ngoroutines, log scale\n", "\nqueue, throughput: ", "ops/s", "Synthetic CPU, 2 CPUs", "\naqs-fair\n", "95%")
	wantText(t, texts["queue-cores"], "\n64 goroutines\n", "GOMAXPROCS")
	wantText(t, texts["queue-cpu"], "CPU time per", "Allocations per")
	wantText(t, texts["queue-waits"], "Median wait", "p99 wait", "p99.9 wait", "Longest wait", " µs\n")
	wantText(t, texts["queue-fairness"], "Jain", "Least-served", "streak")
	wantText(t, texts["queue-parks"], "Parks per", "Barges per")
	wantText(t, texts["queue-counters"], "retries/op")
	wantText(t, texts["queue-load"], "offered load (ops/s)", "p99 wait", "\n1M\n")
	wantText(t, texts["queue-throughput"], "not: hollow", "not: oversubscribed", "not: failed")
}

func TestDoubtfulCellsAreMarked(t *testing.T) {
	texts := plotsOf(t, resultstest.Spec{
		Workloads: []string{"w"}, Cores: []int{1, 2, 4}, Hosts: []host.Info{resultstest.Host(2)}, Count: 3,
		Edit: func(c bench.Cell, r *results.Record) {
			if r.Flags = []bench.Flag{bench.FewRan}; c.Impl == "chan" {
				r.Sample = bench.Sample{Failure: &bench.Failure{Kind: bench.Wrong}}
			}
		},
	})
	wantText(t, texts["w-throughput"], "\n2 cores\n", "\n4 cores (oversubscribed)\n", "A hollow point", "the failed cells of", "chan.", "too few")
	wantText(t, texts["w-cores"], "\noversubscribed\n")
}

func TestLargePinnedHostShowsItsBoundaries(t *testing.T) {
	spec := resultstest.Large()
	spec.Workloads, spec.Waits, spec.Goroutines = []string{"w"}, false, []int{64}
	wantText(t, plotsOf(t, spec)["w-cores"], "\nSMT\n", "\nsecond socket\n", "\n64\n", "pinned compact")
	spec.Pin = host.PinNone
	wantText(t, plotsOf(t, spec)["w-cores"], "\n64\n", "not: SMT")
}

func TestHostsStandSideBySide(t *testing.T) {
	texts := plotsOf(t, resultstest.Spec{Workloads: []string{"w"}, Hosts: []host.Info{resultstest.Host(2), resultstest.Host(8)}})
	wantText(t, texts["w-throughput"], "host 2: Synthetic CPU, 8 CPUs", "\nhost 1 · 2 cores\n", "\nhost 2 · 2 cores\n")
}

func TestOneGoroutineCountPlotsAParameter(t *testing.T) {
	texts := plotsOf(t, resultstest.Spec{Workloads: []string{"w"}, Goroutines: []int{8}, Params: [][]bench.Setting{
		nil, {{Name: "inside", Value: "0"}}, {{Name: "inside", Value: "750"}},
	}})
	wantText(t, texts["w-throughput"], "throughput against inside", "\ndefault\n0\n750\n", "8 goroutines · 2 cores")
}

func TestPlotFilesHaveSafeNames(t *testing.T) {
	dir := t.TempDir()
	run := resultstest.Spec{
		Workloads: []string{"../A b", "a-b"}, Impls: []string{"<script>"}, Goroutines: []int{1}, Cores: []int{1}, Count: 1,
		Edit: func(_ bench.Cell, r *results.Record) { r.Measures = []bench.Measure{{Unit: bench.UnitThroughput}} },
	}.Run(t)
	if err := newRunPage(run).writePlots(dir); err != nil {
		t.Fatal(err)
	}
	got, _ := filepath.Glob(filepath.Join(dir, "*-throughput.*"))
	for i := range got {
		got[i] = filepath.Base(got[i])
	}
	if want := []string{"a_b-throughput.png", "a_b-throughput.svg", "a_b_2-throughput.png", "a_b_2-throughput.svg"}; !slices.Equal(got, want) {
		t.Errorf("wrote %v, want %v", got, want)
	}
	if _, err := os.Stat(filepath.Join(dir, omittedFile)); err == nil {
		t.Error("nothing was omitted, but a note says so")
	}
}

func TestAHugeRunKeepsEveryTopicWithinTheLimit(t *testing.T) {
	spec := resultstest.Sized(10_000)
	spec.Count = 1
	pictures, omitted := choose(newRunPage(spec.Run(t)).sheets())
	panels, topics := 0, make(map[string]bool)
	for _, p := range pictures {
		panels, topics[p.workload+p.topic.name] = panels+len(p.slots), true
	}
	if omitted == 0 || panels > maxRunPanels || len(topics) != 3*7 {
		t.Errorf("%d panels on %d topics, and %d pictures omitted", panels, len(topics), omitted)
	}
}

func TestAContendersTraitsColourThePageAndThePlots(t *testing.T) {
	dir, run := t.TempDir(), small().Run(t)
	run.Traits = results.Traits{"b": {Color: "#123456", DarkColor: "#abcdef"}}
	if err := Write(filepath.Join(dir, "report.html"), dir, run); err != nil {
		t.Fatal(err)
	}
	wantText(t, string(must(os.ReadFile(filepath.Join(dir, "report.html")))), ".s1{--c:#123456}", ".s1{--c:#abcdef}")
	wantText(t, string(must(os.ReadFile(filepath.Join(dir, "queue-throughput.svg")))), "stroke:#123456")
}
