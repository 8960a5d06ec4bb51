package cli

import (
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/lockbench/lockbench/internal/data/results"
	"github.com/lockbench/lockbench/internal/judge/gate"
	"github.com/lockbench/lockbench/internal/show/checks"
	"github.com/lockbench/lockbench/internal/sys/exit"
	"github.com/lockbench/lockbench/internal/sys/testenv"
	"github.com/lockbench/lockbench/internal/sys/testenv/gitrepo"
)

// These benchmarks report times of their own making, so a loaded machine changes no verdict.
const tagged = `//go:build special

package lib

import (
	"os"
	"strconv"
	"testing"
)

func BenchmarkCost(b *testing.B) {
	for _, name := range []string{"a+(b)", "size-1"} {
		b.Run(name, func(b *testing.B) { b.ReportMetric(float64(Cost+100*b.N), "ns/op") })
	}
}

func BenchmarkData(b *testing.B) {
	text, _ := os.ReadFile("testdata/made")
	ns, err := strconv.ParseFloat(string(text), 64)
	if err != nil {
		b.Fatal(err)
	}
	b.ReportMetric(ns, "ns/op")
}

func BenchmarkEdited(b *testing.B) { b.ReportMetric(1000, "ns/op") }
func BenchmarkBreaks(b *testing.B) {}
func BenchmarkMended(b *testing.B) { b.Fatal() }
func BenchmarkGone(b *testing.B)   { b.ReportMetric(1, "ns/op") }
`

// verdicts returns what a JSON report says of each benchmark, and of each row in one unit.
func verdicts(t *testing.T, stdout, unit string) (said []string) {
	t.Helper()
	r, err := gate.ReadReport(strings.NewReader(stdout))
	if err != nil {
		t.Fatal(err)
	}
	for _, row := range r.Rows {
		if row.Unit == unit {
			said = append(said, fmt.Sprintf("%s %s %.3g edited=%v", row.Name, row.Verdict, row.Ratio, row.SourceChanged))
		}
	}
	for what, entries := range map[string][]results.Entry{"failed": r.Failed, "missing": r.Missing, "new": r.Added, "unmeasured": r.Unmeasured} {
		for _, e := range entries {
			said = append(said, e.Name+" "+what)
		}
	}
	for _, pkg := range r.Skipped {
		said = append(said, pkg+" skipped")
	}
	slices.Sort(said)
	return said
}

func TestCheckBaseMeasuresGoBenchmarks(t *testing.T) {
	repo := gitrepo.New(t, map[string]string{
		".gitignore":          "made\n",
		"go.mod":              "module x\n\ngo 1.26\n",
		"lib/lib.go":          "package lib\n\nconst Cost = 100\n",
		"lib/lib_test.go":     tagged,
		"lib/testdata/source": "500",
		"same/same_test.go":   "package same\n\nimport \"testing\"\n\nfunc BenchmarkSame(*testing.B) {}\n",
	})
	repo.Write(map[string]string{
		"lib/lib.go":          "package lib\n\nconst Cost = 300\n",
		"lib/testdata/source": "250",
		"lib/lib_test.go": strings.NewReplacer("1000", "1010", "Gone", "Added", "{ b.Fatal() }", `{ b.ReportMetric(1, "ns/op") }`,
			"Breaks(b *testing.B) {}", `Breaks(b *testing.B) { panic("broken") }`).Replace(tagged),
	})
	before := repo.Snapshot()
	t.Chdir(repo.Dir)
	scratch := t.TempDir()
	t.Setenv("TMPDIR", scratch)
	stdout := wantExit(t, exit.Regression, "Cost/a+(b)", "check", "--base", "HEAD", "--bench", ".", "./...", "--json", "--tags", "special",
		"--benchtime", "3x", "--cores", "1", "--layouts", "2", "--unit", "ns/op", "--setup", "cp lib/testdata/source lib/testdata/made")
	want := []string{
		"Added ok 1 edited=true", "Breaks failed",
		"Cost/a+(b) regression 1.5 edited=false", "Cost/size-1 regression 1.5 edited=false",
		"Data improvement 0.5 edited=false", "Edited ok 1 edited=true",
		"Gone missing", "Mended ok 1 edited=true", "x/same skipped",
	}
	if got := verdicts(t, stdout, "sec/op"); !slices.Equal(got, want) {
		t.Errorf("got  %q\nwant %q\nin %s", got, want, stdout)
	}
	if after := repo.Snapshot(); after != before {
		t.Errorf("the checkout changed from\n%s\nto\n%s", before, after)
	}
	if left, _ := os.ReadDir(scratch); len(left) > 0 {
		t.Errorf("left behind: %v", left)
	}
}

const ownCatalogue = `package main

import (
	"github.com/lockbench/lockbench/bench"
	"github.com/lockbench/lockbench/bench/cli"
)

var kept [2]*[64]byte

func allocate(t *bench.Trial) {
	t.Go(1, func(w *bench.Worker) {
		for w.Next() {
			for i := range 0 {
				kept[i] = new([64]byte)
			}
			w.Done()
		}
	})
}

func main() {
	own := bench.Workload{Name: "own", Contenders: []bench.Contender{{Name: "kept", Setup: allocate}, {Name: "gone", Setup: allocate}}}
	cli.Main(bench.Catalogue{Workloads: []bench.Workload{own}})
}
`

func TestCheckBaseMeasuresAUsersCatalogue(t *testing.T) {
	const module = "github.com/lockbench/lockbench"
	root := testenv.Root(t)
	repo := gitrepo.New(t, map[string]string{
		"go.mod":  strings.Replace(fileText(t, root, "go.mod"), module, "own", 1) + fmt.Sprintf("\nrequire %s v0.0.0\n\nreplace %[1]s => %q\n", module, root),
		"go.sum":  fileText(t, root, "go.sum"),
		"main.go": ownCatalogue,
	})
	repo.Write(map[string]string{"main.go": strings.NewReplacer("range 0", "range 2", `"gone"`, `"added"`).Replace(ownCatalogue)})
	t.Chdir(repo.Dir)
	stdout := wantExit(t, exit.Regression, "impl=kept", "check", "--base", "HEAD", "--main", ".", "--json",
		"--cores", "1", "--goroutines", "1", "--benchtime", "1ms", "--layouts", "1", "--unit", "allocs/op")
	got := verdicts(t, stdout, "allocs/op")
	if len(got) != 3 || got[0] != "Own/impl=added/goroutines=1-1 new" || got[1] != "Own/impl=gone/goroutines=1-1 missing" || !strings.HasSuffix(got[2], "edited=true") {
		t.Errorf("got %q", got)
	}
	var report struct{ Causes []results.Cause }
	if err := json.Unmarshal([]byte(stdout), &report); err != nil || len(report.Causes) != 1 || len(report.Causes[0].Functions) == 0 {
		t.Fatalf("no cause (error %v) in:\n%s", err, stdout)
	}
	if at := report.Causes[0].Functions[0]; at.File != "main.go" || at.Line != 14 || !at.Touched {
		t.Errorf("the allocation is blamed on %+v", at)
	}
}

func TestCheckKeepsAnOrdinaryRun(t *testing.T) {
	repo := gitrepo.New(t, map[string]string{
		"go.mod":    "module x\n\ngo 1.26\n",
		"x.go":      "package x\n\nconst Cost = 100\n",
		"x_test.go": "package x\n\nimport \"testing\"\n\nfunc BenchmarkCost(b *testing.B) { b.ReportMetric(Cost, \"ns/op\") }\n",
	})
	repo.Write(map[string]string{"x.go": "package x\n\nconst Cost = 150\n"})
	t.Chdir(repo.Dir)
	out := t.TempDir()
	live := wantExit(t, exit.Regression, "Cost", "check", "--base", "HEAD", "--bench", ".", "--json",
		"--benchtime", "1x", "--cores", "1", "--layouts", "1", "--threshold", "20%", "--out", out, "--name", "kept")

	dir := results.Dir(out, "kept")
	for _, derived := range []string{results.BenchFile, results.ReportFile} {
		if err := os.Remove(filepath.Join(dir, derived)); err != nil {
			t.Fatal(err)
		}
	}
	if tables := wantExit(t, exit.OK, "", "compare", dir); !strings.Contains(tables, "+50.00%") {
		t.Errorf("compare does not set new against old:\n%s", tables)
	}
	wantExit(t, exit.OK, "", "report", dir)
	page, err := os.ReadFile(filepath.Join(dir, results.ReportFile))
	if words := wordsOfPage(string(page)); err != nil || !strings.Contains(words, "1 regressed") || !strings.Contains(words, "over 20% worse") {
		t.Errorf("the page lacks the verdict under the check's own threshold: %v\n%s", err, words)
	}
	run, err := results.Open(dir, nil)
	if err != nil {
		t.Fatal(err)
	}
	var stored strings.Builder
	if report, err := gate.OfRun(run); err != nil || checks.WriteJSON(&stored, report) != nil || stored.String() != live {
		t.Errorf("the stored run says\n%s\nbut the live check said\n%s\n%v", &stored, live, err)
	}
}
