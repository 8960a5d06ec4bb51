package swap

import (
	"context"
	"fmt"
	"path"
	"path/filepath"
	"time"

	"github.com/lockbench/lockbench/bench"
	"github.com/lockbench/lockbench/internal/data/group"
	"github.com/lockbench/lockbench/internal/data/human"
	"github.com/lockbench/lockbench/internal/data/results"
	"github.com/lockbench/lockbench/internal/judge/stats"
	"github.com/lockbench/lockbench/internal/judge/verdict"
	"github.com/lockbench/lockbench/internal/measure/gocmd"
	"github.com/lockbench/lockbench/internal/measure/gotest"
	"github.com/lockbench/lockbench/internal/measure/plan"
	"github.com/lockbench/lockbench/internal/measure/rounds"
	"github.com/lockbench/lockbench/internal/sys/exit"
)

// window is longer than a check's: goroutines that contend take some milliseconds to spread over the cores.
const window = 30 * time.Millisecond

// A function is one Benchmark function at one number of cores. It measures its own arms, and is their stopping rule.
type function struct {
	*swap
	*gotest.Function
	root    int
	cells   []bench.Cell
	names   map[string]string // by cell, the benchmark's own name
	records []results.Record
	open    []results.Arm
}

// survey runs each function once, and plans the cells.
func (s *swap) survey(ctx context.Context) (functions []*function, err error) {
	start, host := time.Now(), s.Meta.Machines[0].Host
	if s.Benchtime == (plan.Benchtime{}) {
		s.Benchtime.Time = window
	}
	taken := make(map[string]bool)
	for i, root := range s.roots {
		for _, name := range s.functionsOf(root) {
			for _, cores := range s.Cores {
				f := &function{swap: s, root: i, names: make(map[string]string), Function: &gotest.Function{
					Pattern: s.pattern.Within(name), Cores: cores, CPUs: host.Place(s.Pin, cores), Benchtime: s.Benchtime,
					Args: s.Args, Patience: max(s.Budget/4, 10*time.Second), Surveys: make([]*gotest.Survey, len(s.Meta.Swap.Builds)),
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
					functions, s.Meta.Plan.Cells = append(functions, f), append(s.Meta.Plan.Cells, f.cells...)
				}
			}
		}
	}
	if len(functions) == 0 {
		return nil, s.noMatch()
	}
	p := &s.Meta.Plan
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
		for _, build := range f.Meta.Swap.Builds {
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

func (f *function) sideOf(arm rounds.Arm) int { return f.sideNamed(arm.Of.Impl) }

// Sample implements [rounds.Kind].
func (f *function) Sample(ctx context.Context, turn rounds.Turn, arms []rounds.Arm) ([]results.Record, error) {
	round := gotest.Round{Commands: make([]gotest.Command, len(f.Surveys)), Seed: turn.Seed, Deadline: time.Now().Add(turn.Left)}
	if turn.Pass == results.PassLong {
		round.Long = turn.Benchtime
	}
	for _, arm := range arms {
		round.Commands[f.sideOf(arm)] = f.command(f.sideOf(arm), turn.Layout)
	}
	round.Names = group.Keys(arms, func(arm rounds.Arm) string { return f.names[arm.Cell] })
	samples, err := f.Function.Sample(ctx, round)
	if samples == nil {
		return nil, err
	}
	return rounds.Apart(arms, func(arm rounds.Arm) (results.Record, error) {
		r := samples[f.sideOf(arm)][f.names[arm.Cell]]
		if ns, _ := r.Value(bench.UnitTime); ns > 0 {
			r.Measures = append(r.Measures, bench.Measure{Unit: bench.UnitThroughput, Value: 1e9 / ns})
		}
		return r, nil
	})
}

// judge returns the arms that pick chooses from each of the function's loads.
func (f *function) judge(looking bench.Pass, pick func(*results.Comparison) []*results.Series) (arms []results.Arm) {
	meta := f.Meta
	meta.Plan.Cells = f.cells
	run, _ := results.New(meta, f.records) // The records are those of these cells.
	for _, c := range run.Comparisons {
		c.Looking = looking
		for _, s := range pick(c) {
			arms = append(arms, results.Arm{Cell: s.Name})
		}
	}
	return arms
}

// Next implements [rounds.Rule].
func (f *function) Next(p rounds.Progress) (rounds.Step, bool) {
	f.records = append(f.records, p.Last...)
	if verdict.LookDue(p.Rounds) {
		open := func(c *results.Comparison) []*results.Series { return verdict.OpenInSwap(c, len(f.Meta.Plan.Cells)) }
		if f.open = f.judge(bench.PassTime, open); f.open == nil {
			return rounds.Step{}, false
		}
	}
	return rounds.Step{Arms: f.open, Benchtime: f.Benchtime.Time, Layout: p.Rounds % layouts}, p.Rounds < plan.MaxCount
}

// A longCheck takes one long round of the plausible contenders, and more of those whose short samples it disputes.
type longCheck struct {
	*function
	length time.Duration
}

// Next implements [rounds.Rule].
func (c longCheck) Next(p rounds.Progress) (rounds.Step, bool) {
	c.records = append(c.records, p.Last...)
	open := c.judge(results.PassLong, func(load *results.Comparison) []*results.Series {
		if p.Rounds == 0 {
			return verdict.Judge(load).Plausible()
		}
		return verdict.Judge(load).Disputed()
	})
	return rounds.Step{Arms: open, Benchtime: c.length, Layout: p.Rounds % layouts}, open != nil && p.Rounds < plan.MaxCount
}

// race spends up to three quarters of the budget on short samples, and the rest on long ones.
func (s *swap) race(ctx context.Context, w *results.Writer, functions []*function) error {
	cells := len(s.Meta.Plan.Cells)
	s.meter.Printf("racing %s on %s, for at most %s", human.Count(len(s.Meta.Swap.Builds), "build"),
		human.Count(cells/len(s.Meta.Swap.Builds), "benchmark"), human.Rounded(s.Budget))
	take := func(pass bench.Pass, level int, budget time.Duration, doing string, rule func(*function) rounds.Rule) error {
		var heats []*rounds.Heat
		for _, f := range functions {
			arms := rounds.CellArms(f.cells, func(bench.Cell) rounds.Kind { return f })
			heats = append(heats, &rounds.Heat{Load: arms[0].Cell, Pass: pass, Arms: arms, Rule: rule(f), CPUs: f.CPUs})
		}
		status, err := rounds.Loop{Run: w, Seed: s.Seed, Level: level, Budget: max(budget, 1), Watch: func(st rounds.Status) {
			s.meter.Set((s.spent+st.Spent).Seconds()/s.Budget.Seconds(), doing)
		}}.Take(ctx, heats)
		s.spent += status.Spent
		return err
	}
	if err := take(bench.PassTime, stats.FewestPairs, s.Budget*3/4-s.spent, "racing", func(f *function) rounds.Rule { return f }); err != nil {
		return err
	}
	length := min((s.Budget-s.spent)/time.Duration(2*cells), gotest.Settled).Round(time.Millisecond)
	if s.Benchtime.N > 0 || length < 2*s.Benchtime.Time {
		w.Meta.Warnings = append(w.Meta.Warnings, "no long sample checked the picks, which needs a larger --budget, and no count in --benchtime")
		return nil
	}
	return take(results.PassLong, 1, s.Budget-s.spent, "checking in long samples", func(f *function) rounds.Rule { return longCheck{f, length} })
}
