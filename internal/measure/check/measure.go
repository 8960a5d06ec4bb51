package check

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"time"

	"github.com/lockbench/lockbench/bench"
	"github.com/lockbench/lockbench/internal/data/human"
	"github.com/lockbench/lockbench/internal/data/results"
	"github.com/lockbench/lockbench/internal/data/series"
	"github.com/lockbench/lockbench/internal/judge/compare"
	"github.com/lockbench/lockbench/internal/judge/gate"
	"github.com/lockbench/lockbench/internal/measure/gotest"
	"github.com/lockbench/lockbench/internal/measure/progress"
	"github.com/lockbench/lockbench/internal/measure/race"
	"github.com/lockbench/lockbench/internal/sys/host"
)

// A load is what the race measures together, and its contests. A contest is an old and a new arm that the
// gate compares.
type load struct {
	race.Load
	planned []results.Contest
	profile profiler // nil if the sides are not two commits
}

// add gives the load a contest: one benchmark at two commits.
func (l *load) add(id series.ID, cell bench.Cell, sampler race.Sampler, sourceChanged bool) *load {
	var sides [2]results.Arm
	for i, side := range results.Sides {
		sides[i] = results.Arm{Cell: id.String(), Side: side}
		l.Arms = append(l.Arms, race.Arm{Arm: sides[i], Of: cell, Sampler: sampler})
	}
	l.planned = append(l.planned, results.Contest{ID: id, Old: sides[oldSide], New: sides[newSide], Cores: cell.Cores, SourceChanged: sourceChanged})
	return l
}

// sideOf returns the side whose build measures the arm.
func sideOf(arm race.Arm) int {
	if arm.Side == results.Sides[oldSide] {
		return oldSide
	}
	return newSide
}

// measure samples the loads until each contest is clear or the budget is spent.
func (s *checker) measure(ctx context.Context, loads []*load) (*results.Run, error) {
	for _, l := range loads {
		s.check.Contests = append(s.check.Contests, l.planned...)
	}
	s.check.Contests = append(s.check.Contests, s.unsurveyed...)
	s.Budget = max(s.Budget, time.Duration(len(s.check.Contests))*s.PerCell)
	s.check.Policy, _ = json.Marshal(s.Policy) // Its numbers are finite.
	s.check.Budget, s.check.Seed, s.check.Parts = s.Budget, s.Seed, s.parts
	if len(loads) > 0 {
		s.meter.Printf("measuring %s, for at most %s", human.Count(len(s.check.Contests), "benchmark"), human.Rounded(s.Budget))
	}
	s.meter = progress.New(s.Log) // Its clock must not count the builds so far.
	defer s.meter.Clear()

	w := results.CreateBestEffort(s.Out, results.Meta{Header: s.Header, Kind: s.check})
	err := s.race(ctx, w, loads)
	if err == nil && s.Explain {
		err = s.explain(ctx, s.regressions(w, loads))
	}
	s.check.Seconds = s.spent.Seconds()
	w.Meta.Finished = err == nil
	if err := errors.Join(err, w.Close()); err != nil {
		return nil, err
	}
	return w.Run()
}

// race takes the short samples, and then checks each verdict in long ones.
func (s *checker) race(ctx context.Context, w *results.Writer, loads []*load) error {
	var judge *gate.Judge
	var all []*race.Load
	for _, l := range loads {
		l.Name, l.Layouts, all = l.Arms[0].Cell, s.Layouts, append(all, &l.Load)
		l.Judge = func(series []*results.Series, states host.States) compare.Need {
			// The judge divides the error rate among the units of every load, which it learns from
			// their first samples. So it is rebuilt until the first round is over.
			if judge == nil || len(series[0].Records) == 1 {
				judge = judgeOf(w)
			}
			return judge.Need(l.planned, series, states, s.MinPairs, s.Layouts)
		}
	}
	r, longest := race.New(w, s.Seed), gotest.Settled
	if len(s.check.Catalogue.Cells) > 0 {
		longest = race.ShortestLong
	}
	r.Spent = s.spent
	defer func() { s.spent = r.Spent }()

	r.Watch = func(st race.Status) {
		s.meter.Set(r.Spent.Seconds()/s.Budget.Seconds(), fmt.Sprintf("%d of %d clear", st.Loads-st.Open-st.Cut, st.Loads))
	}
	if err := r.Short(ctx, all, race.Budget{Total: s.Budget, Reserve: race.Reserve(all, longest, s.Budget-r.Spent)}); err != nil {
		return err
	}

	budget := race.Budget{Total: s.Budget}
	if s.Explain && len(s.regressions(w, loads)) > 0 {
		budget.Reserve = min((s.Budget-r.Spent)/4, 2*profileTime)
	}
	r.Watch = func(race.Status) { s.meter.Set(r.Spent.Seconds()/s.Budget.Seconds(), "checking in long samples") }
	unchecked, err := r.Long(ctx, all, longest, budget)
	if unchecked > 0 {
		s.check.Notef("the budget left %s with no long sample, which would show a cost that comes seldom", human.Count((unchecked+1)/2, "benchmark"))
	}
	return err
}

// judgeOf returns the judge of the samples so far.
func judgeOf(w *results.Writer) *gate.Judge {
	run, _ := w.Run()              // The samples are those of its own contests.
	judge, _ := gate.NewJudge(run) // The policy has been parsed.
	return judge
}
