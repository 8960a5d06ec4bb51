package cli

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/lockbench/lockbench/internal/data/results"
	"github.com/lockbench/lockbench/internal/data/results/resultstest"
	"github.com/lockbench/lockbench/internal/sys/exit"
)

func storedForReport(t *testing.T) string {
	return resultstest.Spec{Workloads: []string{"counter"}, Goroutines: []int{4}, Cores: []int{1}}.Store(t)
}

func wantInPage(t *testing.T, path, text string, want bool) {
	t.Helper()
	if strings.Contains(fileText(t, path), text) != want {
		t.Errorf("%s holds %q: want %t", path, text, want)
	}
}

func TestReportRebuildsARunFromItsSamples(t *testing.T) {
	t.Parallel()
	before, after := storedForReport(t), storedForReport(t)
	stdout := wantExit(t, exit.OK, "", "report", before, after)
	for _, dir := range []string{before, after} {
		for _, name := range []string{results.BenchFile, results.BenchstatFile, results.SummaryFile} {
			wantInPage(t, filepath.Join(dir, name), "aqs-fair", true)
		}
		if plots, _ := filepath.Glob(filepath.Join(results.PlotsDir(dir), "*.svg")); len(plots) == 0 {
			t.Errorf("%s has no plots", dir)
		}
		page := filepath.Join(dir, results.ReportFile)
		wantInPage(t, page, "What changed", dir == after)
		if !strings.Contains(stdout, page) {
			t.Errorf("the output does not name %s:\n%s", page, stdout)
		}
	}
}

func TestReportOfFilesAndHistory(t *testing.T) {
	t.Parallel()
	dir := t.TempDir()
	input, store := filepath.Join(dir, "go.txt"), filepath.Join(dir, "history")
	if err := os.WriteFile(input, []byte("BenchmarkSort/size=1 1 5 ns/op\nBenchmarkSort/size=2 1 NaN ns/op\n"), 0o600); err != nil {
		t.Fatal(err)
	}
	wantExit(t, exit.OK, "NaN", "report", input, "--x", "size", "--out", filepath.Join(dir, "a", "b"))
	wantInPage(t, filepath.Join(dir, "a", "b", results.ReportFile), "against size", true)

	wantExit(t, exit.OK, "", "history", "add", "--store", store, "--commit", "first", "--date", "2026-01-01", input)
	for i, args := range [][]string{{store}, {"--history", store}, {input, "--history", store}} {
		page := filepath.Join(t.TempDir(), "page.html")
		wantExit(t, exit.OK, "", append([]string{"report", "--out", page}, args...)...)
		wantInPage(t, page, "No change was found", true)
		wantInPage(t, page, "About these results", i == 2)
	}
}

func TestReportRefusesBadInputBeforeWriting(t *testing.T) {
	t.Parallel()
	dir, empty := storedForReport(t), t.TempDir()
	absent := filepath.Join(empty, "absent")
	wantExit(t, exit.BadInput, "name a run's folder", "report")
	wantExit(t, exit.BadInput, absent, "report", dir, absent)
	wantExit(t, exit.BadInput, "not a run", "report", empty)
	wantExit(t, exit.BadInput, "no history here", "report", dir, "--history", empty)
	wantExit(t, exit.BadInput, `did you mean "goroutines"`, "report", dir, "--x", "goroutine")
	if _, err := os.Stat(filepath.Join(dir, results.ReportFile)); err == nil {
		t.Error("a refused command wrote a page")
	}
}
