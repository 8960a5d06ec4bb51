package swap

import (
	"cmp"
	"context"
	"fmt"
	"path"
	"path/filepath"
	"time"

	"github.com/lockbench/lockbench/bench"
	"github.com/lockbench/lockbench/internal/data/group"
	"github.com/lockbench/lockbench/internal/data/human"
	"github.com/lockbench/lockbench/internal/data/results"
	"github.com/lockbench/lockbench/internal/judge/compare"
	"github.com/lockbench/lockbench/internal/judge/stats"
	"github.com/lockbench/lockbench/internal/judge/verdict"
	"github.com/lockbench/lockbench/internal/measure/gocmd"
	"github.com/lockbench/lockbench/internal/measure/gotest"
	"github.com/lockbench/lockbench/internal/measure/plan"
	"github.com/lockbench/lockbench/internal/measure/race"
	"github.com/lockbench/lockbench/internal/sys/exit"
	"github.com/lockbench/lockbench/internal/sys/host"
)

// window is longer than a check's: goroutines that contend take some milliseconds to spread over the cores.
const window = 30 * time.Millisecond

// A function is one Benchmark function at one number of cores. It is the sampler of its own arms.
type function struct {
	*swap
	*gotest.Function
	root  int
	cells []bench.Cell
	names map[string]string // by cell, the benchmark's own name
}

// survey runs each function once, and plans the cells.
func (s *swap) survey(ctx context.Context) (functions []*function, err error) {
	start, machine := time.Now(), s.Header.Machines[0].Host
	if s.Benchtime == (plan.Benchtime{}) {
		s.Benchtime.Time = window
	}
	taken := make(map[string]bool)
	for i, root := range s.roots {
		for _, name := range s.functionsOf(root) {
			for _, cores := range s.Cores {
				f := &function{swap: s, root: i, names: make(map[string]string), Function: &gotest.Function{
					Pattern: s.pattern.Within(name), Cores: cores, CPUs: machine.Place(s.Pin, cores), Benchtime: s.Benchtime,
					Args: s.Args, Patience: max(s.Budget/4, 10*time.Second), Surveys: make([]*gotest.Survey, len(s.record.Builds)),
				}}
				survey, err := f.Survey(ctx, 0, f.command(0, 0), start.Add(s.Budget/2))
				switch {
				case err != nil:
					return nil, err
				case survey.Failure != nil:
					return nil, exit.Errorf(exit.Failed, "%s fails as the program stands: %s\n%s", name, survey.Failure.Message, survey.Failure.Dump)
				case survey.Cut:
					return nil, plan.BadFlag("budget", s.Budget.String(), fmt.Errorf("half of it ran out at %s, before any race; give more, or choose fewer benchmarks", name))
				}
				for side := range f.Surveys { // The builds differ in one lock, so one size suits all.
					f.Surveys[side] = survey
				}
				if f.plan(survey.Names, taken); len(f.cells) > 0 {
					functions, s.record.Plan.Cells = append(functions, f), append(s.record.Plan.Cells, f.cells...)
				}
			}
		}
	}
	if len(functions) == 0 {
		return nil, s.noMatch()
	}
	p := &s.record.Plan
	p.Count, p.Race, p.Budget, p.Seed, p.Benchtime, p.Pin = stats.FewestPairs, true, s.Budget, s.Seed, s.Benchtime.Time, s.Pin
	s.spent = time.Since(start)
	return functions, nil
}

// plan makes a cell of each benchmark and contender. A name that another package has taken gets its own package's.
func (f *function) plan(names []string, taken map[string]bool) {
	for _, name := range names {
		load := bench.Cell{Workload: f.BareName(name), Cores: f.Cores}
		for taken[load.String()] {
			load.Workload += "/pkg=" + path.Base(f.roots[f.root].Path)
		}
		taken[load.String()] = true
		for _, build := range f.record.Builds {
			load.Impl = build.Name
			f.cells, f.names[load.String()] = append(f.cells, load), name
		}
	}
}

func (f *function) command(side, layout int) gotest.Command {
	return gotest.Command{
		TestBinary: f.Go.TestBinary(f.binary(f.root, side, layout), f.roots[f.root].Dir).WithEnv(gocmd.TempEnv(f.Scratch)...),
		Log:        filepath.Join(f.Scratch, fmt.Sprint("output-", side)), Use: func() error { return nil },
	}
}

func (f *function) sideOf(arm race.Arm) int { return f.sideNamed(arm.Of.Impl) }

// Sample implements [race.Sampler].
func (f *function) Sample(ctx context.Context, turn race.Turn, arms []race.Arm) ([]results.Record, error) {
	round := gotest.Round{Commands: make([]gotest.Command, len(f.Surveys)), Seed: turn.Seed, Deadline: time.Now().Add(turn.Left)}
	if turn.Pass == results.PassLong {
		round.Long = turn.Benchtime
	}
	for _, arm := range arms {
		round.Commands[f.sideOf(arm)] = f.command(f.sideOf(arm), turn.Layout)
	}
	round.Names = group.Keys(arms, func(arm race.Arm) string { return f.names[arm.Cell] })
	samples, err := f.Function.Sample(ctx, round)
	if samples == nil {
		return nil, err
	}
	return race.OneByOne(arms, func(arm race.Arm) (results.Record, error) {
		r := samples[f.sideOf(arm)][f.names[arm.Cell]]
		if ns, _ := r.Value(bench.UnitTime); ns > 0 {
			r.Measures = append(r.Measures, bench.Measure{Unit: bench.UnitThroughput, Value: 1e9 / ns})
		}
		return r, nil
	})
}

// load returns the function's benchmarks as one load, since they share a process.
func (f *function) load() *race.Load {
	probed := f.Header.Machines[0].Host.Spans(f.Cores)
	return &race.Load{
		Arms: race.CellArms(f.cells, func(bench.Cell) race.Sampler { return f }), CPUs: f.CPUs, Probe: probed, MeetStates: probed,
		Size: func(turn race.Turn, _ int) race.Step {
			return race.Step{Benchtime: cmp.Or(turn.Benchtime, f.Benchtime.Time)}
		},
		Lengthens: func(arm race.Arm, length time.Duration) bool { return f.Lengthens(f.names[arm.Cell], length) },
		Build:     func(ctx context.Context, layouts int) error { return f.link(ctx, f.root, layouts) },
	}
}

// race takes the short samples, and then checks each build in long ones.
func (s *swap) race(ctx context.Context, w *results.Writer, loads []*race.Load) error {
	builds := len(s.record.Builds)
	s.meter.Printf("racing %s on %s, for at most %s", human.Count(builds, "build"), human.Count(len(s.record.Plan.Cells)/builds, "benchmark"), human.Rounded(s.Budget))
	for _, l := range loads {
		l.Name, l.Least, l.Layouts, l.Judge = l.Arms[0].Cell, stats.FewestPairs, layouts, s.need
	}
	r, doing := race.New(w, s.Seed), "racing"
	r.Spent = s.spent
	r.Watch = func(race.Status) { s.meter.Set(r.Spent.Seconds()/s.Budget.Seconds(), doing) }
	if err := r.Short(ctx, loads, race.Budget{Total: s.Budget, Reserve: race.Reserve(loads, gotest.Settled, s.Budget-r.Spent)}); err != nil {
		return err
	}
	doing = "checking in long samples"
	unchecked, err := r.Long(ctx, loads, gotest.Settled, race.Budget{Total: s.Budget})
	if unchecked > 0 {
		w.Meta.Warnings = append(w.Meta.Warnings, "the budget left some builds with no long sample, which would show a cost that comes seldom")
	}
	return err
}

// need is the judge of every load.
func (s *swap) need(all []*results.Series, states host.States) compare.Need {
	var loads []*results.Comparison
	for _, builds := range group.By(all, func(one *results.Series) string { return one.Cell.Workload }) {
		cell := builds[0].Cell
		loads = append(loads, &results.Comparison{Cell: cell, Series: builds, States: states, Sequential: true, Oversubscribed: cell.Cores > s.Header.Machines[0].Host.CPUs})
	}
	return verdict.SwapNeed(loads, s.record.Plan)
}
