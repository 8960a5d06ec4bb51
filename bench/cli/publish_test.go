package cli

import (
	"fmt"
	"strings"
	"testing"

	"github.com/lockbench/lockbench/internal/data/results"
	"github.com/lockbench/lockbench/internal/data/results/resultstest"
	"github.com/lockbench/lockbench/internal/show/publish"
	"github.com/lockbench/lockbench/internal/sys/exit"
	"github.com/lockbench/lockbench/internal/sys/host"
)

func TestUnlikeHostsStandSideBySide(t *testing.T) {
	t.Parallel()
	on := func(cpus int) string {
		return resultstest.Spec{Workloads: []string{"queue"}, Goroutines: []int{4}, Cores: []int{2}, Hosts: []host.Info{resultstest.Host(cpus)}}.Store(t)
	}
	out := t.TempDir()
	wantExit(t, exit.OK, "", "merge", on(2), on(4), "--out", out, "--name", "run")
	tables := fileText(t, results.Dir(out, "run"), results.BenchstatFile)
	sideBySide := false
	for line := range strings.Lines(tables) {
		sideBySide = sideBySide || strings.Contains(line, "2 CPUs") && strings.Contains(line, "4 CPUs")
	}
	if !sideBySide || strings.Contains(tables, "n=12") {
		t.Errorf("the hosts are pooled, or share no table:\n%s", tables)
	}
}

// BenchmarkPublish opens a run and writes its tables, plots and report.
// Its ns/cell should not grow with the cells.
func BenchmarkPublish(b *testing.B) {
	for _, cells := range []int{5000, 50_000} {
		b.Run(fmt.Sprint("cells=", cells), func(b *testing.B) {
			dir := resultstest.Sized(cells).Store(b)
			for b.Loop() {
				run, err := results.Open(dir, nil)
				if err == nil {
					cells, err = len(run.Plan.Cells), publish.Files(run)
				}
				if err != nil {
					b.Fatal(err)
				}
			}
			b.ReportMetric(float64(b.Elapsed())/float64(b.N*cells), "ns/cell")
		})
	}
}
