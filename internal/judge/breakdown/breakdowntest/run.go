// Package breakdowntest makes a profiled run with a planted cause, for tests.
package breakdowntest

import (
	"errors"
	"os"
	"runtime"
	"testing"

	"github.com/lockbench/lockbench/bench"
	"github.com/lockbench/lockbench/internal/data/profile"
	"github.com/lockbench/lockbench/internal/data/results"
	"github.com/lockbench/lockbench/internal/data/results/resultstest"
)

// Cause is what the profiles of [Run] show.
const Cause = "slow switches goroutines 98 times in 100 operations (fast: 0), which costs about 300 ns of its extra 300 ns over fast."

// Run returns a run of two contenders on one core. Both work for 100 ns, and
// "slow" spends another 300 in the scheduler.
func Run(tb testing.TB) *results.Run {
	tb.Helper()
	const ops, work = 1e7, 100
	scheduler, switches := map[string]float64{"slow": 300}, map[string]float64{"slow": 0.98}
	wall := func(c bench.Cell) float64 { return work + scheduler[c.Impl] }
	run := resultstest.Spec{Workloads: []string{"w"}, Impls: []string{"slow", "fast"}, Goroutines: []int{4}, Cores: []int{1}, Count: 20, Noise: 0.01, Time: wall}.Run(tb)
	run.Dir = tb.TempDir()
	for _, s := range run.Comparisons[0].Series {
		c, dir := s.Cell, profile.Dir(run.Dir, s.Cell)
		sample := bench.Sample{Ops: ops, Measures: []bench.Measure{
			{Unit: bench.UnitTime, Value: wall(c)}, {Unit: profile.UnitSwitches, Value: switches[c.Impl]}, {Unit: profile.UnitRunnable, Value: 3 * wall(c)},
		}}
		err := os.MkdirAll(dir, 0o777)
		for _, kind := range profile.Kinds {
			err = errors.Join(err, profile.Write(dir, kind, profile.Delays(func(yield func([]runtime.Frame, int64) bool) {
				if kind == profile.CPU && yield([]runtime.Frame{{Function: "main.work"}}, work*ops) {
					yield([]runtime.Frame{{Function: "runtime.schedule"}}, int64(scheduler[c.Impl]*ops))
				}
			}), sample))
		}
		if err = errors.Join(err, profile.Finish(dir, c, sample)); err != nil {
			tb.Fatal(err)
		}
	}
	return run
}
