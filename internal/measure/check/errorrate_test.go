package check

import (
	"context"
	"fmt"
	"io"
	"slices"
	"strconv"
	"testing"
	"time"

	"github.com/lockbench/lockbench/bench"
	"github.com/lockbench/lockbench/internal/data/results"
	"github.com/lockbench/lockbench/internal/data/series"
	"github.com/lockbench/lockbench/internal/judge/bisect"
	"github.com/lockbench/lockbench/internal/judge/gate"
	"github.com/lockbench/lockbench/internal/measure/race"
	"github.com/lockbench/lockbench/internal/measure/race/racetest"
	"github.com/lockbench/lockbench/internal/show/checks"
	"github.com/lockbench/lockbench/internal/sys/exit"
)

// simulatedCheck measures four benchmarks at two commits. slower reports whether a commit's benchmark is a suspect.
func simulatedCheck(ctx context.Context, w *racetest.World, opts Options, only []string, slower func(commit, benchmark string) bool) (*results.Run, error) {
	var loads []*load
	for _, name := range []string{"A", "B", "C", "D"} {
		if only != nil && !slices.Contains(only, name) {
			continue
		}
		l := new(load).add(series.ID{Name: name}, bench.Cell{Cores: 1}, &racetest.Sampler{World: w, RoleOf: func(arm race.Arm) racetest.Role {
			commit := [2]string{opts.Base, opts.Head}[sideOf(arm)]
			return racetest.Role{Binary: fmt.Sprint(commit, opts.Seed), Load: name, Suspect: slower(commit, name)}
		}}, false)
		l.Build = func(context.Context, int) error { return nil }
		l.Lengthens = func(race.Arm, time.Duration) bool { return true }
		loads = append(loads, l)
	}
	return newSimulatedChecker(opts).measure(ctx, loads)
}

func TestErrorRateOfACheck(t *testing.T) {
	racetest.Run(t, func(t *testing.T, w *racetest.World) racetest.Claim {
		opts := Options{Base: "old", Head: "new", Budget: 20 * time.Second, Seed: w.Seed}
		run, err := simulatedCheck(t.Context(), w, opts, nil, func(commit, _ string) bool { return commit == "new" })
		if err != nil {
			t.Fatal(err)
		}
		r, err := gate.OfRun(run)
		if err != nil {
			t.Fatal(err)
		}
		switch {
		case !w.Slower && w.Split > 0: // It is slower for most of the time, so either verdict is true.
			return racetest.Nothing
		case !w.Slower && w.RareCost == 0 && r.ExitCode != exit.OK:
			// A harmless change must not exit 3 either, unless the budget ends before long samples have settled a real dispute.
			return racetest.Wrong
		case slices.ContainsFunc(r.Rows, func(row gate.Row) bool { return row.Verdict == gate.Improvement }):
			return racetest.Wrong
		}
		return w.ClaimOf(r.ExitCode == exit.Regression)
	})
}

// One benchmark gets slower at the sixth of eight commits. Blaming any range that lacks that commit is a false claim.
func TestErrorRateOfABisect(t *testing.T) {
	racetest.Run(t, func(t *testing.T, w *racetest.World) racetest.Claim {
		const guilty = "6"
		line := &Range{Options: Options{Budget: 20 * time.Second, PerCell: time.Second, Seed: w.Seed, Log: io.Discard}}
		line.words = Wording{checks.Summary, checks.WriteBisectJSON}
		for i := range 9 {
			line.Commits = append(line.Commits, bisect.Commit{Hash: strconv.Itoa(i)})
		}
		line.measure = func(ctx context.Context, opts Options, spec GoTest) (*results.Run, error) {
			return simulatedCheck(ctx, w, opts, spec.Only, func(commit, benchmark string) bool { return commit >= guilty && benchmark == "B" })
		}
		result, _, err := line.Bisect(t.Context())
		if err != nil {
			t.Fatal(err)
		}
		for _, step := range result.Steps {
			if step.From.Hash >= guilty || step.To().Hash < guilty {
				return racetest.Wrong
			}
		}
		if !w.Slower && w.Split > 0 {
			return racetest.Nothing
		}
		return w.ClaimOf(len(result.Steps) == 1 && (!w.Slower || len(result.Steps[0].Suspects) == 1))
	})
}
