package verdict

import (
	"fmt"
	"strings"
	"testing"

	"github.com/lockbench/lockbench/bench"
	"github.com/lockbench/lockbench/internal/data/results"
	"github.com/lockbench/lockbench/internal/data/results/resultstest"
	"github.com/lockbench/lockbench/internal/sys/host"
)

// oneLoad is a single comparison of a, b and c with the given times.
func oneLoad(a, b, c float64) resultstest.Spec {
	return resultstest.Spec{
		Workloads: []string{"w"}, Impls: []string{"a", "b", "c"}, Goroutines: []int{4}, Cores: []int{2},
		Time: func(cell bench.Cell) float64 { return map[string]float64{"a": a, "b": b, "c": c}[cell.Impl] },
	}
}

func scale(r *results.Record, factor float64) {
	ns, _ := r.Value(bench.UnitTime)
	resultstest.Set(r, bench.UnitTime, ns*factor)
}

func TestJudge(t *testing.T) {
	edit := func(impl string, change func(*results.Record)) func(*resultstest.Spec) {
		return func(s *resultstest.Spec) {
			s.Edit = func(c bench.Cell, r *results.Record) {
				if strings.Contains(impl, c.Impl) {
					change(r)
				}
			}
		}
	}
	hollow := func(r *results.Record) { r.Flags = []bench.Flag{bench.Uncontended} }
	fail := func(r *results.Record) { r.Sample = bench.Sample{Failure: &bench.Failure{Kind: bench.Wrong}} }
	for _, test := range []struct {
		name    string
		b       float64 // a takes 100 and c 400
		change  func(*resultstest.Spec)
		outcome Outcome
		want    string
	}{
		{"win", 200, nil, Win, "a 1.00, b 2.00, c 4.00; within 0.00"},
		{"certain but small", 102, nil, Tie, "a 1.00, b 1.02, c 4.00; within 0.00"},
		{"the first may be second", 98, nil, Tie, "b 1.00, a 1.02, c 4.08; within 0.00"},
		{"pairs cancel drift", 110, edit("abc", func(r *results.Record) { scale(r, float64(1+r.Round)) }), Win, "a 1.00, b 1.10, c 4.00; within 0.00"},
		{"one pair turned round", 200, edit("b", func(r *results.Record) { scale(r, []float64{0.4, 1}[min(r.Round, 1)]) }), Open, "a 1.00, b 2.00, c 4.00; within 0.25"},
		{"third place is in doubt", 200, edit("c", func(r *results.Record) { scale(r, []float64{0.1, 1}[min(r.Round, 1)]) }), Open, "a 1.00, b 2.00, c 4.00; within 1.50"},
		{"too few pairs", 200, func(s *resultstest.Spec) { s.Count = 5 }, Open, "a 1.00, b 2.00, c 4.00; within +Inf"},
		{"not contending keeps its rank", 200, edit("a", hollow), Win, "a 1.00, b 2.00, c 4.00; within 0.00"},
		{"failed in front", 200, edit("a", fail), Win, "b 1.00, c 2.00; within 0.00"},
		{"alone", 200, edit("bc", fail), Unopposed, "a 1.00; within +Inf"},
		{"oversubscribed", 200, func(s *resultstest.Spec) { s.Hosts = []host.Info{resultstest.Host(1)} }, Oversubscribed, "a 1.00, b 2.00, c 4.00; within 0.00"},
		{"open loop", 200, func(s *resultstest.Spec) { s.Rates = []int{100_000} }, Win, "a 1.00, b 2.02, c 4.13; within 0.00"},
		{"a p99 of twenty waits", 200, func(s *resultstest.Spec) { s.Rates = []int{1000} }, Open, "a 1.00, b 2.00, c 4.00; within 0.00"},
	} {
		spec := oneLoad(100, test.b, 400)
		if test.change != nil {
			test.change(&spec)
		}
		v := Judge(spec.Run(t).Comparisons[0])
		if v.Outcome != test.outcome || spell(v) != test.want {
			t.Errorf("%s: got %v, %q\nwant %v, %q", test.name, v.Outcome, spell(v), test.outcome, test.want)
		}
	}
}

func TestJudgeByFollowsTheDirection(t *testing.T) {
	c := oneLoad(300, 100, 200).Run(t).Comparisons[0]
	if v := JudgeBy(c, results.UnitNamed(bench.UnitThroughput)); spell(v) != "b 1.00, c 2.00, a 3.00; within 0.00" {
		t.Errorf("by throughput: %v", v)
	}
	if v := JudgeBy(c, results.UnitNamed(bench.UnitAllocs)); v.Outcome != Tie {
		t.Errorf("no contender allocates, but %v", v)
	}
}

func TestLikeContendersSeldomWin(t *testing.T) {
	spec := resultstest.Sized(2000)
	spec.Impls, spec.Waits, spec.Noise = []string{"a", "b"}, false, 0.2
	spec.Time = func(bench.Cell) float64 { return 100 }
	run := spec.Run(t)
	wins := 0
	for _, c := range run.Comparisons {
		if Judge(c).Outcome == Win {
			wins++
		}
	}
	if rate := float64(wins) / float64(len(run.Comparisons)); rate > alpha {
		t.Errorf("false wins in %.3f of the comparisons", rate)
	}
}

func TestAdviceCoversEachContestedLoadOnce(t *testing.T) {
	spec := resultstest.Large()
	spec.Noise, spec.Hosts = 0.2, []host.Info{resultstest.Host(64), resultstest.Host(8)}
	run := spec.Run(t)
	covered := make(map[*results.Comparison]int)
	for _, a := range PicksOf(run) {
		for _, r := range a.Recommendations {
			for _, v := range r.Verdicts {
				if covered[v.Comparison]++; v.Host != a.Host || v.Pick().Cell.Impl != r.Impl {
					t.Errorf("%s is out of place", v.Cell)
				}
			}
		}
	}
	for _, c := range run.Comparisons {
		if want := map[bool]int{false: 1}[c.Oversubscribed]; covered[c] != want {
			t.Errorf("%s is in %d recommendations, want %d", c.Cell, covered[c], want)
		}
	}
}

func spell(v *Verdict) string {
	var parts []string
	for _, s := range v.Ranking {
		parts = append(parts, fmt.Sprintf("%s %.2f", s.Cell.Impl, s.Ratio.Center))
	}
	return fmt.Sprintf("%s; within %.2f", strings.Join(parts, ", "), v.Within)
}

func TestLongSamplesDecideWhereTheyDisagree(t *testing.T) {
	for _, test := range []struct {
		rounds   int
		b        float64 // in long samples, where a takes 100; in short ones it takes 130
		outcome  Outcome
		want     string
		disputed int
	}{
		{1, 125, Win, "a 1.00, b 1.30, c 4.00; within 0.00", 0},
		{1, 110, Win, "a 1.00, b 1.30, c 4.00; within 0.00", 0},
		{1, 80, Open, "a 1.00, b 1.30, c 4.00; within 0.25", 2},
		{6, 80, Win, "b 1.00, a 1.25, c 3.08; within 0.00", 0},
		{6, 101, Tie, "a 1.00, b 1.01, c 4.00; within 0.00", 0},
	} {
		meta, records := oneLoad(100, 130, 400).Build()
		for round := range test.rounds {
			for i, ns := range []float64{100, test.b} {
				r := results.Record{Arm: results.Arm{Cell: resultstest.SweepOf(meta).Plan.Cells[i].String()}, Pass: results.PassLong, Round: round}
				resultstest.Set(&r, bench.UnitTime, ns)
				records = append(records, r)
			}
		}
		run, err := results.New(meta, records)
		if err != nil {
			t.Fatal(err)
		}
		if v := Judge(run.Comparisons[0]); v.Outcome != test.outcome || spell(v) != test.want || len(Need(v.Comparison, true, false).Long) != test.disputed {
			t.Errorf("%+v: got %v, %q, %d disputed", test, v.Outcome, spell(v), len(Need(v.Comparison, true, false).Long))
		}
	}
}
