package verdict

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/lockbench/lockbench/bench"
	"github.com/lockbench/lockbench/internal/data/results"
	"github.com/lockbench/lockbench/internal/data/results/resultstest"
)

func TestTwinBuildsAreSeldomRecommended(t *testing.T) {
	const trials = 200
	random := rand.New(rand.NewPCG(1, 2))
	spec := resultstest.Spec{
		Workloads: []string{"a", "b", "c", "d"}, Impls: []string{results.Original, "w", "x", "y", "z"}, Goroutines: []int{1}, Cores: []int{1}, Count: 20,
		Edit: func(_ bench.Cell, r *results.Record) {
			resultstest.Set(r, bench.UnitTime, 100*math.Exp(0.5*random.NormFloat64()))
		},
	}
	wrong := 0
	for range trials {
		run := spec.Run(t)
		swap := &results.Swap{Plan: run.Plan}
		run.Kind = swap
		for _, name := range spec.Impls {
			swap.Builds = append(swap.Builds, results.Build{Name: name, Tested: true})
		}
		if OfSwap(run).Recommended() != nil {
			wrong++
		}
	}
	if t.Logf("%d of %d", wrong, trials); wrong > trials/20 {
		t.Error("too many swaps recommend a copy of the original")
	}
}
