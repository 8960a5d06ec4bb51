package check

import (
	"context"
	"errors"
	"slices"

	"github.com/lockbench/lockbench/bench"
	"github.com/lockbench/lockbench/internal/data/results"
	"github.com/lockbench/lockbench/internal/data/series"
	"github.com/lockbench/lockbench/internal/measure/child"
	"github.com/lockbench/lockbench/internal/measure/java"
	"github.com/lockbench/lockbench/internal/measure/rounds"
)

// A cellKind measures the cells of a catalogue, in the build of each side and layout.
type cellKind struct {
	*session
	path       func(side, layout int) string
	needsWaits bool
	checked    map[results.Arm]*bench.Failure // by side and subject: the outcome of the conformance checks
}

// newCellKind makes plan the run's.
func (s *session) newCellKind(plan results.Plan, path func(side, layout int) string) (*cellKind, error) {
	if slices.ContainsFunc(plan.Cells, func(c bench.Cell) bool { return java.IsContender(c.Impl) }) {
		return nil, errors.New("--impl: check judges Go contenders only; race Java in a sweep")
	}
	for _, line := range plan.LeftOut {
		s.meter.Printf("left out: %s", line)
	}
	timed := []string{bench.UnitTime, bench.UnitThroughput, bench.UnitCPU, bench.UnitAllocs}
	needsWaits := slices.ContainsFunc(s.Policy.Units, func(chosen string) bool {
		return !slices.ContainsFunc(timed, func(unit string) bool { return series.TidyUnit(unit) == series.TidyUnit(chosen) })
	})
	s.Meta.Plan = results.Plan{Preset: plan.Preset, Benchtime: plan.Benchtime, Pin: plan.Pin, LeftOut: plan.LeftOut, Cells: plan.Cells}
	return &cellKind{s, path, needsWaits, make(map[results.Arm]*bench.Failure)}, nil
}

// fit gives a load of cells what the plan says of its samples.
func (k *cellKind) fit(l *load, build func(context.Context, int) error) *load {
	l.duration, l.cpus, l.build = k.Meta.Plan.Benchtime, k.host.Place(k.Meta.Plan.Pin, l.arms[0].Of.Cores), build
	return l
}

// Sample implements [rounds.Kind]. If waits are judged, they join the timed sample.
func (k *cellKind) Sample(ctx context.Context, turn rounds.Turn, arms []rounds.Arm) ([]results.Record, error) {
	return rounds.Apart(arms, func(arm rounds.Arm) (r results.Record, err error) {
		if err := k.use(sideOf(arm)); err != nil {
			return r, err
		}
		command := child.Command{Path: k.path(sideOf(arm), turn.Layout), Dir: k.dir()}
		req := child.Request{Request: child.Ask(arm.Of, turn, k.Meta.Machines[0].LoopsPerNs)} // One calibration serves both sides.
		if r.Failure, err = k.conform(ctx, command, req, arm); err != nil || r.Failure != nil {
			return r, err
		}
		r.Sample, err = command.Sample(ctx, req, turn.CPUs)
		if err != nil || r.Failure != nil || !k.needsWaits || arm.Of.Rate > 0 {
			return r, err
		}
		req.Pass = bench.PassWaits
		waits, err := command.Sample(ctx, req, turn.CPUs)
		if waits.Failure != nil {
			return results.Record{Sample: waits}, err
		}
		r.Histogram = waits.Histogram
		for _, m := range waits.Measures {
			if _, timed := r.Value(m.Unit); !timed {
				r.Measures = append(r.Measures, m)
			}
		}
		return r, err
	})
}

// conform runs a contender's conformance checks before its first sample on each side.
func (k *cellKind) conform(ctx context.Context, command child.Command, req child.Request, arm rounds.Arm) (*bench.Failure, error) {
	subject := results.Arm{Cell: child.Subject(arm.Of), Side: arm.Side}
	if f, ok := k.checked[subject]; ok {
		return f, nil
	}
	alike := slices.DeleteFunc(slices.Clone(k.Meta.Plan.Cells), func(c bench.Cell) bool { return child.Subject(c) != subject.Cell })
	req.Pass, req.Cell = bench.PassConform, child.Hardest(alike, k.host.CPUs)
	sample, err := command.Sample(ctx, req, nil)
	if f := sample.Failure; f != nil && f.Kind == bench.Unknown {
		sample.Failure = nil // An older commit has no such pass. If it lacks the cell, the sample will say so.
	}
	k.checked[subject] = sample.Failure
	return sample.Failure, err
}
