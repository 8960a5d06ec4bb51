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
	test     *testKind                                    // if they are Go benchmarks
	profile  profiler                                     // nil if the sides are not two commits

	judge     *gate.Live
	contests  []*gate.Contest
	uses      []int         // rounds taken in each layout
	most      int           // layouts that it may grow to
	shortTime time.Duration // after which the loop's time is better spent on long samples
}

// add gives the load a contest: one benchmark at two commits.
func (l *load) add(id series.ID, cell bench.Cell, kind rounds.Kind, sourceChanged bool) *load {
	var sides [2]results.Arm
	for i, side := range results.Sides {
		sides[i] = results.Arm{Cell: id.String(), Side: side}
		l.arms = append(l.arms, rounds.Arm{Arm: sides[i], Of: cell, Kind: kind})
	}
	l.planned = append(l.planned, results.Contest{ID: id, Old: sides[oldSide], New: sides[newSide], Cores: cell.Cores, SourceChanged: sourceChanged})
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
	if p.Loop > l.shortTime && p.Rounds >= l.judge.FewestPairs() {
		return step, false
	}
	held := false
	for _, c := range l.contests {
		if !c.Settled {
			step.Arms, held = append(step.Arms, c.Old, c.New), held || c.HeldLooks >= 2 // One look may be chance.
			held = held || c.Suspect() && layoutGrowth*len(l.uses) == l.most            // So few give a wide interval even if they agree.
			step.Need += c.Stake()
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
	s.check.Contests = append(s.check.Contests, s.unsurveyed...)
	s.Budget = max(s.Budget, time.Duration(len(s.check.Contests))*s.PerCell)
	s.check.Policy, _ = json.Marshal(s.Policy) // Its numbers are finite.
	s.check.MinPairs, s.check.Layouts, s.check.Parts = s.MinPairs, s.Layouts, s.parts
	s.Meta.Check, s.Meta.Plan.Budget, s.Meta.Plan.Seed = s.check, s.Budget, s.Seed
	judge, err := gate.NewLive(&s.Meta)
	if err != nil {
		return nil, err
	}
	var heats []*rounds.Heat
	contests, shortTime := judge.Contests, s.Budget-s.spent-s.reserve(loads)
	for _, l := range loads {
		l.judge, l.uses, l.most, l.shortTime = judge, make([]int, s.Layouts), layoutGrowth*s.Layouts, shortTime
		l.contests, contests = contests[:len(l.planned)], contests[len(l.planned):]
		heats = append(heats, &rounds.Heat{Load: l.arms[0].Cell, Pass: bench.PassTime, Arms: l.arms, Rule: l, CPUs: l.cpus, Prepare: l.prepare})
	}
	if len(loads) > 0 {
		s.meter.Printf("measuring %s, for at most %s", human.Count(len(judge.Contests), "benchmark"), human.Rounded(s.Budget))
	}
	s.meter = progress.New(s.Log) // Its clock must not count the builds so far.
	defer s.meter.Clear()

	w := results.CreateBestEffort(s.Out, s.Meta)
	err = s.take(ctx, w, heats, s.Budget-s.spent, func(st rounds.Status) string {
		return fmt.Sprintf("%d of %d clear", st.Heats-st.Open-st.Cut, st.Heats)
	})
	if judge.EndShort(); err == nil {
		err = s.checkByLong(ctx, w, loads)
	}
	if err == nil && s.Explain {
		err = s.explain(ctx, loads)
	}
	s.check.Seconds = s.spent.Seconds()
	w.Meta.Finished = err == nil
	if err := errors.Join(err, w.Close()); err != nil {
		return nil, err
	}
	return w.Run()
}

// take runs one loop, for at most budget.
func (s *session) take(ctx context.Context, w *results.Writer, heats []*rounds.Heat, budget time.Duration, doing func(rounds.Status) string) error {
	status, err := rounds.Loop{Run: w, Seed: s.Seed, Level: 1, Budget: max(budget, 1), Watch: func(st rounds.Status) {
		s.meter.Set((s.spent+st.Spent).Seconds()/s.Budget.Seconds(), doing(st))
	}}.Take(ctx, heats)
	s.spent += status.Spent
	return err
}
