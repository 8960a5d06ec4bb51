// Package sweep measures a catalogue's cells. It takes a plan, and gives a run in a folder.
//
// A [Job] opens the folder, and makes a sampler for Go contenders and one for Java. Then it
// gives the race these passes, one after another:
//
//  1. conform: a user's contender must pass the conformance checks before it is timed.
//  2. time: each contended load races until its best contender, the pick, is clear. This pass also
//     samples waits if asked to, and the floor: the cost of an empty contender.
//  3. long: long samples check each pick.
//  4. screen: the leading contenders' waits are sampled once, to find starvation.
package sweep

import (
	"context"
	"fmt"
	"io"
	"slices"
	"time"

	"github.com/lockbench/lockbench/bench"
	"github.com/lockbench/lockbench/internal/data/human"
	"github.com/lockbench/lockbench/internal/data/results"
	"github.com/lockbench/lockbench/internal/judge/compare"
	"github.com/lockbench/lockbench/internal/judge/verdict"
	"github.com/lockbench/lockbench/internal/measure/java"
	"github.com/lockbench/lockbench/internal/measure/plan"
	"github.com/lockbench/lockbench/internal/measure/progress"
	"github.com/lockbench/lockbench/internal/measure/race"
	"github.com/lockbench/lockbench/internal/sys/host"
)

// A sweep gives the race the loads of one run.
type sweep struct {
	run       *results.Writer
	race      *race.Race
	plan      results.Plan
	catalogue bench.Catalogue
	loads     [][]bench.Cell
	sampler   func(bench.Cell) race.Sampler
	schedule  plan.Schedule
	decides   map[string]bool // by load, whether the advice rests on it
	meter     *progress.Meter
	others    *busyWatch
}

// measure takes every sample that the run still lacks, and marks it finished.
// Progress and failures go to log.
func measure(ctx context.Context, run *results.Writer, cat bench.Catalogue, sampler func(bench.Cell) race.Sampler, log io.Writer) (err error) {
	asked := run.Meta.Kind.(*results.Sweep)
	s := &sweep{run: run, race: race.New(run, asked.Plan.Seed), plan: asked.Plan, catalogue: cat, sampler: sampler, meter: progress.New(log)}
	if s.loads, err = plan.Part(s.plan, asked.Shard); err != nil || run.Meta.Finished {
		return err
	}
	s.decides = make(map[string]bool)
	for _, load := range slices.Concat(plan.Deciding(s.plan.Cells, s.host().CPUs)...) {
		s.decides[load.String()] = true
	}
	if s.schedule, err = plan.NewSchedule(s.plan, slices.Concat(s.loads...), s.host().CPUs); err != nil {
		return err
	}
	s.others = newBusyWatch(s.host().CPUs, s.meter)
	defer s.meter.Clear()
	defer func() { run.Meta.Warnings = append(run.Meta.Warnings, s.others.warnings()...) }()
	for _, pass := range []func(context.Context) error{s.conform, s.timeLoads, s.checkInLongSamples, s.screen} {
		if err := pass(ctx); err != nil {
			return err
		}
	}
	run.Meta.Finished = true
	return nil
}

func (s *sweep) host() host.Info { return s.run.Meta.Machines[0].Host }

// timeLoads takes the planned passes. Every contender gets the plan's count of
// rounds. If the plan races, those that the judge leaves open get more.
func (s *sweep) timeLoads(ctx context.Context) error {
	var loads []*race.Load
	if s.plan.Floor.Workload != "" {
		loads = append(loads, s.load([]bench.Cell{s.plan.Floor}, results.PassFloor, s.plan.Count))
	}
	for _, cells := range s.loads {
		for _, pass := range plan.Passes(s.plan, cells[0]) {
			l := s.load(cells, pass, s.plan.Count)
			if loads = append(loads, l); s.plan.Race && pass == bench.PassTime {
				l.Judge = s.judge(cells[0])
			}
		}
	}
	budget := race.Budget{Total: s.schedule.Rounds, Owed: s.plan.Count, MeetStates: plan.MeetStates}
	if s.plan.Budget > 0 {
		budget.Owed = 1
	}
	if s.holds(results.PassLong, results.PassScreen) {
		budget.Total = 0 // A later pass has begun, and more rounds could change the picks that it checks.
	}
	fewest := s.plan.Count
	s.watch(func(st race.Status) string {
		if st.Cut > 0 {
			fewest = min(fewest, st.Round)
		}
		if st.Round < s.plan.Count {
			return fmt.Sprintf("round %d of %d", st.Round+1, s.plan.Count)
		}
		return "racing " + human.Count(st.Open, "open load")
	})
	err := s.race.Short(ctx, loads, budget)
	if warning := fmt.Sprintf("--budget %v held only %d of the %d rounds", s.plan.Budget, fewest, s.plan.Count); fewest < s.plan.Count && !slices.Contains(s.run.Meta.Warnings, warning) {
		s.run.Meta.Warnings = append(s.run.Meta.Warnings, warning)
		s.meter.Printf("warning: %s", warning)
	}
	return err
}

// judge returns the judge of the load that a cell belongs to.
func (s *sweep) judge(cell bench.Cell) func([]*results.Series, host.States) compare.Need {
	cell.Impl = ""
	return func(all []*results.Series, states host.States) compare.Need {
		c := &results.Comparison{Cell: cell, Series: all, Traits: s.catalogue.Traits, States: states, Sequential: s.plan.Race, Oversubscribed: cell.Cores > s.host().CPUs}
		return verdict.Need(c, s.decides[cell.String()], s.plan.Confirm)
	}
}

// checkBudget returns the budget of the passes that check the picks. Without --budget, every pick gets its first round of each.
func (s *sweep) checkBudget() race.Budget {
	budget := race.Budget{Total: s.schedule.Rounds + s.schedule.Check + s.schedule.Confirm}
	if s.plan.Budget == 0 {
		budget.Owed = 1
	}
	return budget
}

// checkInLongSamples puts the picks to the test of long samples.
func (s *sweep) checkInLongSamples(ctx context.Context) error {
	if !s.plan.Race && !s.plan.Confirm {
		return nil
	}
	var loads []*race.Load
	for _, cells := range s.loads {
		l := s.load(cells, results.PassLong, 0)
		l.Judge, l.Lengthens = s.judge(cells[0]), func(race.Arm, time.Duration) bool { return plan.Lengthens(s.plan, cells[0]) }
		loads = append(loads, l)
	}
	budget := s.checkBudget()
	if budget.Reserve = s.schedule.Check / 6; s.holds(results.PassScreen) { // That part is for the screen.
		budget.Total = 0
	}
	s.watch(saying("checking the picks in long samples"))
	_, err := s.race.Long(ctx, loads, race.ShortestLong, budget)
	return err
}

// screen samples the waits of each contender that the advice might name, and of each pick on a load
// that decides it. A timed sample cannot show that it starves its waiters.
func (s *sweep) screen(ctx context.Context) error {
	if !s.plan.Race || s.plan.Waits {
		return nil
	}
	run, err := s.run.Run()
	if err != nil {
		return err
	}
	var loads []*race.Load
	for _, a := range verdict.Advise(run, verdict.PicksOf(run)) {
		var names []string
		for _, o := range a.Challengers() {
			names = append(names, o.Impl, a.Base.Impl)
		}
		for _, v := range a.Contended {
			var cells []bench.Cell
			for _, c := range v.Ranking {
				if slices.Contains(names, c.Cell.Impl) || c.Series == v.Pick().Series && !c.Flagged(bench.Uncontended) {
					cells = append(cells, c.Cell)
				}
			}
			if cells != nil && v.Outcome <= verdict.Open && v.Cell.Goroutines > 1 && v.Cell.Rate == 0 {
				loads = append(loads, s.load(cells, results.PassScreen, 1))
			}
		}
	}
	s.watch(saying("looking for starvation"))
	return s.race.Short(ctx, loads, s.checkBudget())
}

// holds reports whether the run has a sample of one of the passes, as a resumed run may.
func (s *sweep) holds(passes ...bench.Pass) bool {
	return slices.ContainsFunc(s.run.Records, func(r results.Record) bool { return slices.Contains(passes, r.Pass) })
}

// watch makes the race print failures and progress after each round. doing gives the text of the progress
// line.
func (s *sweep) watch(doing func(race.Status) string) {
	total := s.schedule.Total() - s.schedule.Publish
	s.race.Watch = func(st race.Status) {
		s.printFailures(st.Taken)
		s.others.poll()
		s.meter.Set(s.race.Spent.Seconds()/total.Seconds(), doing(st))
	}
}

func saying(text string) func(race.Status) string {
	return func(race.Status) string { return text }
}

// load returns the cells of one comparison as a load that gets at least so many rounds of a pass.
func (s *sweep) load(cells []bench.Cell, pass bench.Pass, rounds int) *race.Load {
	var arms []race.Arm
	for _, cell := range cells {
		arms = append(arms, race.CellArms(s.sampler(cell), cell)...)
	}
	load := cells[0]
	load.Impl = ""
	return &race.Load{
		Name: load.String(), Pass: pass, Least: rounds, Arms: arms, CPUs: s.place(cells),
		Size: func(turn race.Turn, arms int) race.Step { return plan.Step(s.plan, load, pass, arms, turn.Round) },
		Cost: func(arm race.Arm, turn race.Turn) time.Duration { return plan.SampleCost(arm.Of, pass, turn.Step) },
	}
}

// place returns the CPUs to which a load's samples are bound, or nil.
// The JVM has no GOMAXPROCS, so only binding holds it to a core count. Its
// rivals are then bound to the same CPUs, whatever --pin says.
func (s *sweep) place(cells []bench.Cell) []int {
	h := s.host()
	cpus := h.Place(s.plan.Pin, cells[0].Cores)
	if cpus == nil && slices.ContainsFunc(cells, onJVM) {
		return h.Place(host.PinCompact, cells[0].Cores)
	}
	return cpus
}

func onJVM(cell bench.Cell) bool { return java.IsContender(cell.Impl) }

// printFailures prints the failures of a round. The cells of a failed conformance check share one.
func (s *sweep) printFailures(round []results.Record) {
	for i, r := range round {
		switch f := r.Failure; {
		case f == nil, r.Pass == bench.PassConform && i > 0:
		case f.Kind == bench.Unfit:
			s.meter.Printf("left out: %s: %s", r.Cell, f.Message)
		default:
			s.meter.Printf("FAIL %s: %s: %s%s", r.Cell, f.Kind, f.Message, excerpt(f.Dump))
		}
	}
}
