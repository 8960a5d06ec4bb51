package plan

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/lockbench/lockbench/bench"
	"github.com/lockbench/lockbench/internal/data/results"
	"github.com/lockbench/lockbench/internal/measure/race"
)

var catalogue = bench.Catalogue{
	Workloads: []bench.Workload{{
		Name:       "queue",
		Params:     []bench.Param{{Name: "cap", Default: "10", Headline: true, Min: 1}, {Name: "batch", Default: "1", Min: 1}},
		Contenders: []bench.Contender{{Name: "a"}, {Name: "b"}},
		Accept: func(c bench.Config) error {
			if c.Goroutines < 2 {
				return errors.New("needs 2 goroutines")
			}
			return nil
		},
	}, {
		Name:       "spin",
		Contenders: []bench.Contender{{Name: "a"}, {Name: "c"}},
		OpenLoop:   true,
	}},
	Presets: []bench.Preset{
		{Name: "quick", Grids: []bench.Grid{{Workload: "queue", Impls: []string{"a"}, Goroutines: []int{1, 4}}}},
		{Name: "deep", Count: 9, Waits: true, Grids: []bench.Grid{
			{Workload: "queue", Goroutines: []int{4}, Cores: []int{2}},
			{Workload: "queue", Goroutines: []int{4}, Cores: []int{2}, Set: map[string][]string{"batch": {"1", "8"}}},
		}},
	},
}

func mustPlan(tb testing.TB, flags Flags) results.Plan {
	tb.Helper()
	p, err := New(catalogue, flags, 2)
	if err != nil {
		tb.Fatal(err)
	}
	return p
}

func names(cells []bench.Cell) (all []string) {
	for _, cell := range cells {
		all = append(all, cell.String())
	}
	return all
}

func TestCells(t *testing.T) {
	for _, test := range []struct {
		name    string
		flags   Flags
		cells   string
		leftOut string
	}{
		{"the default preset", Flags{},
			"Queue/impl=a/cap=10/goroutines=4-1 Queue/impl=a/cap=10/goroutines=4-2", "queue: needs 2 goroutines (2 cells"},
		{"a workload outside the preset", Flags{Workload: new("spin"), Cores: new("1")},
			"Spin/impl=a/goroutines=1-1 Spin/impl=c/goroutines=1-1 Spin/impl=a/goroutines=4-1 Spin/impl=c/goroutines=4-1", ""},
		{"overlapping grids", Flags{Preset: new("deep"), Impl: new("b")},
			"Queue/impl=b/cap=10/goroutines=4-2 Queue/impl=b/cap=10/batch=8/goroutines=4-2", ""},
		{"--set overrides, adds up and normalises", Flags{Preset: new("deep"), Impl: new("a"), Set: []string{"batch=1", "cap=01..2", "cap=+2"}},
			"Queue/impl=a/cap=1/goroutines=4-2 Queue/impl=a/cap=2/goroutines=4-2", ""},
		{"a contender that one workload lacks", Flags{Workload: new("queue,spin"), Impl: new("c"), Cores: new("1"), Goroutines: new("2")},
			"Spin/impl=c/goroutines=2-1", "queue: it has no contender c"},
		{"open loop", Flags{Workload: new("queue,spin"), Impl: new("a"), Rate: new("10k"), Cores: new("1"), Goroutines: new("2")},
			"Spin/impl=a/rate=10000/goroutines=2-1", "no open-loop form"},
		{"Java is never oversubscribed", Flags{Impl: new("a,java-fair"), Cores: new("2,4"), Goroutines: new("2")},
			"Queue/impl=a/cap=10/goroutines=2-2 Queue/impl=java-fair/cap=10/goroutines=2-2", "cannot be oversubscribed (2 cells"},
	} {
		p := mustPlan(t, test.flags)
		if got := strings.Join(names(p.Cells), " "); got != test.cells {
			t.Errorf("%s:\n got %s\nwant %s", test.name, got, test.cells)
		}
		if got := strings.Join(p.LeftOut, "\n"); !strings.Contains(got, test.leftOut) || (got == "") != (test.leftOut == "") {
			t.Errorf("%s: left out %q, want %q", test.name, got, test.leftOut)
		}
	}
}

func TestFlagOverridesPreset(t *testing.T) {
	if p := mustPlan(t, Flags{Preset: new("deep")}); p.Count != 9 || !p.Waits {
		t.Errorf("the preset gave count %d, waits %v", p.Count, p.Waits)
	}
	if p := mustPlan(t, Flags{Preset: new("deep"), Count: new("2"), Waits: new(false)}); p.Count != 2 || p.Waits {
		t.Errorf("the flags gave count %d, waits %v", p.Count, p.Waits)
	}
}

func TestTooManyCellsAreRefusedBeforeTheyAreMade(t *testing.T) {
	all := "1..4000+1"
	_, err := New(catalogue, Flags{Cores: &all, Goroutines: &all, Set: []string{"cap=" + all, "batch=" + all}}, 2)
	if err == nil || !strings.Contains(err.Error(), "256000000000000 cells, past the limit") {
		t.Fatal(err)
	}
}

func TestShardsAreWholeDisjointAndBalanced(t *testing.T) {
	p := mustPlan(t, Flags{Preset: new("deep"), Cores: new("1..16"), Goroutines: new("2..4096")})
	var dearest time.Duration
	for _, cells := range p.Comparisons() {
		dearest = max(dearest, RoundCost(p, cells))
	}
	for _, count := range []int{1, 2, 7, len(p.Comparisons())} {
		var all []string
		var costs []time.Duration
		for i := range count {
			part, err := Part(p, results.Shard{Index: i + 1, Count: count})
			if err != nil || len(part) == 0 {
				t.Fatalf("shard %d/%d: %d comparisons, %v", i+1, count, len(part), err)
			}
			if slices.ContainsFunc(part, func(cells []bench.Cell) bool { return len(cells) != 2 }) {
				t.Errorf("shard %d/%d splits a comparison", i+1, count)
			}
			cells := slices.Concat(part...)
			all, costs = append(all, names(cells)...), append(costs, RoundCost(p, cells))
		}
		if !slices.Equal(slices.Sorted(slices.Values(all)), slices.Sorted(slices.Values(names(p.Cells)))) {
			t.Errorf("%d shards do not hold each cell once", count)
		}
		if gap := slices.Max(costs) - slices.Min(costs); gap > dearest {
			t.Errorf("%d shards differ by %v, more than the dearest comparison's %v", count, gap, dearest)
		}
	}
}

func TestShardsDoNotLineUpWithAnAxis(t *testing.T) {
	p := mustPlan(t, Flags{Cores: new("1,2"), Goroutines: new("4"), Set: []string{"cap=1..40+1"}})
	for i := range 4 {
		part, err := Part(p, results.Shard{Index: i + 1, Count: 4})
		cores := make(map[int]int)
		for _, cells := range part {
			cores[cells[0].Cores]++
		}
		if err != nil || len(cores) != 2 {
			t.Errorf("shard %d/4 has these comparisons by cores: %v (%v)", i+1, cores, err)
		}
	}
}

func TestSetReadsWhatListsAndDurationsMayHold(t *testing.T) {
	work := bench.Param{Name: "inside", Default: "0", Max: 1e6, Nanoseconds: true}
	for list, want := range map[string]string{
		"2k,7":          "2000 7",
		"1.5us":         "1500",
		"1.5us..6us":    "1500 3000 6000",
		"0..1us+500ns":  "0 500 1000",
		"1k..2us":       "1000 2000",
		"1us..1ms+1 ms": "",
		"2M":            "",
	} {
		if got, err := paramValues(work, list); strings.Join(got, " ") != want || (err != nil) != (want == "") {
			t.Errorf("%s: got %v, %v", list, got, err)
		}
	}
}

func TestRareArrivalsCostTheirWait(t *testing.T) {
	if cost := SampleCost(bench.Cell{Rate: 2, Goroutines: 1}, bench.PassTime, race.Step{Benchtime: time.Millisecond}); cost < time.Second {
		t.Errorf("two arrivals at 2 a second are predicted to take %v", cost)
	}
}

func TestDifferences(t *testing.T) {
	base := mustPlan(t, Flags{})
	for want, flags := range map[string]Flags{
		"":                            {Seed: new("1")},
		"--count is 7, not 6 or more": {Count: new("7")},
		"--seed is 2, not 1":          {Seed: new("2")},
		"it adds cells, such as Queue/impl=a/cap=10/goroutines=4-4":  {Cores: new("1..4")},
		"it lacks cells, such as Queue/impl=a/cap=10/goroutines=4-2": {Cores: new("1")},
	} {
		if got := strings.Join(Differences(base, mustPlan(t, flags)), "; "); got != want {
			t.Errorf("got %q, want %q", got, want)
		}
	}
}

// BenchmarkPlan plans and shards. Its ns/cell should not grow with the cells.
func BenchmarkPlan(b *testing.B) {
	for _, cells := range []int{5000, 50_000} {
		b.Run(fmt.Sprint("cells=", cells), func(b *testing.B) {
			flags := Flags{Impl: new("a,b"), Cores: new("1..50+1"), Goroutines: new(fmt.Sprintf("2..%d+1", cells/100+1))}
			for b.Loop() {
				if _, err := Part(mustPlan(b, flags), results.Shard{Index: 1, Count: 16}); err != nil {
					b.Fatal(err)
				}
			}
			b.ReportMetric(float64(b.Elapsed())/float64(b.N*cells), "ns/cell")
		})
	}
}
