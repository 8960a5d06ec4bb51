package verdict

import (
	"math"
	"slices"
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
		{"win", 200, nil, Win, "a wins: 2.0× (2.0–2.0) as fast as b"},
		{"certain but small", 102, nil, Tie, "tie: a and b are within 5%"},
		{"pairs cancel drift", 110, edit("abc", func(r *results.Record) { scale(r, float64(1+r.Round)) }),
			Win, "a wins: 1.10× (1.10–1.10) as fast as b"},
		{"one pair turned round", 200, edit("b", func(r *results.Record) { scale(r, []float64{0.4, 1}[min(r.Round, 1)]) }),
			Undecided, "undecided between a and b: a is 2.0× (0.80–2.0) as fast as b"},
		{"third place is in doubt", 200, edit("c", func(r *results.Record) { scale(r, []float64{0.1, 1}[min(r.Round, 1)]) }),
			Undecided, "undecided between a and c: a is 4.0× (0.40–4.0) as fast as c"},
		{"too few pairs", 200, func(s *resultstest.Spec) { s.Count = 5 },
			Undecided, "undecided between a, b and c: a is 2.0× (no interval from 5 pairs) as fast as b"},
		{"hollow in front", 200, edit("a", hollow),
			Hollow, "no winner: a led, but did not contend; among the others, b wins: 2.0× (2.0–2.0) as fast as c"},
		{"hollow behind", 200, edit("b", hollow), Win, "a wins: 2.0× (2.0–2.0) as fast as b"},
		{"failed in front", 200, edit("a", fail), Win, "b wins: 2.0× (2.0–2.0) as fast as c"},
		{"alone", 200, edit("bc", fail), Unopposed, "no winner: fewer than two contenders have figures"},
		{"oversubscribed", 200, func(s *resultstest.Spec) { s.Hosts = []host.Info{resultstest.Host(1)} },
			Oversubscribed, "no winner: oversubscribed, with more cores than the host has"},
		{"open loop", 200, func(s *resultstest.Spec) { s.Rates = []int{1000} },
			Win, "a wins: 2.0× (2.0–2.0) better in p99 wait than b"},
	} {
		spec := oneLoad(100, test.b, 400)
		if test.change != nil {
			test.change(&spec)
		}
		v := Judge(spec.Run(t).Comparisons[0])
		if v.Outcome != test.outcome || v.String() != test.want {
			t.Errorf("%s: got %v, %q\nwant %v, %q", test.name, v.Outcome, v, test.outcome, test.want)
		}
		if (v.Winner() != "") != (test.outcome == Win) {
			t.Errorf("%s: the winner is %q", test.name, v.Winner())
		}
	}
}

func TestJudgeByFollowsTheDirection(t *testing.T) {
	c := oneLoad(300, 100, 200).Run(t).Comparisons[0]
	if v := JudgeBy(c, results.UnitNamed(bench.UnitThroughput)); v.Winner() != "b" || !(math.Abs(v.Margin.Center-2) <= 1e-9) {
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

// crossing has chan win at 16 goroutines on one core, and a barging lock elsewhere.
var crossing = resultstest.Spec{
	Workloads: []string{"queue"}, Impls: []string{"aqs-nonfair", "chan"}, Cores: []int{1, 2, 4}, Waits: true,
	Params: [][]bench.Setting{{{Name: "cap", Value: "10"}}},
	Hosts:  []host.Info{resultstest.Host(2)},
	Time: func(c bench.Cell) float64 {
		switch {
		case c.Impl != "chan":
			return 100
		case c.Goroutines == 16 && c.Cores == 1:
			return 50
		}
		return 200 + float64(c.Goroutines)
	},
}

func TestSummarize(t *testing.T) {
	var got strings.Builder
	if err := Summarize(&got, crossing.Run(t)); err != nil {
		t.Fatal(err)
	}
	const want = `Fastest on Synthetic CPU, 2 CPUs, linux/amd64

queue cap=10
  aqs-nonfair  1–4 and 64 goroutines on 1 core; 1–64 goroutines on 2 cores
               2.2× (2.2–2.2) as fast as chan at 16 goroutines on 2 cores
               costs: p99 wait 2.3× (2.3–2.3) that of chan; fairness 0.47× (0.47–0.47) that of chan
  chan         16 goroutines on 1 core
               2.0× (2.0–2.0) as fast as aqs-nonfair
  no winner in 4 of 12 loads: 4 oversubscribed

With 2 usable CPUs this host has too few cores to show scaling: a larger one may rank the contenders differently.
` + Caveat + " --confirm races the leaders again.\n"
	if got.String() != want {
		t.Errorf("got\n%s\nwant\n%s", &got, want)
	}
}

func TestCloseLeadersAreRecommendedTogether(t *testing.T) {
	spec := oneLoad(100, 102, 400)
	spec.Goroutines = []int{1, 4, 16}
	level := spec.Time
	spec.Time = func(c bench.Cell) float64 {
		if c.Impl == "c" && c.Goroutines == 1 {
			return 10
		}
		return level(c)
	}
	recommendations := Advise(spec.Run(t))[0].Recommendations
	if len(recommendations) != 2 || recommendations[0].Headline() != "c" || recommendations[1].Headline() != "tie: a and b" {
		t.Fatalf("got %+v", recommendations)
	}
	const want = "a is 1.02× (1.02–1.02) as fast as b and 4.0× (4.0–4.0) as fast as c at 4 goroutines on 2 cores"
	if got := recommendations[1].Margin(); got != want {
		t.Errorf("got %q", got)
	}
}

func TestSummaryShowsStarvationThatTheP99Hides(t *testing.T) {
	spec := oneLoad(100, 200, 400)
	spec.Waits, spec.Edit = true, func(c bench.Cell, r *results.Record) {
		if c.Impl == "a" && r.Pass == bench.PassWaits {
			resultstest.Set(r, bench.UnitWaitMax, 64e6)
		}
	}
	var got strings.Builder
	if err := Summarize(&got, spec.Run(t)); err != nil || !strings.Contains(got.String(), "costs: longest wait 1,000× (1,000–1,000) that of b\n") {
		t.Errorf("got %v\n%s", err, &got)
	}
}

func TestSummaryKeepsNamesAsText(t *testing.T) {
	var got strings.Builder
	if err := Summarize(&got, resultstest.Spec{Workloads: []string{"a\x1b[2J%d"}}.Run(t)); err != nil {
		t.Fatal(err)
	}
	if !strings.Contains(got.String(), "a\ufffd[2J%d\n") {
		t.Errorf("got %q", &got)
	}
}

func TestAdviceCoversEachLoadOnce(t *testing.T) {
	spec := resultstest.Large()
	spec.Noise, spec.Hosts = 0.2, []host.Info{resultstest.Host(64), resultstest.Host(8)}
	run := spec.Run(t)
	var covered []*results.Comparison
	for _, a := range Advise(run) {
		groups := a.Rest
		for _, r := range a.Recommendations {
			groups = append(groups, &r.Group)
			if slices.ContainsFunc(r.Verdicts, func(v *Verdict) bool { return v.Oversubscribed }) {
				t.Errorf("%s rests on an oversubscribed load", r.Headline())
			}
		}
		for _, g := range groups {
			for _, v := range g.Verdicts {
				if v.Host != a.Host || slices.Contains(covered, v.Comparison) {
					t.Errorf("%s is out of place", v.Cell)
				}
				covered = append(covered, v.Comparison)
			}
		}
	}
	if len(covered) != len(run.Comparisons) {
		t.Errorf("covered %d of %d loads", len(covered), len(run.Comparisons))
	}
}
