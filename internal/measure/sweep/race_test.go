package sweep

import (
	"context"
	"errors"
	"io"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/lockbench/lockbench/bench"
	"github.com/lockbench/lockbench/internal/data/results"
	"github.com/lockbench/lockbench/internal/data/results/resultstest"
	"github.com/lockbench/lockbench/internal/judge/compare"
	"github.com/lockbench/lockbench/internal/judge/verdict"
	"github.com/lockbench/lockbench/internal/measure/plan"
	"github.com/lockbench/lockbench/internal/measure/race"
	"github.com/lockbench/lockbench/internal/measure/race/racetest"
	"github.com/lockbench/lockbench/internal/sys/host"
)

// A model gives each contender its own time in each state of a simulated host with heavy-tailed noise.
type model struct {
	near, far   []float64 // the true time of each contender: a, b, c ...
	noise       float64   // the scale of a sample's logarithm
	longBias    []float64 // what long samples multiply each time by, if set
	farWhenLong bool

	world  *racetest.World
	random *rand.Rand
	calls  int
	stopAt int // the call that fails, if set
}

var errStopped = errors.New("stopped")

func (m *model) Sample(ctx context.Context, turn race.Turn, arms []race.Arm) ([]results.Record, error) {
	if m.calls++; m.calls == m.stopAt {
		return nil, errStopped
	}
	end, long := time.Now(), turn.Pass == results.PassLong
	twins := racetest.Sampler{World: m.world, RoleOf: func(race.Arm) racetest.Role { return racetest.Role{} }}
	records, err := twins.Sample(ctx, race.Turn{Step: race.Step{Benchtime: 1}}, arms)
	speed := 1 + 0.7*float64(m.random.IntN(2)) // A neighbour slows the whole round.
	for i, arm := range arms {
		const nearNs, farNs, farTrip = 100, 300, 480 // of a twin
		r, impl := &records[i], arm.Of.Impl[0]-'a'
		scale := m.near[impl] / nearNs
		if r.Probes[0].Trip >= farTrip {
			scale = m.far[impl] / farNs
		} else if long && m.farWhenLong {
			scale, r.Probes = m.far[impl]/nearNs, []host.Reading{{Trip: farTrip}, {Trip: farTrip}}
		}
		if long && m.longBias != nil {
			scale *= m.longBias[impl]
		}
		r.Sample, end = timed(r.Measures[0].Value*scale*speed), end.Add(plan.SampleCost(arm.Of, turn.Pass, turn.Step))
	}
	time.Sleep(time.Until(end)) // A round takes what the plan predicts.
	return records, err
}

func (m *model) start(t *testing.T, loads int, change func(*results.Plan)) *results.Writer {
	t.Helper()
	m.world = racetest.NewWorld(racetest.Host{Noise: m.noise, HeavyTails: true, States: true}, uint64(loads), false)
	m.random = rand.New(rand.NewPCG(1, uint64(loads)))
	p := results.Plan{Count: plan.DefaultCount, Benchtime: plan.DefaultBenchtime, Seed: 1, Race: true, Windowed: true}
	for load := range loads {
		for i := range m.near {
			p.Cells = append(p.Cells, bench.Cell{Workload: "w", Impl: string(rune('a' + i)), Goroutines: 2 + load, Cores: 2})
		}
	}
	if change != nil {
		change(&p)
	}
	w, err := results.Create("", results.Meta{Kind: &results.Sweep{Plan: p}, Header: results.Header{Machines: []results.Machine{{Host: resultstest.Host(2)}}}})
	if err != nil {
		t.Fatal(err)
	}
	return w
}

func (m *model) measure(t *testing.T, w *results.Writer) error {
	return measure(t.Context(), w, bench.Catalogue{}, func(bench.Cell) race.Sampler { return m }, io.Discard)
}

// race returns the verdicts on so many like loads, and the time that they took.
func (m model) race(t *testing.T, loads int, change func(*results.Plan)) (verdicts []*verdict.Verdict, took time.Duration) {
	t.Helper()
	synctest.Test(t, func(t *testing.T) {
		w, start := m.start(t, loads, change), time.Now()
		err := m.measure(t, w)
		run, errRun := w.Run()
		if err != nil || errRun != nil || len(run.Comparisons) != loads {
			t.Fatal(err, errRun)
		}
		for _, c := range run.Comparisons {
			verdicts = append(verdicts, verdict.Judge(c))
		}
		took = time.Since(start)
	})
	return verdicts, took
}

func count(verdicts []*verdict.Verdict, is func(*verdict.Verdict) bool) (n int) {
	for _, v := range verdicts {
		if is(v) {
			n++
		}
	}
	return n
}

func picks(impl string) func(*verdict.Verdict) bool {
	return func(v *verdict.Verdict) bool { return v.Pick().Cell.Impl == impl }
}

func TestTwinsSeldomWin(t *testing.T) {
	verdicts, _ := model{near: []float64{100, 100}, far: []float64{300, 300}, noise: 0.06}.race(t, 200, nil)
	if wins := count(verdicts, func(v *verdict.Verdict) bool { return v.Outcome == verdict.Win }); wins > 2 {
		t.Errorf("%d wins in 200 loads", wins)
	}
}

func TestATenthSlowerIsNeverThePick(t *testing.T) {
	verdicts, _ := model{near: []float64{110, 100}, far: []float64{330, 300}, noise: 0.03}.race(t, 50, nil)
	if n := count(verdicts, picks("a")); n > 0 {
		t.Errorf("it was the pick of %d loads", n)
	}
}

// The noise is such that many picks are wrong, or the bound would hold by itself.
func TestBoundHoldsUnderRepeatedLooksAndAChosenLeader(t *testing.T) {
	times := []float64{100, 102, 104, 106, 108}
	verdicts, _ := model{near: times, far: times, noise: 0.1}.race(t, 100, nil)
	broken := count(verdicts, func(v *verdict.Verdict) bool { return times[v.Pick().Cell.Impl[0]-'a']/times[0]-1 > v.Within })
	if wrong := len(verdicts) - count(verdicts, picks("a")); broken > 5 || wrong < 20 {
		t.Errorf("the bound failed in %d of 100 loads, of which %d had the wrong pick", broken, wrong)
	}
}

func TestEachStateGetsItsOwnWinner(t *testing.T) {
	// The default budget is for one answer over all loads. This asks for one on each.
	verdicts, _ := model{near: []float64{100, 150, 900}, far: []float64{300, 220, 900}, noise: 0.02}.race(t, 20, func(p *results.Plan) { p.Budget = 28 * time.Second })
	right := count(verdicts, func(v *verdict.Verdict) bool {
		return v.Changes() && picks("a")(v.InStates[0]) && picks("b")(v.InStates[1]) && v.Outcome != verdict.Win
	})
	if right < 18 {
		t.Errorf("only %d of 20 loads name both winners", right)
	}
}

func TestTimeGoesWhereItDecides(t *testing.T) {
	const budget = 30 * time.Second
	times := []float64{100, 101, 1000}
	verdicts, took := model{near: times, far: times, noise: 0.15}.race(t, 8, func(p *results.Plan) { p.Budget = budget })
	if took > budget || took < budget/2 {
		t.Errorf("took %v of %v", took, budget)
	}
	rounds := make([]int, len(times))
	for _, v := range verdicts {
		for i, s := range v.Series {
			if rounds[i] += len(s.Pass(bench.PassTime)); len(s.Pass(bench.PassTime)) < plan.DefaultCount {
				t.Errorf("%s has under six samples", s.Cell)
			}
		}
	}
	if rounds[1] < 4*rounds[2] {
		t.Errorf("the contenders had %v rounds, though the last is far behind", rounds)
	}
	if _, took := (model{near: []float64{100, 500}, far: []float64{100, 500}, noise: 0.01}).race(t, 8, func(p *results.Plan) { p.Budget = time.Hour }); took > 10*time.Second {
		t.Errorf("clear loads took %v", took)
	}
}

func TestAnExplicitCountIsExact(t *testing.T) {
	times := []float64{100, 101, 1000}
	verdicts, _ := model{near: times, far: times, noise: 0.1}.race(t, 2, func(p *results.Plan) { p.Race, p.Count, p.Budget = false, 9, time.Hour })
	for _, s := range slices.Concat(verdicts[0].Series, verdicts[1].Series) {
		if len(s.Records) != 9 {
			t.Errorf("%s has %d samples", s.Cell, len(s.Records))
		}
	}
}

func TestLongSamplesOverruleShortWindows(t *testing.T) {
	times := []float64{100, 110, 120, 130}
	verdicts, _ := model{near: times, far: times, longBias: []float64{1, 1, 1, 0.6}, noise: 0.01}.race(t, 2, nil)
	if n := count(verdicts, picks("d")); n != 2 {
		t.Errorf("the contender that is faster in the long run is the pick of %d of 2 loads", n)
	}
}

func TestAShortBudgetWarns(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		m := model{near: []float64{1, 2}, far: []float64{1, 2}}
		w := m.start(t, 20, func(p *results.Plan) { p.Budget = 4 * time.Second })
		if err := m.measure(t, w); err != nil || !strings.Contains(strings.Join(w.Meta.Warnings, ""), "of the 6 rounds") {
			t.Errorf("%v, warnings %q", err, w.Meta.Warnings)
		}
	})
}

func TestResumingARaceBuysNoMoreBudget(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		const budget = 20 * time.Second
		m := model{near: []float64{100, 101}, far: []float64{100, 101}, noise: 0.3, stopAt: 150}
		w, start := m.start(t, 4, func(p *results.Plan) { p.Budget = budget }), time.Now()
		if err := m.measure(t, w); !errors.Is(err, errStopped) {
			t.Fatal(err)
		}
		if err := m.measure(t, w); err != nil || time.Since(start) > budget || time.Since(start) < budget/2 {
			t.Errorf("took %v of %v: %v", time.Since(start), budget, err)
		}
		seen := make(map[results.Key]bool)
		for _, r := range w.Records {
			if seen[r.Key()] {
				t.Errorf("%v was taken twice", r.Key())
			}
			seen[r.Key()] = true
		}
	})
}

func TestAChangeOfStateIsNotTakenForAnEffectOfLength(t *testing.T) {
	verdicts, _ := model{near: []float64{100, 150}, far: []float64{300, 200}, noise: 0.01, farWhenLong: true}.race(t, 10, nil)
	if n := count(verdicts, func(v *verdict.Verdict) bool { return v.Rivals()[0].Check >= compare.LongDisputes }); n > 0 {
		t.Errorf("long samples dispute the windows of %d loads", n)
	}
}

// Two contenders stay too close to settle. Of the others, c wins far apart, and d nowhere.
func TestARareStateKeepsOnlyThoseThatMightWinThere(t *testing.T) {
	verdicts, _ := model{near: []float64{100, 100, 156, 220}, far: []float64{300, 300, 200, 660}, noise: 0.08}.race(t, 40, nil)
	var rounds [4]int
	for _, v := range verdicts {
		for _, s := range v.Ranking {
			rounds[s.Cell.Impl[0]-'a'] += len(s.Pass(bench.PassTime))
		}
	}
	if a, c, d := rounds[0], rounds[2], rounds[3]; 10*c < 8*a || 10*d > 8*a {
		t.Errorf("the contenders had %v rounds", rounds)
	}
}
