// Package sweep measures a plan of a catalogue's cells into a run's folder.
//
// A [Job] opens the folder and readies each kind of arm. Then it gives the loop
// of rounds these passes, one after another:
//
//  1. conform: a user's contender must pass its checks before it is timed.
//  2. time, with waits and the floor: each load races until its pick is settled.
//  3. long: long samples check each pick.
//  4. screen: the leaders' waits are sampled once, to name starvation.
//  5. confirm: with --confirm, the leaders race again.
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
	"github.com/lockbench/lockbench/internal/judge/verdict"
	"github.com/lockbench/lockbench/internal/measure/java"
	"github.com/lockbench/lockbench/internal/measure/plan"
	"github.com/lockbench/lockbench/internal/measure/progress"
	"github.com/lockbench/lockbench/internal/measure/rounds"
	"github.com/lockbench/lockbench/internal/sys/host"
)

// A sweep gives the loop the heats of one run.
type sweep struct {
	run       *results.Writer
	plan      results.Plan
	catalogue bench.Catalogue
	loads     [][]bench.Cell
	kind      func(bench.Cell) rounds.Kind
	schedule  plan.Schedule
	spent     time.Duration // in the passes that are over
	states    stateWatch
	meter     *progress.Meter
	others    *loadWatch
}

// measure takes every sample that the run still lacks, and marks it finished.
// Progress and failures go to log.
func measure(ctx context.Context, run *results.Writer, cat bench.Catalogue, kind func(bench.Cell) rounds.Kind, log io.Writer) (err error) {
	s := &sweep{run: run, plan: run.Meta.Plan, catalogue: cat, kind: kind, meter: progress.New(log), states: stateWatch{run: run}}
	if s.loads, err = plan.Part(s.plan, run.Meta.Shard); err != nil || run.Meta.Finished {
		return err
	}
	if s.schedule, err = plan.NewSchedule(s.plan, slices.Concat(s.loads...), s.host().CPUs); err != nil {
		return err
	}
	s.others = newLoadWatch(s.host().CPUs, s.meter)
	defer s.meter.Clear()
	defer func() { run.Meta.Warnings = append(run.Meta.Warnings, s.others.warnings()...) }()

	for _, pass := range []func(context.Context) error{s.conform, s.race, s.check, s.confirm} {
		if err := pass(ctx); err != nil {
			return err
		}
	}
	run.Meta.Finished = true
	return nil
}

func (s *sweep) host() host.Info { return s.run.Meta.Machines[0].Host }

// race takes the planned passes.
func (s *sweep) race(ctx context.Context) error {
	var heats []*rounds.Heat
	add := func(cells []bench.Cell, pass bench.Pass) {
		heats = append(heats, s.heat(cells, pass, &race{sweep: s, cells: cells, pass: pass}))
	}
	if s.plan.Floor.Workload != "" {
		add([]bench.Cell{s.plan.Floor}, results.PassFloor)
	}
	for _, cells := range s.loads {
		for _, pass := range plan.Passes(s.plan, cells[0]) {
			add(cells, pass)
		}
	}
	loop := rounds.Loop{Level: s.plan.Count, Owed: s.plan.Count, Budget: s.schedule.Rounds}
	if s.plan.Budget > 0 {
		loop.Owed, loop.Budget = 1, max(loop.Budget-s.spent, 1)
	}
	if s.holds(results.PassLong, results.PassScreen, results.PassConfirm) {
		loop.Budget = 1 // The picks are chosen, and more rounds could change them. What the run holds is still charged.
	}
	fewest := s.plan.Count
	err := s.take(ctx, loop, heats, func(st rounds.Status) string {
		if st.Cut > 0 {
			fewest = min(fewest, st.Round)
		}
		if st.Round < s.plan.Count {
			return fmt.Sprintf("round %d of %d", st.Round+1, s.plan.Count)
		}
		return "racing " + human.Count(st.Open, "open load")
	})
	if warning := fmt.Sprintf("--budget %v held only %d of the %d rounds", s.plan.Budget, fewest, s.plan.Count); fewest < s.plan.Count && !slices.Contains(s.run.Meta.Warnings, warning) {
		s.run.Meta.Warnings = append(s.run.Meta.Warnings, warning)
		s.meter.Printf("warning: %s", warning)
	}
	return err
}

// holds reports whether an earlier process has begun one of the passes.
func (s *sweep) holds(passes ...bench.Pass) bool {
	return slices.ContainsFunc(s.run.Records, func(r results.Record) bool { return slices.Contains(passes, r.Pass) })
}

// take runs the loop. Between rounds it tells of failures, and of progress in the words of doing.
func (s *sweep) take(ctx context.Context, loop rounds.Loop, heats []*rounds.Heat, doing func(rounds.Status) string) error {
	total := s.schedule.Total() - s.schedule.Publish
	loop.Run, loop.Seed = s.run, s.plan.Seed
	loop.Watch = func(st rounds.Status) {
		s.tell(st.Taken)
		s.others.look()
		s.meter.Set((s.spent+st.Spent).Seconds()/total.Seconds(), doing(st))
	}
	st, err := loop.Take(ctx, heats)
	s.spent += st.Spent
	return err
}

func saying(text string) func(rounds.Status) string {
	return func(rounds.Status) string { return text }
}

// confirm races the two leaders of each recommendation again.
func (s *sweep) confirm(ctx context.Context) error {
	if !s.plan.Confirm {
		return nil
	}
	run, err := s.run.Run()
	if err != nil {
		return err
	}
	var heats []*rounds.Heat
	for _, r := range verdict.Races(run) {
		heats = append(heats, s.heat([]bench.Cell{r.A, r.B}, results.PassConfirm, rounds.Fixed(r.Benchtimes)))
	}
	return s.take(ctx, rounds.Loop{Level: plan.MaxCount}, heats, saying("confirming the leaders"))
}

func (s *sweep) heat(cells []bench.Cell, pass bench.Pass, rule rounds.Rule) *rounds.Heat {
	load := cells[0]
	load.Impl = ""
	return &rounds.Heat{
		Load: load.String(), Pass: pass, Rule: rule, Arms: rounds.CellArms(cells, s.kind), CPUs: s.place(cells),
		Cost: func(arm rounds.Arm, turn rounds.Turn) time.Duration {
			return plan.SampleCost(arm.Of, pass, turn.Step)
		},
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

// tell prints the failures of a round. The cells of a failed conformance check share one.
func (s *sweep) tell(round []results.Record) {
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
