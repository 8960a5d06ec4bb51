package swap

import (
	"cmp"
	"context"
	"fmt"
	"path"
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

// window is the default length of a short sample. It is longer than a check's, because goroutines that
// contend take some milliseconds to spread over the cores.
const window = 30 * time.Millisecond

// A function is one Benchmark function of a package, at one number of cores.
type function struct {
	*swap
	*gotest.Function
	root  int // an index of swap.roots
	cells []bench.Cell
}

func (s *swap) newFunction(root int, name string, cores int) *function {
	machine := s.Header.Machines[0].Host
	return &function{swap: s, root: root, Function: &gotest.Function{
		Pattern: s.pattern.Within(name), Cores: cores, CPUs: machine.Place(s.Pin, cores), Probe: machine.Spans(cores),
		Benchtime: s.Benchtime, Args: s.Args, Patience: max(s.Budget/4, 10*time.Second), Scratch: s.Scratch,
		Binary: func(side, layout int) gocmd.TestBinary { return s.benchmarkBinary(root, raced(side, layout)) },
		Use:    func(int) error { return nil }, // The builds share their files.
		Side:   func(arm race.Arm) int { return s.sideNamed(arm.Of.Impl) },
		Names:  make(map[string]string), Amend: addThroughput, Surveys: make([]*gotest.Survey, len(s.changes)),
	}}
}

func addThroughput(r *results.Record) {
	if ns, _ := r.Value(bench.UnitTime); ns > 0 {
		r.Measures = append(r.Measures, bench.Measure{Unit: bench.UnitThroughput, Value: 1e9 / ns})
	}
}

// survey runs each function once, and plans the cells.
func (s *swap) survey(ctx context.Context) (functions []*function, err error) {
	start := time.Now()
	if s.Benchtime == (plan.Benchtime{}) {
		s.Benchtime.Time = window
	}
	taken := make(map[string]bool)
	for i, root := range s.roots {
		for _, name := range s.functionsOf(root) {
			for _, cores := range s.Cores {
				f := s.newFunction(i, name, cores)
				survey, err := f.Survey(ctx, 0, start.Add(s.Budget/2))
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

// plan makes a cell for each benchmark and build. If another package has a benchmark of the same name, it
// adds the package to the name.
func (f *function) plan(names []string, taken map[string]bool) {
	for _, name := range names {
		load := bench.Cell{Workload: f.BareName(name), Cores: f.Cores}
		for taken[load.String()] {
			load.Workload += "/pkg=" + path.Base(f.roots[f.root].Path)
		}
		taken[load.String()] = true
		for _, build := range f.record.Builds {
			load.Impl = build.Name
			f.cells, f.Names[load.String()] = append(f.cells, load), name
		}
	}
}

// load returns the function's benchmarks, which share a process, as one load with an arm for each cell.
func (f *function) load() *race.Load {
	return &race.Load{
		Arms: race.CellArms(f.Function, f.cells...), CPUs: f.CPUs, Lengthens: f.Lengthens,
		Build: func(ctx context.Context, layouts int) error { return f.addLayouts(ctx, f.root, layouts) },
		Size: func(turn race.Turn, _ int) race.Step {
			return race.Step{Benchtime: cmp.Or(turn.Benchtime, f.Benchtime.Time)}
		},
	}
}

// race takes the short samples, and then checks each build in long ones.
func (s *swap) race(ctx context.Context, w *results.Writer, loads []*race.Load) error {
	builds := len(s.record.Builds)
	s.meter.Printf("racing %s on %s, for at most %s", human.Count(builds, "build"), human.Count(len(s.record.Plan.Cells)/builds, "benchmark"), human.Rounded(s.Budget))
	for _, l := range loads {
		l.Name, l.Least, l.Layouts, l.Judge = l.Arms[0].Cell, stats.FewestPairs, race.DefaultLayouts, s.need
	}
	r, doing := race.New(w, s.Seed), "racing"
	r.Spent = s.spent
	r.Watch = func(race.Status) { s.meter.Set(r.Spent.Seconds()/s.Budget.Seconds(), doing) }
	if err := r.Short(ctx, loads, race.Budget{Total: s.Budget, MeetStates: s.Budget / 4, Reserve: race.Reserve(loads, gotest.Settled, s.Budget-r.Spent)}); err != nil {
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
