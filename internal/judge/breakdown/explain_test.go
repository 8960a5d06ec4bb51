package breakdown_test

import (
	"cmp"
	"slices"
	"strings"
	"testing"

	"github.com/lockbench/lockbench/bench"
	"github.com/lockbench/lockbench/internal/data/profile"
	"github.com/lockbench/lockbench/internal/data/results"
	"github.com/lockbench/lockbench/internal/data/results/resultstest"
	. "github.com/lockbench/lockbench/internal/judge/breakdown"
	"github.com/lockbench/lockbench/internal/show/profiles"
)

// A planting is what was measured of a slow contender. Its rival takes 100 ns
// on two busy cores: 180 ns of work and 20 of lock code.
type planting struct {
	wall, timed float64 // ns/op when profiled, and when timed if that differs
	times       Times
	timedCores  float64 // busy in the timed samples, if not as when profiled
	switches    float64
	holds       []Entry
	ops         int64
	rate        int
}

func (p planting) explain(t *testing.T) string {
	t.Helper()
	fast := &Cell{
		Folder:    profile.Folder{NsPerOp: 100, Ops: 1e7, Scheduling: &profile.Scheduling{Switches: 0.01}},
		Breakdown: Times{Work: 180, Lock: 20},
	}
	slow := &Cell{Folder: profile.Folder{NsPerOp: p.wall, Ops: cmp.Or(p.ops, int64(1e9/p.wall))}, Breakdown: p.times, Holds: p.holds}
	if p.switches > 0 {
		slow.Scheduling = &profile.Scheduling{Switches: p.switches}
	}
	slow.SetHotIn(Spin, Entry{Name: "main.poll", PerOp: p.times[Spin]})
	wall := map[string]float64{"fast": 100, "slow": cmp.Or(p.timed, p.wall)}
	cores := map[string]float64{"fast": 2, "slow": cmp.Or(p.timedCores, slow.BusyCores())}
	run := resultstest.Spec{
		Workloads: []string{"w"}, Impls: []string{"slow", "fast"}, Goroutines: []int{8}, Cores: []int{2}, Rates: []int{p.rate}, Count: 20, Noise: 0.01,
		Time: func(c bench.Cell) float64 { return wall[c.Impl] },
		Edit: func(c bench.Cell, r *results.Record) {
			r.Measures = slices.DeleteFunc(r.Measures, func(m bench.Measure) bool { return m.Unit == bench.UnitParallelism })
			r.Measures = append(r.Measures, bench.Measure{Unit: bench.UnitParallelism, Value: cores[c.Impl]})
		},
	}.Run(t)
	slow.Impl, fast.Impl = "slow", "fast"
	slow.SetTimed(run.Comparisons[0])
	fast.SetTimed(run.Comparisons[0])
	return strings.Join(profiles.Explain([]*Cell{slow, fast}), "\n")
}

func TestExplainNamesThePlantedCause(t *testing.T) {
	for want, p := range map[string]planting{
		"slow switches goroutines 98 times in 100 operations (fast: 1), which costs about 300 ns of its extra 300 ns over fast.": {
			wall: 400, times: Times{Work: 180, Lock: 20, Scheduler: 600}, switches: 0.98,
		},
		"slow spends longer in the scheduler, which costs about 300 ns of its extra 300 ns over fast.": {
			wall: 400, times: Times{Work: 180, Lock: 20, Scheduler: 600},
		},
		"slow spins, mostly in main.poll, which costs about 200 ns of its extra 300 ns over fast; it also allocates and collects garbage, which costs about 100 ns.": {
			wall: 400, times: Times{Work: 180, Lock: 20, Spin: 400, GC: 200},
		},
		"slow runs more lock code, which costs about 800 ns of its extra 900 ns over fast.": {
			wall: 1000, times: Times{Work: 180, Lock: 820},
		},
		"slow keeps 0.1 cores busy (fast: 2.0) while goroutines wait for main.nap, which costs about 1.9 µs of its extra 1.9 µs over fast.": {
			wall: 2000, times: Times{Work: 180, Lock: 20, Parked: 14000}, holds: []Entry{{Name: "main.nap", PerOp: 13000}},
		},
		"slow keeps 1.0 cores busy (fast: 2.0), which costs about 100 ns of its extra 100 ns over fast.": {
			wall: 200, times: Times{Work: 180, Lock: 20, Parked: 1400}, holds: []Entry{{Name: profile.HandOff, PerOp: 1400}},
		},
		// On four cores, the 600 ns of spinning must shrink to fit the gap.
		"slow spins, mostly in main.poll, which costs about 100 ns of its extra 100 ns over fast.": {
			wall: 200, times: Times{Work: 180, Lock: 20, Spin: 600},
		},
	} {
		if got := p.explain(t); got != want {
			t.Errorf("got  %s\nwant %s", got, want)
		}
	}
}

func TestExplainSaysNothingWithoutSupport(t *testing.T) {
	spinning := Times{Work: 180, Lock: 20, Spin: 600}
	for name, p := range map[string]planting{
		"the timed samples tie":          {wall: 400, timed: 100, times: spinning},
		"they show a far smaller gap":    {wall: 400, timed: 130, times: spinning},
		"they show a far larger gap":     {wall: 400, timed: 2000, times: spinning},
		"the profile has the gap turned": {wall: 90, timed: 400, times: Times{Work: 100, Spin: 80}},
		"a handful of CPU samples":       {wall: 400, times: spinning, ops: 1e5},
		"the same work ran slower":       {wall: 200, times: Times{Work: 340, Lock: 20, Spin: 40}},
		"another program took a core":    {wall: 200, times: Times{Work: 180, Lock: 20}, timedCores: 2},
		"an open loop":                   {wall: 400, times: spinning, rate: 1000},
	} {
		if got := p.explain(t); got != "" {
			t.Errorf("%s: %s", name, got)
		}
	}
}
