package swap

import (
	"cmp"
	"context"
	"io"
	"testing"
	"time"

	"github.com/lockbench/lockbench/bench"
	"github.com/lockbench/lockbench/internal/data/results"
	"github.com/lockbench/lockbench/internal/data/results/resultstest"
	"github.com/lockbench/lockbench/internal/judge/verdict"
	"github.com/lockbench/lockbench/internal/measure/progress"
	"github.com/lockbench/lockbench/internal/measure/race"
	"github.com/lockbench/lockbench/internal/measure/race/racetest"
)

// Four other builds race the original on two benchmarks. A swap claims a difference when it would recommend one.
func TestErrorRateOfASwap(t *testing.T) {
	racetest.Run(t, func(t *testing.T, w *racetest.World) racetest.Claim {
		s := &swap{Job: Job{Budget: time.Minute, Seed: w.Seed}, meter: progress.New(io.Discard)}
		s.Header.Machines, s.record = []results.Machine{{Host: resultstest.Host(2)}}, &results.Swap{Plan: results.Plan{Race: true}}
		for _, name := range []string{results.Original, "w", "x", "y", "z"} {
			s.record.Builds = append(s.record.Builds, results.Build{Name: name, Tested: true})
		}
		sampler := &racetest.Sampler{World: w, RoleOf: func(arm race.Arm) racetest.Role {
			return racetest.Role{Binary: arm.Of.Impl, Load: arm.Of.Workload, Suspect: arm.Of.Impl == results.Original}
		}}
		var loads []*race.Load
		for _, benchmark := range []string{"A", "B"} {
			var cells []bench.Cell
			for _, build := range s.record.Builds {
				cells = append(cells, bench.Cell{Workload: benchmark, Impl: build.Name, Cores: 2})
			}
			s.record.Plan.Cells = append(s.record.Plan.Cells, cells...)
			loads = append(loads, &race.Load{
				Arms:      race.CellArms(sampler, cells...),
				Size:      func(turn race.Turn, _ int) race.Step { return race.Step{Benchtime: cmp.Or(turn.Benchtime, window)} },
				Lengthens: func(race.Arm, time.Duration) bool { return true },
				Build:     func(context.Context, int) error { return nil },
			})
		}
		writer, _ := results.Create("", results.Meta{Header: s.Header, Kind: s.record})
		if err := s.race(t.Context(), writer, loads); err != nil {
			t.Fatal(err)
		}
		run, err := writer.Run()
		if err != nil {
			t.Fatal(err)
		}
		return w.ClaimOf(verdict.OfSwap(run).Recommended() != nil)
	})
}
