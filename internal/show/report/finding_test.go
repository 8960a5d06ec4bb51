package report

import (
	"fmt"
	"strings"
	"testing"

	"github.com/lockbench/lockbench/bench"
	"github.com/lockbench/lockbench/internal/data/results"
	"github.com/lockbench/lockbench/internal/data/results/resultstest"
)

func TestAFindingOfFilesFollowsTheOneRule(t *testing.T) {
	for name, c := range map[string]struct {
		a, b []float64
		want string
	}{
		"a sure gap":                       {[]float64{100, 101, 102, 103, 104, 105}, []float64{120, 121, 122, 123, 124, 125}, "a leads throughout"},
		"past the threshold, but not sure": {[]float64{96, 97, 98, 102, 103, 104}, []float64{104.1, 104.2, 104.3, 106.5, 107, 108}, "no clear leader"},
		"one sample each":                  {[]float64{100}, []float64{200}, "too few samples to name a leader"},
	} {
		t.Run(name, func(t *testing.T) {
			var text strings.Builder
			for size := 1; size <= 2; size++ {
				for i := range c.a {
					fmt.Fprintf(&text, "BenchmarkA/impl=a/size=%d 1 %g ns/op\nBenchmarkA/impl=b/size=%[1]d 1 %[3]g ns/op\n", size, c.a[i], c.b[i])
				}
			}
			wantText(t, textOf(t, saveFiles(t, Keys{}, file(t, text.String()))), c.want)
		})
	}
}

// The host drifts far more than the contenders differ, so only the pairs show that a uses less CPU.
func TestAFindingOfARunUsesThePairs(t *testing.T) {
	spec := small()
	spec.Count = 10
	spec.Edit = func(c bench.Cell, r *results.Record) {
		resultstest.Set(r, bench.UnitCPU, float64(1+r.Round)*map[string]float64{"a": 100, "b": 120}[c.Impl])
	}
	w := newRunPage(spec.Run(t)).workloads[0]
	c := curves{unit: results.UnitNamed(bench.UnitCPU), x: w.mainSpan()}
	if got, want := c.finding(w.entries), "a leads throughout"; got != want {
		t.Errorf("the finding is %q, want %q", got, want)
	}
}
