package check

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/lockbench/lockbench/bench"
	"github.com/lockbench/lockbench/internal/data/human"
	"github.com/lockbench/lockbench/internal/data/results"
	"github.com/lockbench/lockbench/internal/data/series"
	"github.com/lockbench/lockbench/internal/judge/gate"
	"github.com/lockbench/lockbench/internal/measure/progress"
	"github.com/lockbench/lockbench/internal/measure/rounds"
)

// A load is the arms of one benchmark, and the contests among them. It is also
// their stopping rule: an arm is open while one of its contests is.
type load struct {
	arms     []rounds.Arm
	planned  []results.Contest
	cpus     []int
	build    func(ctx context.Context, layouts int) error // nil if there is nothing to build
	duration time.Duration                                // of a sample, if the arms are cells

	judge    *gate.Live
	contests []*gate.Contest
	uses     []int // rounds taken in each layout
	most     int   // layouts that it may grow to
}

// sideBySide returns the load of one benchmark at two commits.
func sideBySide(id series.ID, cell bench.Cell, kind rounds.Kind, sourceChanged bool) *load {
	l := new(load)
	for _, side := range results.Sides {
		l.arms = append(l.arms, rounds.Arm{Arm: results.Arm{Cell: id.String(), Side: side}, Of: cell, Kind: kind})
	}
	l.planned = []results.Contest{{ID: id, Old: l.arms[oldSide].Arm, New: l.arms[newSide].Arm, Cores: cell.Cores, SourceChanged: sourceChanged}}
	return l
}

// sideOf returns the side whose build measures the arm.
func sideOf(arm rounds.Arm) int {
	if arm.Side == results.Sides[oldSide] {
		return oldSide
	}
	return newSide
}

// layoutGrowth is how many times the first number of layouts a load may get.
const layoutGrowth = 4

// Next implements [rounds.Rule].
func (l *load) Next(p rounds.Progress) (step rounds.Step, more bool) {
	l.judge.Add(l.contests, p.Last)
	held := false
	for _, c := range l.contests {
		if !c.Settled {
			step.Arms, held = append(step.Arms, c.Old, c.New), held || c.HeldLooks >= 2 // One look may be chance.
		}
	}
	// Twice the layouts help more than further pairs in these, if they have the time to catch up.
	caughtUp := slices.Max(l.uses)-slices.Min(l.uses) <= 1
	if held && caughtUp && l.build != nil && len(l.uses) < l.most && p.Share > p.Spent/2 {
		l.uses = append(l.uses, make([]int, len(l.uses))...)
		for _, c := range l.contests {
			c.HeldLooks = 0
		}
	}
	step.Benchtime, step.Layout = l.duration, slices.Index(l.uses, slices.Min(l.uses))
	l.uses[step.Layout]++
	return step, step.Arms != nil
}

func (l *load) prepare(ctx context.Context, _ rounds.Turn) error {
	if l.build == nil {
		return nil
	}
	return l.build(ctx, len(l.uses))
}

// measure samples the loads until each contest is clear or the budget is spent.
func (s *session) measure(ctx context.Context, loads []*load) (*results.Run, error) {
	for _, l := range loads {
		s.check.Contests = append(s.check.Contests, l.planned...)
	}
	s.Budget = max(s.Budget, time.Duration(len(s.check.Contests))*s.PerCell)
	s.check.Policy, _ = json.Marshal(s.Policy) // Its numbers are finite.
	s.check.MinPairs, s.check.Layouts = s.MinPairs, s.Layouts
	s.Meta.Check, s.Meta.Plan.Budget, s.Meta.Plan.Seed = s.check, s.Budget, s.Seed
	judge, err := gate.NewLive(&s.Meta)
	if err != nil {
		return nil, err
	}
	var heats []*rounds.Heat
	contests := judge.Contests
	for _, l := range loads {
		l.judge, l.uses, l.most = judge, make([]int, s.Layouts), layoutGrowth*s.Layouts
		l.contests, contests = contests[:len(l.planned)], contests[len(l.planned):]
		heats = append(heats, &rounds.Heat{Load: l.arms[0].Cell, Pass: bench.PassTime, Arms: l.arms, Rule: l, CPUs: l.cpus, Prepare: l.prepare})
	}
	if len(loads) > 0 {
		s.meter.Printf("measuring %s, for at most %s", human.Count(len(judge.Contests), "benchmark"), human.Rounded(s.Budget))
	}
	s.meter = progress.New(s.Log) // Its clock must not count the builds so far.
	defer s.meter.Clear()

	w, err := results.Create(s.Out, s.Meta)
	if err != nil {
		return nil, err
	}
	status, err := rounds.Loop{Run: w, Seed: s.Seed, Level: 1, Budget: s.Budget, Watch: func(st rounds.Status) {
		s.meter.Set(st.Spent.Seconds()/s.Budget.Seconds(), fmt.Sprintf("%d of %d clear", st.Heats-st.Open-st.Cut, st.Heats))
	}}.Take(ctx, heats)
	s.check.Seconds += status.Spent.Seconds()
	w.Meta.Finished = err == nil
	if err := errors.Join(err, w.Close()); err != nil {
		return nil, err
	}
	return w.Run()
}
