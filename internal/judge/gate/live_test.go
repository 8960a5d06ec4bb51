package gate_test

import (
	"encoding/json"
	"slices"
	"testing"
	"time"

	"github.com/lockbench/lockbench/internal/data/results"
	"github.com/lockbench/lockbench/internal/data/results/resultstest"
	"github.com/lockbench/lockbench/internal/data/series"
	"github.com/lockbench/lockbench/internal/judge/gate"
)

func TestAdvisedBudgetIsForTheWholeSearch(t *testing.T) {
	policy, _ := json.Marshal(gate.DefaultPolicy())
	for parts, want := range map[int]time.Duration{0: 31 * time.Second, 6: 186 * time.Second} {
		run, err := results.New(results.Meta{
			Header: results.Header{Finished: true, Machines: []results.Machine{{Host: resultstest.Host(1)}}},
			Kind:   &results.Check{Policy: policy, Seconds: 31, Parts: parts, Contests: []results.Contest{{ID: series.ID{Name: "A"}}}},
		}, nil)
		if err != nil {
			t.Fatal(err)
		}
		r, err := gate.OfRun(run)
		if err != nil {
			t.Fatal(err)
		}
		if !slices.ContainsFunc(r.Caveats, func(c gate.Caveat) bool { return c.Kind == gate.TooFewPairs && c.Budget == want }) {
			t.Errorf("%d parts: the caveats %v do not advise %v", parts, r.Caveats, want)
		}
	}
}
