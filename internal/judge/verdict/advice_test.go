package verdict

import (
	"math"
	"math/rand/v2"
	"strconv"
	"testing"

	"github.com/lockbench/lockbench/bench"
	"github.com/lockbench/lockbench/internal/data/results"
	"github.com/lockbench/lockbench/internal/data/results/resultstest"
	"github.com/lockbench/lockbench/internal/sys/host"
)

// counter is a run in which sync.Mutex takes 100 ns, and each other contender what time says.
func counter(time func(bench.Cell) float64, impls ...string) resultstest.Spec {
	return resultstest.Spec{
		Workloads: []string{"counter"}, Impls: append(impls, "mutex-cond"), Count: 20, Noise: 0.03, Waits: true,
		Time: func(c bench.Cell) float64 {
			if c.Impl == "mutex-cond" {
				return 100
			}
			return time(c)
		},
	}
}

func takes(ns float64) func(bench.Cell) float64 { return func(bench.Cell) float64 { return ns } }

func adviceOf(t *testing.T, spec resultstest.Spec) []*Advice {
	run := spec.Run(t)
	return Advise(run, PicksOf(run))
}

func TestTheUsualChoiceStaysUnlessAnotherIsSurelyAndSafelyBetter(t *testing.T) {
	edited := func(spec resultstest.Spec, edit func(bench.Cell, *results.Record)) resultstest.Spec {
		spec.Edit = edit
		return spec
	}
	for name, c := range map[string]struct {
		spec           resultstest.Spec
		use, exception string
	}{
		"20% faster":            {spec: counter(takes(80), "mine"), use: "mine"},
		"5% faster":             {spec: counter(takes(95), "mine"), use: "mutex-cond"},
		"a twin":                {spec: counter(takes(100), "mine"), use: "mutex-cond"},
		"can starve":            {spec: counter(takes(50), "aqs-nonfair"), use: "mutex-cond"},
		"level with a stand-in": {spec: counter(takes(70), "aqs-adaptive", "aqs-mutex"), use: "aqs-mutex"},
		"starves": {spec: edited(counter(takes(50), "mine"), func(c bench.Cell, r *results.Record) {
			if c.Impl == "mine" && r.Pass == bench.PassWaits && c.Goroutines == 64 {
				resultstest.Set(r, bench.UnitWaitMax, 2e8)
				resultstest.Set(r, bench.UnitJain, 0.1)
			}
		}), use: "mutex-cond"},
		"starves, and times no waits": {spec: edited(counter(takes(50), "mine"), func(c bench.Cell, r *results.Record) {
			if c.Impl == "mine" && r.Pass == bench.PassWaits {
				r.Ops, r.Measures = 5e6, []bench.Measure{{Unit: bench.UnitJain, Value: 0.25}, {Unit: bench.UnitMinShare}}
			}
		}), use: "mutex-cond"},
		"fails on one load": {spec: edited(counter(takes(50), "mine"), func(c bench.Cell, r *results.Record) {
			if c.Impl == "mine" && c.Goroutines == 64 {
				r.Sample = bench.Sample{Failure: &bench.Failure{Kind: bench.Wrong}}
			}
		}), use: "mutex-cond"},
		"slower when alone": {spec: counter(func(c bench.Cell) float64 { return 60 + 80/float64(c.Goroutines) }, "mine"), use: "mutex-cond", exception: "all"},
		"faster in one state": {spec: edited(counter(takes(100), "mine"), func(c bench.Cell, r *results.Record) {
			if r.Probes = []host.Reading{{Trip: 100, Loop: 4000}}; r.Round%4 > 0 {
				if r.Probes[0].Trip = 400; c.Impl == "mine" && r.Pass == bench.PassTime {
					scale(r, 0.6)
				}
			}
		}), use: "mutex-cond", exception: "far"},
	} {
		a, exception := adviceOf(t, c.spec)[0], ""
		for _, e := range a.Exceptions() {
			exception += string(e.State)
		}
		if a.Use.Impl != c.use || exception != c.exception {
			t.Errorf("%s: use %s, except in %q; want %s and %q", name, a.Use.Impl, exception, c.use, c.exception)
		}
	}
}

func TestWithoutTheUsualChoiceTheAdviceIsAmongThoseThatRan(t *testing.T) {
	spec := counter(takes(100))
	spec.Impls = []string{"aqs-nonfair", "aqs-fair", "chan"}
	if a := adviceOf(t, spec)[0]; a.Use.Impl != "chan" || a.Base != a.Use {
		t.Errorf("use %s, against %s", a.Use.Impl, a.Base.Impl)
	}
}

func TestCurvesThatCrossGiveAnExceptionFromThatCoreCount(t *testing.T) {
	spec := counter(func(c bench.Cell) float64 { return map[bool]float64{false: 130, true: 50}[c.Cores >= 16] }, "mine")
	spec.Cores, spec.Goroutines = []int{1, 2, 4, 8, 16, 32, 64}, []int{64}
	a := adviceOf(t, spec)[0]
	if e := a.Exceptions(); a.Use != a.Base || len(e) != 1 || len(e[0].Loads) != 3 || e[0].Loads[0].Cell.Cores != 16 {
		t.Errorf("use %s, except %+v", a.Use.Impl, e)
	}
}

func TestThePooledIntervalHoldsTheMeanOfUnlikeLoads(t *testing.T) {
	spec := counter(func(c bench.Cell) float64 { return 100 * math.Pow(2, map[int]float64{4: -1, 64: 1}[c.Goroutines]) }, "mine")
	spec.Count, spec.Waits, spec.Cores, spec.Goroutines = 6, false, []int{2}, []int{4, 16, 64}
	for i := range 300 {
		spec.Params = append(spec.Params, []bench.Setting{{Name: "n", Value: strconv.Itoa(i)}})
	}
	random := rand.New(rand.NewPCG(3, 4))
	spec.Edit = func(c bench.Cell, r *results.Record) { // One load is far noisier, and now and then a sample is held up.
		if scale(r, math.Exp(random.NormFloat64()*float64(c.Goroutines)/200)); random.IntN(20) == 0 {
			scale(r, 3)
		}
	}
	misses := 0
	for _, a := range adviceOf(t, spec) {
		for _, o := range a.Ranking {
			if o.Ratio.Low > 1 || o.Ratio.High < 1 {
				misses++
			}
		}
	}
	if float64(misses) > alpha*float64(len(spec.Params)) {
		t.Errorf("%d of %d intervals miss", misses, len(spec.Params))
	}
}

func TestALevelLoadsPickIsTheUsualChoice(t *testing.T) {
	for _, v := range adviceOf(t, counter(takes(98), "aqs-nonfair", "chan"))[0].Loads {
		if v.Pick().Cell.Impl != "mutex-cond" || v.Within < 0.01 {
			t.Errorf("%s: %s", v.Cell, spell(v))
		}
	}
}
