package verdict

import (
	"math"
	"testing"

	"github.com/lockbench/lockbench/bench"
	"github.com/lockbench/lockbench/internal/data/results"
	"github.com/lockbench/lockbench/internal/data/results/resultstest"
	"github.com/lockbench/lockbench/internal/data/series"
	"github.com/lockbench/lockbench/internal/sys/host"
)

func TestRatiosToTheBaseFollowTheState(t *testing.T) {
	for slowdown, matters := range map[float64]bool{1: false, 3: true} {
		spec := oneLoad(100, 50, 400)
		spec.Count, spec.Noise = 40, 0.02
		spec.Edit = func(c bench.Cell, r *results.Record) {
			if r.Probes = []host.Reading{{Trip: 100}}; r.Round%2 == 1 {
				if r.Probes[0].Trip = 500; c.Impl == "b" {
					scale(r, slowdown)
				}
			}
		}
		c := spec.Run(t).Comparisons[0]
		ratios, b := Against(c, c.Series[0]), c.Series[1]
		near, far := ratios[host.Near][b], ratios[host.Far][b]
		if math.Abs(near.Center-0.5) > 0.02 || math.Abs(far.Center/slowdown-0.5) > 0.02 || near.Side(Threshold) != -1 || ratios.StateMatters() != matters {
			t.Errorf("%g× slower when far: near %v, far %v, and the state matters: %t", slowdown, near, far, ratios.StateMatters())
		}
	}
}

func TestAWaitThatWasCutOffIsALowerBound(t *testing.T) {
	// Of a's 10,000 waits a sample, 32 are cut off. One sample of b's is, but not its median.
	spec := oneLoad(100, 100, 100)
	spec.Waits, spec.Goroutines = true, []int{64}
	spec.Edit = func(c bench.Cell, r *results.Record) {
		if r.Pass == bench.PassWaits && (c.Impl == "a" || c.Impl == "b" && r.Round == 0) {
			resultstest.Set(r, bench.UnitMinShare, 0)
			resultstest.Set(r, bench.UnitRan, 0.5)
			resultstest.Set(r, bench.UnitWaitMax, 250e6)
		}
	}
	for _, s := range spec.Run(t).Comparisons[0].Series {
		for unit, ofA := range map[string]bool{bench.UnitWaitMax: true, bench.UnitWaitP999: true, bench.UnitWaitP99: false, bench.UnitTime: false} {
			if s.Cell.Impl == "b" && unit == bench.UnitWaitP999 {
				continue // Its samples are equal, so the one that was cut off is a middle one.
			}
			if e, _ := Measure(s, unit); e.AtLeast != (ofA && s.Cell.Impl == "a") {
				t.Errorf("%s in %s: %+v", s.Cell.Impl, unit, e)
			}
		}
		if CutOffAt(s, 1) != (s.Cell.Impl != "c") || CutOffAt(s, 0.99) {
			t.Errorf("%s: the longest is cut off: %t; the p99: %t", s.Cell.Impl, CutOffAt(s, 1), CutOffAt(s, 0.99))
		}
	}
}

func TestUnpairedRivalsShareARankUnlessKnownToDiffer(t *testing.T) {
	around := func(v float64) (samples []float64) {
		for i := range 9 {
			samples = append(samples, v+float64(i))
		}
		return samples
	}
	rivals := [][]float64{around(300), around(100), around(102), {900}}
	for better, want := range map[series.Direction][]int{series.Lower: {3, 1, 1, 1}, series.Higher: {1, 2, 2, 1}} {
		for i, p := range RankUnpaired(rivals, better) {
			if p.Rank != want[i] {
				t.Errorf("%s is better: rival %d has %+v, want rank %d", better, i, p, want[i])
			}
		}
	}
}
