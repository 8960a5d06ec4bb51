// Package sweep measures a plan of a catalogue's cells into a run's folder.
//
// A [Job] opens the folder and readies each kind of arm. Then the loop of rounds
// takes the planned passes, and last the pass that confirms the leaders.
package sweep

import (
	"context"
	"fmt"
	"io"
	"slices"
	"time"

	"github.com/lockbench/lockbench/bench"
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
	run   *results.Writer
	plan  results.Plan
	kind  func(bench.Cell) rounds.Kind
	meter *progress.Meter
	load  *loadWatch
}

// measure takes every sample that the run still lacks, and marks it finished.
// Progress and failures go to log.
func measure(ctx context.Context, run *results.Writer, kind func(bench.Cell) rounds.Kind, log io.Writer) error {
	comparisons, err := plan.Part(run.Meta.Plan, run.Meta.Shard)
	if err != nil || run.Meta.Finished {
		return err
	}
	s := &sweep{run: run, plan: run.Meta.Plan, kind: kind, meter: progress.New(log)}
	s.load = newLoadWatch(run.Meta.Machines[0].Host.CPUs, s.meter)
	defer s.meter.Clear()
	defer func() { run.Meta.Warnings = append(run.Meta.Warnings, s.load.warnings()...) }()

	if err := s.race(ctx, comparisons); err != nil {
		return err
	}
	if s.plan.Confirm {
		if err := s.confirm(ctx); err != nil {
			return err
		}
	}
	run.Meta.Finished = true
	return nil
}

// race takes the planned passes. Under a budget, the timed one goes on until that is spent.
func (s *sweep) race(ctx context.Context, comparisons [][]bench.Cell) error {
	cells := slices.Concat(comparisons...)
	confirming, publishing := plan.ClosingCost(s.plan, cells)
	total := plan.RoundCost(s.plan, cells)*time.Duration(s.plan.Count) + confirming
	loop := rounds.Loop{Run: s.run, Seed: s.plan.Seed, Level: s.plan.Count, Owed: 1}
	count := rounds.Count(s.plan.Count, s.plan.Benchtime)
	rules := map[bench.Pass]rounds.Rule{bench.PassTime: count, bench.PassWaits: count}
	if s.plan.Budget > 0 {
		loop.Budget, total = s.plan.Budget-confirming-publishing, s.plan.Budget
		rules[bench.PassTime] = rounds.Count(plan.MaxCount, s.plan.Benchtime)
	}
	var heats []*rounds.Heat
	if s.plan.Floor.Workload != "" {
		heats = append(heats, s.heat([]bench.Cell{s.plan.Floor}, results.PassFloor, count))
	}
	for _, cells := range comparisons {
		for _, pass := range plan.Passes(s.plan, cells[0]) {
			heats = append(heats, s.heat(cells, pass, rules[pass]))
		}
	}
	loop.Watch = func(st rounds.Status) {
		s.watch(st, st.Predicted.Seconds()/total.Seconds(), fmt.Sprintf("round %d of %d", st.Round+1, max(st.Round+1, s.plan.Count)))
	}
	st, err := loop.Take(ctx, heats)
	if warning := fmt.Sprintf("--budget %v held only %d of the %d rounds", s.plan.Budget, st.Round, s.plan.Count); err == nil && st.Cut > 0 && st.Round < s.plan.Count && !slices.Contains(s.run.Meta.Warnings, warning) {
		s.run.Meta.Warnings = append(s.run.Meta.Warnings, warning)
		s.meter.Printf("warning: %s", warning)
	}
	return err
}

// confirm races the two leaders of each recommendation again.
func (s *sweep) confirm(ctx context.Context) error {
	run, err := s.run.Run()
	if err != nil {
		return err
	}
	var heats []*rounds.Heat
	for _, r := range verdict.Races(run) {
		heats = append(heats, s.heat([]bench.Cell{r.A, r.B}, results.PassConfirm, rounds.Fixed(r.Benchtimes)))
	}
	loop := rounds.Loop{Run: s.run, Seed: s.plan.Seed, Level: plan.MaxCount}
	loop.Watch = func(st rounds.Status) { s.watch(st, 1, "confirming the leaders") }
	_, err = loop.Take(ctx, heats)
	return err
}

func (s *sweep) heat(cells []bench.Cell, pass bench.Pass, rule rounds.Rule) *rounds.Heat {
	load := cells[0]
	load.Impl = ""
	return &rounds.Heat{
		Load: load.String(), Pass: pass, Rule: rule, Arms: rounds.CellArms(cells, s.kind), CPUs: s.place(cells),
		Cost: func(arm rounds.Arm, turn rounds.Turn) time.Duration {
			return plan.SampleCost(arm.Of, pass, turn.Benchtime)
		},
	}
}

// place returns the CPUs to which a load's samples are bound, or nil.
// The JVM has no GOMAXPROCS, so only binding holds it to a core count. Its
// rivals are then bound to the same CPUs, whatever --pin says.
func (s *sweep) place(cells []bench.Cell) []int {
	h := s.run.Meta.Machines[0].Host
	cpus := h.Place(s.plan.Pin, cells[0].Cores)
	if cpus == nil && slices.ContainsFunc(cells, onJVM) {
		return h.Place(host.PinCompact, cells[0].Cores)
	}
	return cpus
}

func onJVM(cell bench.Cell) bool { return java.IsContender(cell.Impl) }

// watch tells of failures and progress, between two rounds.
func (s *sweep) watch(st rounds.Status, done float64, doing string) {
	for _, r := range st.Taken {
		if f := r.Failure; f != nil {
			s.meter.Printf("FAIL %s: %s: %s%s", r.Cell, f.Kind, f.Message, excerpt(f.Dump))
		}
	}
	s.load.look()
	s.meter.Set(done, doing)
}
