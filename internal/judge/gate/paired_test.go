package gate

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/lockbench/lockbench/internal/data/series"
	"github.com/lockbench/lockbench/internal/sys/exit"
)

// A model is a simulated benchmark. Its samples take time on synctest's clock.
type model struct {
	slowdown float64
	noise    float64       // the standard deviation of a sample's logarithm
	layout   float64       // the same, of each build's bias
	drift    float64       // what each sample adds to the logarithm of the next
	cost     time.Duration // of a sample; 10 ms if zero
	edit     func(s *Sample, side, pair int)
}

const testLayouts = 8

func (m model) cell(name string, r *rand.Rand) Cell {
	var bias [2][layoutGrowth * testLayouts]float64
	for i := range 2 * len(bias[0]) {
		bias[i%2][i/2] = m.layout * r.NormFloat64()
	}
	var level float64
	built := testLayouts
	build := func(_ context.Context, layouts int) error {
		built = layouts
		return nil
	}
	return Cell{ID: series.ID{Name: name}, Build: build, Sample: func(_ context.Context, side int, turn Turn) (Sample, error) {
		time.Sleep(max(m.cost, 10*time.Millisecond))
		level += m.drift
		x := math.Exp(level+bias[side][:built][turn.Layout]+m.noise*r.NormFloat64()) * (1 + float64(side)*m.slowdown)
		s := Sample{Values: []Value{{"sec/op", series.Lower, x}, {"allocs/op", series.Lower, 3}}}
		if m.edit != nil {
			m.edit(&s, side, turn.Pair)
		}
		return s, nil
	}}
}

// simulate must run in a synctest bubble. The models are named M0, M1, ...
func simulate(t *testing.T, seed uint64, budget time.Duration, models ...model) *Report {
	t.Helper()
	random := rand.New(rand.NewPCG(seed, 1))
	var cells []Cell
	for i, m := range models {
		cells = append(cells, m.cell(fmt.Sprint("M", i), random))
	}
	r := NewReport(DefaultPolicy(), Side{Label: "old"}, Side{Label: "new"})
	r.Paired = true
	if err := r.Measure(t.Context(), cells, Sampling{Budget: budget, Layouts: testLayouts, Seed: seed}); err != nil {
		t.Fatal(err)
	}
	if err := r.Conclude(); err != nil {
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
		r := simulate(t, 1, 5*time.Second, model{noise: 0.005}, model{noise: 0.005, slowdown: 0.2}, model{noise: 1}, model{cost: time.Second})
		if took := time.Since(start); took > 5*time.Second {
			t.Errorf("took %v of a budget of 5s", took)
		}
		for i, want := range []struct {
			verdict     Verdict
			least, most int
		}{{OK, 10, 15}, {Regression, 10, 15}, {Noisy, 100, 250}, {TooFew, 1, 2}} {
			if row := r.Rows[2*i]; row.Verdict != want.verdict || len(row.Pairs) < want.least || len(row.Pairs) > want.most {
				t.Errorf("%s: %s after %d pairs, want %v", row.Name, row.Verdict, len(row.Pairs), want)
			}
		}
	})
}

func TestPairedLossesAreNamed(t *testing.T) {
	on := func(side, pair int, change func(*Sample)) model {
		return model{noise: 0.001, edit: func(s *Sample, atSide, atPair int) {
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
		{on(New, 5, func(s *Sample) { s.Failure = "boom" }), time.Minute, 3, "failed: M1: in new: boom"},
		{on(Old, 5, func(s *Sample) { s.Failure = "boom" }), time.Minute, 3, "failed: M1: in old: boom"},
		{on(New, 0, func(s *Sample) { s.Absent = "gone" }), time.Minute, 3, "missing: M1"},
		{on(Old, 0, func(s *Sample) { s.Absent = "not yet" }), time.Minute, 0, "new: M1"},
		{on(New, 0, func(s *Sample) { s.Values[0].X = math.NaN() }), time.Minute, 0, "NaN"},
		{on(New, -1, func(s *Sample) { s.Values[1].X = 4 }), time.Minute, 1, "+33.3%"},
		{model{edit: func(s *Sample, _, _ int) { s.Flags = []string{"uncontended"} }}, time.Minute, 0, "ok (uncontended)"},
		{model{}, time.Millisecond, 3, "2 could not be judged"},
	} {
		synctest.Test(t, func(t *testing.T) {
			if code, text := outcome(t, simulate(t, 1, test.budget, model{}, test.model), nil); code != test.code || !strings.Contains(text, test.want) {
				t.Errorf("exit %d, want %d and %q in:\n%s", code, test.code, test.want, text)
			}
		})
	}
}
