package browsertest

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/chromedp/chromedp"
	"github.com/chromedp/chromedp/kb"

	"github.com/lockbench/lockbench/bench"
	"github.com/lockbench/lockbench/internal/data/results"
	"github.com/lockbench/lockbench/internal/data/results/resultstest"
)

const (
	workloadsShown = `texts("[data-choice=workload] > h2")`
	tipText        = `document.getElementById("tip").textContent`
	fitsTheScreen  = `document.documentElement.scrollWidth <= innerWidth`
)

func typical() resultstest.Spec {
	return resultstest.Spec{
		Workloads: []string{"counter", "queue"}, Goroutines: []int{1, 4, 16}, Waits: true, Noise: 0.03,
		Params: [][]bench.Setting{{{Name: "cap", Value: "1"}}, {{Name: "cap", Value: "10"}}},
	}
}

// small is one workload in which a is twice as fast as b.
func small() resultstest.Spec {
	return resultstest.Spec{
		Workloads: []string{"queue"}, Impls: []string{"a", "b"}, Goroutines: []int{4, 16},
		Time: func(c bench.Cell) float64 { return map[string]float64{"a": 100, "b": 200}[c.Impl] },
	}
}

// flat has one value for every measure, which leaves an axis no range.
func flat(value float64) resultstest.Spec {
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

func TestControlsAndLinks(t *testing.T) {
	path, tab := saveRun(t, typical()), newTab(t)
	tab.open(path, "")
	tab.expect(workloadsShown, "counter")

	tab.choose("workload", "queue")
	tab.choose("measure", bench.UnitJain)
	tab.expect(`texts("[data-choice=measure] h3")`, "Jain's fairness index against goroutines")
	tab.click(`input[value="chan"]`)
	tab.click("#w2-medians summary")
	tab.expect(`shown("#w2-cells tbody tr").length`, "36")
	tab.click("#w2-cells th:nth-child(5) button") // ops/s
	tab.click("#w2-cells th:nth-child(5) button")

	same := func() {
		t.Helper()
		tab.expect(workloadsShown, "queue")
		tab.expect(`shown("#charts select").map((s) => s.value)`, "queue,jain")
		tab.expect(`[...new Set(shown(".plot .series").map((g) => g.classList[1]))]`, "s0,s1,s2")
		tab.expect(`texts("#w2-cells [aria-sort=descending]")`, "Throughput, ops/s")
		tab.expect(`shown("#w2-cells td:nth-child(5)").map((c) => +c.dataset.key).every((v, i, all) => v > 0 && (i == 0 || v <= all[i-1]))`, "true")
	}
	same()
	tab.open(path, tab.eval("location.hash"))
	same()

	tab.click(`nav a[href="#about"]`)
	tab.choose("workload", "counter")
	tab.expect(workloadsShown, "counter")
	tab.eval("history.back()")
	tab.expect(workloadsShown, "queue")

	tab.open(path, "#w2-medians")
	tab.expect(`shown("#w2-cells tbody tr").length`, "48")

	tab.open(path, "#workload=gone&measure=%22%5D&sort-w1-cells=99&at=nowhere")
	tab.expect(`shown("#charts select").map((s) => s.value)`, "counter,ops/s")
}

func TestHoverAndKeyboard(t *testing.T) {
	tab := newTab(t)
	tab.open(saveRun(t, small()), "")
	tab.point(".plot .s1 use")
	tab.expect(tipText, "b · 4 goroutines\n5M ops/s\n95% interval 5M to 5M, n=6")
	tab.point(".map td")
	tab.expect(tipText, "4 goroutines on 1 core\nuse a; wins: next is b, 2.0× as slow")
	tab.do(chromedp.MouseEvent("mouseMoved", 1, 1))
	tab.expect(tipText, "")

	// From the last checkbox, Tab reaches the workload's heading and then a plot.
	tab.eval(`shown("input").at(-1).focus()`)
	tab.do(chromedp.KeyEvent(kb.Tab + kb.Tab + kb.ArrowRight + kb.ArrowRight))
	tab.expect(tipText, "a · 16 goroutines\n10M ops/s\n95% interval 10M to 10M, n=6")
	tab.do(chromedp.KeyEvent(kb.Escape))
	tab.expect(tipText, "")

	tab.eval(`shown("select[name=measure]")[0].focus()`)
	tab.do(chromedp.KeyEvent(kb.ArrowDown))
	tab.expect(`texts("[data-choice=measure] h3").split("|")[0]`, "Time per operation against goroutines")
}

func TestScriptsOffPhoneAndDark(t *testing.T) {
	path, tab := saveRun(t, typical()), newTab(t)
	tab.do(chromedp.EmulateViewport(360, 740))
	tab.goDark()
	tab.open(path, "")
	tab.expect(fitsTheScreen, "true")
	tab.expect(`getComputedStyle(document.body).backgroundColor`, "rgb(20, 23, 27)")

	tab.disableScripts()
	tab.open(path, "")
	tab.expect(workloadsShown, "counter|queue")
	tab.expect(`texts("#w2 h3")`, "Throughput against goroutines|Time over mutex-cond's against goroutines|Throughput against p99 wait|Latency distributions")
	tab.expect(`shown(".card .verdict").length + " " + shown("#loads .map td").length`, "2 24")
	tab.expect(`shown("select, button, input").length`, "0")
	tab.expect(`shown("#w2 .plot")[0].querySelectorAll("use > title").length`, "12")
	tab.expect(fitsTheScreen, "true")
}

func TestEveryKindOfPageOpens(t *testing.T) {
	tab := newTab(t)
	oneCell := resultstest.Spec{Workloads: []string{"counter"}, Impls: []string{"chan"}, Goroutines: []int{1}, Cores: []int{1}, Count: 1, Waits: true}
	large := resultstest.Large()
	large.Workloads = []string{"counter"}
	for _, path := range []string{
		saveRun(t, oneCell), saveRun(t, flat(1)), saveRun(t, flat(0)),
		report(t, released(t, "results/sweep"), released(t, "results/later")), report(t, released(t, "history")),
		report(t, file(t, "BenchmarkSort/size=10-8 1 100 ns/op\nBenchmarkSort/size=1000-8 1 2000 ns/op\n")), saveRun(t, large),
	} {
		tab.open(path, "")
		tab.expect(`shown(".plot use")[0].getBBox().width > 0`, "true")
		tab.expect(fitsTheScreen, "true")
	}
	tab.expect(`[...new Set(shown(".mark").map((m) => m.textContent))]`, "SMT,second socket")
	tab.expect(`shown("#w1-shapes tbody tr").length`, "16")
}

func TestNamesStayText(t *testing.T) {
	const tag, formula, quotes = `<script>console.log(1)</script>`, "=1+1", `"'><img>{{.}}&amp;`
	names := []string{"<script>", formula, quotes}
	spec := resultstest.Spec{
		Workloads: names[:2], Impls: names, Goroutines: []int{4}, Waits: true, Params: [][]bench.Setting{{{Name: "<b>", Value: quotes}}},
		Edit: func(_ bench.Cell, r *results.Record) { r.Notes = []string{tag} },
	}
	meta, records := spec.Build()
	meta.Command, meta.Machines[0].Host.CPU = tag, tag
	dir := resultstest.Store(t, meta, records)
	rename(t, dir, meta.Name, tag)
	path := report(t, dir)

	const planted = `document.querySelectorAll("script, img").length`
	tab := newTab(t)
	tab.open(path, "")
	tab.expect(`texts("h1") + texts(".chips label")`, tag+strings.Join(names, "|"))
	tab.choose("workload", formula)
	tab.choose("measure", bench.UnitCPU)
	tab.click(`input[data-series="1"]`)
	tab.open(path, tab.eval("location.hash"))
	tab.expect(workloadsShown, formula)
	tab.expect(`shown("[data-choice=measure] .plot .series").length`, "2")
	tab.point(".plot .s0 use")
	tab.expect(tipText+`.split("\n")[0]`, "<script> · 1 core")
	tab.expect(planted, "1")

	for _, path := range []string{saveTrends(t, "<script>"), report(t, file(t, "Benchmark<script> 1 5 <img>/op\nBenchmark=1+1 1 5 <img>/op\n"))} {
		tab.open(path, "")
		tab.expect(planted, "1")
		tab.expect(`document.body.innerText.includes("<script>")`, "true")
	}
}

func TestFlameGraphZooms(t *testing.T) {
	dir := released(t, "results/profiled")
	plantCPUProfile(t, dir, map[string]int64{"lock": 299, "sliver": 1, "work<T>": 50, "hot work<T>": 50})
	const widths = `[...shown(".flame")[0].children].map((f) => f.textContent + ":" + Math.round(100 * f.offsetWidth / f.parentElement.offsetWidth))`

	tab := newTab(t)
	tab.open(report(t, dir), "")
	tab.eval(`shown("summary").find((s) => s.textContent.includes("Flame graphs of CPU time")).click()`)
	tab.expect(widths, "all:100,lock:75,work<T>:25,hot:12")
	tab.click(".flame i:nth-child(3)")
	tab.expect(widths, "all:100,lock:0,work<T>:100,hot:50")
	tab.expect(tipText, "work<T>\n100 ns an operation, 25.0%")
	tab.click(".flame i")
	tab.expect(widths, "all:100,lock:75,work<T>:25,hot:12")
}

// The other tests are worth nothing unless a tab notices.
func TestTabNoticesErrorsAndRequests(t *testing.T) {
	tab := newTab(t)
	path := filepath.Join(t.TempDir(), "broken.html")
	if err := os.WriteFile(path, []byte(`<img src="absent.png"><script>console.error("x"); missing()</script>`), 0o600); err != nil {
		t.Fatal(err)
	}
	tab.open(path, "")
	tab.expect("document.readyState", "complete")
	complaints := fmt.Sprint(tab.takeComplaints())
	for _, want := range []string{"request: file:", "console: error", "exception:"} {
		if !strings.Contains(complaints, want) {
			t.Errorf("the tab noticed %s, want %q among them", complaints, want)
		}
	}
	tab.do(chromedp.Navigate("about:blank"))
	tab.takeComplaints()
}

// BenchmarkOpen times a page of 5,000 cells, from the request until it has been painted.
func BenchmarkOpen(b *testing.B) {
	path, tab := saveRun(b, resultstest.Sized(5000)), newTab(b)
	for b.Loop() {
		b.StopTimer()
		tab.do(chromedp.Navigate("about:blank")) // Leaving the page is no part of opening it.
		tab.painted()
		b.StartTimer()
		tab.open(path, "")
		tab.painted()
	}
	tab.expect(`document.querySelectorAll("[data-value='ops/s'] .plot use").length >= 5000`, "true")
}
