package browsertest

import (
	"fmt"
	"path/filepath"
	"testing"

	"github.com/chromedp/chromedp"

	"github.com/lockbench/lockbench/bench"
	"github.com/lockbench/lockbench/internal/data/results"
	"github.com/lockbench/lockbench/internal/data/results/resultstest"
	"github.com/lockbench/lockbench/internal/sys/testenv"
)

// Each test here is one thing that a reader comes to the page to do.

// says waits until something visible that matches has the text.
func (t *tab) says(selector, text string) {
	t.tb.Helper()
	t.expect(fmt.Sprintf(`((all) => all.includes(%q) || all)(shown(%q).map((e) => e.innerText ?? e.textContent).join("|").replace(/\s+/g, " "))`, text, selector), "true")
}

func TestFindWhatToUseAtALoad(t *testing.T) {
	spec := small()
	spec.Workloads = []string{"counter", "queue"}
	spec.Time = func(c bench.Cell) float64 {
		if c.Workload == "queue" && c.Goroutines == 16 && c.Cores == 2 && c.Impl == "a" {
			return 600
		}
		return small().Time(c)
	}
	meta, records := spec.Build()
	meta.Docs = results.Docs{"queue": {Doc: "Items pass through.", Contenders: map[string]string{"b": "the second queue"}}}
	path, tab := report(t, resultstest.Store(t, meta, records)), newTab(t)
	tab.open(path, "")
	tab.choose("workload", "queue")
	tab.says("#loads", "Items pass through.")
	tab.choose("load", "Queue/goroutines=16-2")
	for _, text := range []string{
		"Use b", "next is a, 3.0× as slow", "CPU 283 ns, better than 849 ns for a", "the second queue",
		"benchrun profile --workload queue --goroutines 16 --cores 2 --impl b,a",
	} {
		tab.says(".card", text)
	}
	tab.open(path, tab.eval("location.hash"))
	tab.says(".card", "Use b")
	tab.click("#loads .map td")
	tab.says(".card", "Use a")
	tab.expect(`shown("select[name=load]")[0].value`, "Queue/goroutines=4-1")
}

func TestATapKeepsItsValue(t *testing.T) {
	tab := newTab(t)
	tab.do(chromedp.EmulateViewport(360, 740, chromedp.EmulateTouch, chromedp.EmulateMobile))
	tab.open(saveRun(t, small()), "#charts") // This leaves the focus elsewhere.
	tab.expect(`document.activeElement.id`, "charts")
	tab.tap(".plot .s1 use")
	tab.expect(`document.activeElement.tagName`, "FIGURE")
	tab.says("#tip", "b · 4 goroutines 5M ops/s")
	tab.expect(`getComputedStyle(shown(".controls")[0]).position`, "static")
}

func TestPointAtOneOfTwoCloseLines(t *testing.T) {
	spec := small()
	spec.Time = func(c bench.Cell) float64 { return map[string]float64{"a": 100, "b": 101.5}[c.Impl] }
	tab := newTab(t)
	tab.open(saveRun(t, spec), "")
	for index, name := range spec.Impls {
		for _, part := range []string{"use", ".line"} {
			tab.point(fmt.Sprintf(".plot .s%d %s", index, part))
			tab.expect(tipText+`.split(" ")[0]`, name)
		}
	}
}

func TestACopiedLinkOpensWhereItWasCopied(t *testing.T) {
	const controlsInView = `((top) => top > -1 && top < 200)(shown(".controls")[0].getBoundingClientRect().top) && shown("#w2 .plot")[0].getBoundingClientRect().top > 0`
	path, tab := saveRun(t, typical()), newTab(t)
	tab.open(path, "#workload=queue")
	tab.click(`nav a[href="#about"]`)
	tab.click(`input[value="chan"]`)
	tab.click(`nav a[href="#about"]`)
	tab.click(".controls .link")
	tab.expect(`texts(".controls .link") != "Copy link"`, "true")
	tab.open(path, tab.eval("location.hash"))
	tab.expect(controlsInView, "true")
	tab.expect(`shown("input:not(:checked)").map((i) => i.value)`, "chan")
}

// starving is a run in which a has the better p99, because some of its waiters were never served.
func starving() resultstest.Spec {
	spec := small()
	spec.Waits = true
	spec.Edit = func(c bench.Cell, r *results.Record) {
		if r.Pass != bench.PassWaits {
			return
		}
		figures := map[string]float64{bench.UnitWaitP99: 9000, bench.UnitWaitMax: 2e4, bench.UnitJain: 1, bench.UnitMinShare: 1}
		if c.Impl == "a" {
			figures = map[string]float64{bench.UnitWaitP99: 100, bench.UnitWaitMax: 250e6, bench.UnitJain: 0.3, bench.UnitMinShare: 0, bench.UnitRan: 0.9}
			r.Histogram = [][2]int64{{100, 100000}, {250e6, 1}}
		}
		for unit, value := range figures {
			resultstest.Set(r, unit, value)
		}
	}
	return spec
}

func TestStarvationStandsBesideABetterTail(t *testing.T) {
	tab := newTab(t)
	tab.open(saveRun(t, starving()), "#measure="+bench.UnitWaitP99)
	tab.says(".costs", "100 ns, better than 9 µs for b, but a starves waiters")
	tab.says("[data-choice=measure] figcaption", "a leads throughout but starves waiters")
}

func TestACutOffWaitIsOnlyABound(t *testing.T) {
	tab := newTab(t)
	tab.open(saveRun(t, starving()), "#measure="+bench.UnitWaitMax)
	tab.says(".costs", "at least 250 ms")
	tab.expect(`[...new Set(shown(".beyond").map((arrow) => arrow.parentElement.classList[1]))]`, "s0")
	tab.point("[data-choice=measure] .plot .s0 use")
	tab.says("#tip", "at least 250 ms")
}

func TestASortedTableKeepsItsNames(t *testing.T) {
	tab := newTab(t)
	tab.do(chromedp.EmulateViewport(600, 800))
	tab.open(saveRun(t, starving()), "#w1-medians")
	tab.says("#w1-cells th", "Longest wait")
	tab.eval(`shown("#w1-cells")[0].parentElement.scrollLeft = 1e4`)
	tab.click("#w1-cells th:nth-last-child(2) button")
	tab.expect(`shown("#w1-cells [aria-sort]").length`, "1")
	tab.expect(`shown("#w1-cells")[0].parentElement.scrollLeft > 0 && shown("#w1-cells td")[0].getBoundingClientRect().left >= 0`, "true")
}

func TestACleanRunSaysItHasNoWarnings(t *testing.T) {
	tab := newTab(t)
	tab.open(saveRun(t, small()), "")
	tab.says("#loads", "Warnings: none.")
	tab.says("#warnings", "None.")
}

func TestStandardInputIsOneSide(t *testing.T) {
	path, tab := filepath.Join(t.TempDir(), "report.html"), newTab(t)
	benchrunOn(t, "BenchmarkA 1 9 ns/op\n", "report", "--out", path, file(t, "BenchmarkA 1 5 ns/op\n"), "-")
	tab.open(path, "")
	tab.says("#changes", "From results.txt to standard input")
	tab.says("#changes", "+80.0%")
	tab.says("#charts", "standard input 9 ns")
}

func TestEightCachesShareAChart(t *testing.T) {
	input, tab := filepath.Join(testenv.Shared(t), "data", "go", "otter-ops.txt"), newTab(t)
	tab.open(report(t, input), "")
	tab.expect(`texts(".plot .series text").split("|").sort()`, "ccache,gcache,golang-lru,otter,ristretto,sturdyc,theine,ttlcache")
	tab.expect(`shown(".plot").length + " " + shown(".plot use").length`, "1 40")
}
