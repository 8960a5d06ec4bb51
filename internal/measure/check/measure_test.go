package check

import (
	"context"
	"fmt"
	"io"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/lockbench/lockbench/bench"
	"github.com/lockbench/lockbench/internal/data/results"
	"github.com/lockbench/lockbench/internal/data/results/resultstest"
	"github.com/lockbench/lockbench/internal/data/series"
	"github.com/lockbench/lockbench/internal/judge/gate"
	"github.com/lockbench/lockbench/internal/measure/progress"
	"github.com/lockbench/lockbench/internal/measure/race"
	"github.com/lockbench/lockbench/internal/measure/race/racetest"
	"github.com/lockbench/lockbench/internal/show/checks"
	"github.com/lockbench/lockbench/internal/sys/exit"
)

// A model is a simulated benchmark. Its samples take time on synctest's clock.
type model struct {
	slowdown float64
	noise    float64       // the standard deviation of a sample's logarithm
	layout   float64       // the same, of each build's bias
	drift    float64       // what each sample adds to the logarithm of the next
	cost     time.Duration // of a sample, beyond 10 ms
	edit     func(r *results.Record, side, pair int)
}

const testLayouts = 8

// A modelSampler adds a model's cost and edit to the shared simulation.
type modelSampler struct {
	model
	racetest.Sampler
	built int // layouts
}

func (m model) load(name string, seed uint64) *load {
	s := &modelSampler{model: m, built: testLayouts}
	s.World = racetest.NewWorld(racetest.Host{Noise: m.noise, Layouts: m.layout, Drift: m.drift, Slowdown: m.slowdown}, seed, m.slowdown != 0)
	s.RoleOf = func(arm race.Arm) racetest.Role {
		return racetest.Role{Binary: arm.Side, Suspect: sideOf(arm) == newSide}
	}
	l := new(load).add(series.ID{Name: name}, bench.Cell{Cores: 1}, s, false)
	l.Build = func(_ context.Context, layouts int) error {
		s.built = layouts
		return nil
	}
	return l
}

func (s *modelSampler) Sample(ctx context.Context, turn race.Turn, arms []race.Arm) ([]results.Record, error) {
	if turn.Layout >= s.built {
		return nil, fmt.Errorf("layout %d has not been built", turn.Layout)
	}
	turn.Benchtime = 1 // A sample then takes the 10 ms of its process.
	records, err := s.Sampler.Sample(ctx, turn, arms)
	for i, arm := range arms {
		time.Sleep(s.cost)
		if s.edit != nil {
			s.edit(&records[i], sideOf(arm), turn.Round)
		}
	}
	return records, err
}

func newSimulatedChecker(opts Options) *checker {
	opts.Policy, opts.Layouts, opts.Log = gate.DefaultPolicy(), testLayouts, io.Discard
	opts.Header.Machines = []results.Machine{{Host: resultstest.Host(1)}}
	return &checker{
		Options: opts, meter: progress.New(io.Discard),
		check: &results.Check{Old: results.Side{Label: "old", Commit: "a"}, New: results.Side{Label: "new", Commit: "b"}},
	}
}

// simulate must run in a synctest bubble. The models are named M0, M1, ...
func simulate(t *testing.T, seed uint64, budget time.Duration, models ...model) *gate.Report {
	t.Helper()
	var loads []*load
	for i, m := range models {
		loads = append(loads, m.load(fmt.Sprint("M", i), seed*uint64(len(models))+uint64(i)))
	}
	run, err := newSimulatedChecker(Options{Budget: budget, Seed: seed}).measure(t.Context(), loads)
	if err != nil {
		t.Fatal(err)
	}
	r, err := gate.OfRun(run)
	if err != nil {
		t.Fatal(err)
	}
	return r
}

func TestErrorRatesOfWholeReports(t *testing.T) {
	const reports = 100
	for name, test := range map[string]struct {
		model       model
		least, most int // reports with a regression
	}{
		"at the edge of the promise": {model{slowdown: 0.025, noise: 0.1}, 0, 5},
		"biased layouts":             {model{noise: 0.01, layout: 0.1}, 0, 5},
		"a machine that slows":       {model{noise: 0.005, drift: 0.06}, 0, 5},
		"biased layouts at the edge": {model{slowdown: 0.025, noise: 0.03, layout: 0.04}, 0, 5},
		"a slowdown among them":      {model{slowdown: 0.1, noise: 0.02, layout: 0.05}, 95, 100},
		"a real slowdown":            {model{slowdown: 0.1, noise: 0.04}, 99, 100},
	} {
		synctest.Test(t, func(t *testing.T) {
			regressions := 0
			for seed := range uint64(reports) {
				m := test.model
				if simulate(t, seed, 4*time.Second, m, m, m, m).ExitCode == exit.Regression {
					regressions++
				}
			}
			if regressions < test.least || regressions > test.most {
				t.Errorf("%s: %d of %d reports had a regression, want %d to %d", name, regressions, reports, test.least, test.most)
			}
		})
	}
}

func TestClearCellsStopEarlyAndDoubtfulOnesGetTheRest(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		start := time.Now()
		r := simulate(t, 2, 5*time.Second, model{noise: 0.005}, model{noise: 0.005, slowdown: 0.2}, model{noise: 1}, model{cost: time.Second})
		if took := time.Since(start); took > 5*time.Second {
			t.Errorf("took %v of a budget of 5s", took)
		}
		for i, want := range []struct {
			verdict     gate.Verdict
			least, most int
		}{{gate.OK, 10, 10}, {gate.Regression, 10, 17}, {gate.Noisy, 100, 250}, {gate.TooFew, 1, 2}} {
			if row := r.Rows[2*i]; row.Verdict != want.verdict || len(row.Pairs) < want.least || len(row.Pairs) > want.most {
				t.Errorf("%s: %s after %d pairs, want %v", row.Name, row.Verdict, len(row.Pairs), want)
			}
		}
	})
}

func TestABenchmarkThatLooksWorseGetsMostOfTheTime(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var worse, better int
		for seed := range uint64(10) { // With this much noise, one run's estimates may lie on either side.
			r := simulate(t, seed, 5*time.Second, model{noise: 0.5, slowdown: 0.2}, model{noise: 0.5, slowdown: -0.1})
			worse, better = worse+len(r.Rows[0].Pairs), better+len(r.Rows[2].Pairs)
		}
		if 2*worse < 3*better {
			t.Errorf("it got %d pairs, and one that looks better %d", worse, better)
		}
	})
}

func TestASpeedUpIsMeasuredUntilItShows(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		for seed := range uint64(20) {
			if row := simulate(t, seed, time.Minute, model{noise: 0.1, slowdown: -0.15}).Rows[0]; row.Verdict != gate.Improvement {
				t.Errorf("seed %d: %s at %.2f after %d pairs", seed, row.Verdict, row.Ratio, len(row.Pairs))
			}
		}
	})
}

func TestPairedLossesAreNamed(t *testing.T) {
	on := func(side, pair int, change func(*results.Record)) model {
		return model{noise: 0.001, edit: func(s *results.Record, atSide, atPair int) {
			if atSide == side && (atPair == pair || pair < 0) {
				change(s)
			}
		}}
	}
	for _, test := range []struct {
		model  model
		budget time.Duration
		code   int
		want   string
	}{
		{on(newSide, 5, func(s *results.Record) { s.Failure = &bench.Failure{Kind: bench.Crashed, Message: "boom"} }), time.Minute, 3, "failed: M1: in new: boom"},
		{on(oldSide, 5, func(s *results.Record) { s.Failure = &bench.Failure{Kind: bench.Crashed, Message: "boom"} }), time.Minute, 3, "failed: M1: in old: boom"},
		{on(newSide, 0, func(s *results.Record) { s.Failure = &bench.Failure{Kind: bench.Unknown, Message: "gone"} }), time.Minute, 3, "missing: M1"},
		{on(oldSide, 0, func(s *results.Record) { s.Failure = &bench.Failure{Kind: bench.Unknown, Message: "not yet"} }), time.Minute, 0, "new: M1"},
		{on(newSide, 0, func(s *results.Record) { s.Measures, s.Dropped = s.Measures[1:], []string{bench.UnitTime} }), time.Minute, 0, "NaN"},
		{on(newSide, -1, func(s *results.Record) { s.Measures[1].Value = 4 }), time.Minute, 1, "+33.3%"},
		{model{edit: func(s *results.Record, _, _ int) { s.Flags = []bench.Flag{bench.Uncontended} }}, time.Minute, 0, "ok (uncontended)"},
		{model{}, time.Millisecond, 3, "2 could not be judged"},
	} {
		synctest.Test(t, func(t *testing.T) {
			r, out := simulate(t, 1, test.budget, model{}, test.model), new(strings.Builder)
			if err := checks.WriteText(out, r); err != nil {
				t.Fatal(err)
			}
			if code, text := r.ExitCode, out.String(); code != test.code || !strings.Contains(text, test.want) {
				t.Errorf("exit %d, want %d and %q in:\n%s", code, test.code, test.want, text)
			}
		})
	}
}
