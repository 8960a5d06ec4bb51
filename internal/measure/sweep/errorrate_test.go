package sweep

import (
	"io"
	"testing"

	"github.com/lockbench/lockbench/bench"
	"github.com/lockbench/lockbench/internal/data/results"
	"github.com/lockbench/lockbench/internal/judge/verdict"
	"github.com/lockbench/lockbench/internal/measure/race"
	"github.com/lockbench/lockbench/internal/measure/race/racetest"
)

// A sweep claims a difference when it names a winner. Its contenders share one binary.
func TestErrorRateOfASweep(t *testing.T) {
	racetest.Run(t, func(t *testing.T, w *racetest.World) racetest.Claim {
		run := (&model{near: make([]float64, 2)}).start(t, 1, func(p *results.Plan) { p.Seed = w.Seed })
		sampler := &racetest.Sampler{World: w, RoleOf: func(arm race.Arm) racetest.Role { return racetest.Role{Suspect: arm.Of.Impl == "b"} }}
		if err := measure(t.Context(), run, bench.Catalogue{}, func(bench.Cell) race.Sampler { return sampler }, io.Discard); err != nil {
			t.Fatal(err)
		}
		measured, err := run.Run()
		if err != nil {
			t.Fatal(err)
		}
		v := verdict.Judge(measured.Comparisons[0])
		if v.Outcome == verdict.Win && v.Pick().Cell.Impl == "b" {
			return racetest.Wrong
		}
		return w.ClaimOf(v.Outcome == verdict.Win)
	})
}
