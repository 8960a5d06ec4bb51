package profiler

import (
	"strings"
	"testing"

	"github.com/lockbench/lockbench/bench"
	"github.com/lockbench/lockbench/internal/data/results"
	"github.com/lockbench/lockbench/internal/data/results/resultstest"
	"github.com/lockbench/lockbench/internal/sys/host"
)

func TestMostContended(t *testing.T) {
	run := resultstest.Spec{
		Workloads: []string{"a", "b"}, Cores: []int{1, 2, 4}, Rates: []int{0, 1000}, Hosts: []host.Info{resultstest.Host(2)},
		Edit: func(c bench.Cell, r *results.Record) {
			if c.Workload == "b" && c.Impl == "chan" && c.Goroutines == 64 {
				r.Flags = []bench.Flag{bench.FewRan}
			}
		},
	}.Run(t)
	var got []string
	for _, c := range mostContended(run) {
		got = append(got, c.Cell.String())
	}
	if want := "A/goroutines=64-2 B/goroutines=16-2"; strings.Join(got, " ") != want {
		t.Errorf("got %s, want %s", got, want)
	}
}
