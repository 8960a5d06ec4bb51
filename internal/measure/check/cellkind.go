package check

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/lockbench/lockbench/bench"
	"github.com/lockbench/lockbench/internal/data/group"
	"github.com/lockbench/lockbench/internal/data/results"
	"github.com/lockbench/lockbench/internal/data/series"
	"github.com/lockbench/lockbench/internal/measure/child"
	"github.com/lockbench/lockbench/internal/measure/java"
	"github.com/lockbench/lockbench/internal/measure/plan"
	"github.com/lockbench/lockbench/internal/measure/race"
)

// A cellKind measures the cells of a catalogue, in the build of each side and layout.
type cellKind struct {
	*session
	path       func(side, layout int) string
	needsWaits bool
	windowed   bool // the user left the length of samples to each load
	children   child.Kind
	checked    map[results.Arm]*bench.Failure // by side and subject: the outcome of the conformance checks
}

// newCellKind makes p the run's.
func (s *session) newCellKind(p results.Plan, path func(side, layout int) string) (*cellKind, error) {
	if slices.ContainsFunc(p.Cells, func(c bench.Cell) bool { return java.IsContender(c.Impl) }) {
		return nil, errors.New("--impl: check judges Go contenders only; race Java in a sweep")
	}
	for _, line := range p.LeftOut {
		s.meter.Printf("left out: %s", line)
	}
	timed := []string{bench.UnitTime, bench.UnitThroughput, bench.UnitCPU, bench.UnitAllocs}
	needsWaits := slices.ContainsFunc(s.Policy.Units, func(chosen string) bool {
		return !slices.ContainsFunc(timed, func(unit string) bool { return series.TidyUnit(unit) == series.TidyUnit(chosen) })
	})
	s.check.Catalogue = results.Plan{Preset: p.Preset, Benchtime: p.Benchtime, Pin: p.Pin, LeftOut: p.LeftOut, Cells: p.Cells}
	return &cellKind{s, path, needsWaits, p.Windowed, child.Kind{Machine: s.Header.Machines[0]}, make(map[results.Arm]*bench.Failure)}, nil
}

// fit gives a load of cells what the plan says of its samples.
func (k *cellKind) fit(l *load, build func(context.Context, int) error) *load {
	p, cell := &k.check.Catalogue, l.Arms[0].Of
	l.CPUs, l.Build = k.host.Place(p.Pin, cell.Cores), build
	l.Size = func(turn race.Turn, arms int) race.Step { return plan.Step(*p, cell, turn.Pass, arms, turn.Round) }
	l.Lengthens = func(race.Arm, time.Duration) bool { return plan.Lengthens(*p, cell) }
	return l
}

// Sample implements [race.Sampler]. The arms of one binary share a process, and alternate in it.
func (k *cellKind) Sample(ctx context.Context, turn race.Turn, arms []race.Arm) ([]results.Record, error) {
	taken := make(map[results.Arm]results.Record)
	for _, together := range group.By(arms, func(arm race.Arm) string { return k.path(sideOf(arm), turn.Layout) }) {
		side := sideOf(together[0])
		if err := k.use(side); err != nil {
			return nil, err
		}
		k.children.Command = child.Command{Path: k.path(side, turn.Layout), Dir: k.dir()}
		var sound []race.Arm
		for _, arm := range together {
			failure, err := k.conform(ctx, turn, arm)
			if err != nil {
				return nil, err
			}
			if taken[arm.Arm] = (results.Record{Sample: bench.Sample{Failure: failure}}); failure == nil {
				sound = append(sound, arm)
			}
		}
		records, err := k.children.Sample(ctx, turn, sound)
		if err != nil {
			return nil, err
		}
		for i, arm := range sound {
			if taken[arm.Arm], err = k.withWaits(ctx, turn, arm, records[i]); err != nil {
				return nil, err
			}
		}
	}
	return race.OneByOne(arms, func(arm race.Arm) (results.Record, error) { return taken[arm.Arm], nil })
}

// withWaits adds a sample of an arm's waits to its timed one, if the policy judges waits.
func (k *cellKind) withWaits(ctx context.Context, turn race.Turn, arm race.Arm, r results.Record) (results.Record, error) {
	if r.Failure != nil || !k.needsWaits || arm.Of.Rate > 0 || turn.Pass != bench.PassTime {
		return r, nil
	}
	waits, err := k.ask(ctx, turn, bench.PassWaits, arm.Of, turn.CPUs)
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
}

// ask takes one sample of a cell in another pass than the turn's.
func (k *cellKind) ask(ctx context.Context, turn race.Turn, pass bench.Pass, cell bench.Cell, cpus []int) (bench.Sample, error) {
	turn.Pass, turn.Step = pass, race.Step{Benchtime: k.check.Catalogue.Benchtime}
	return k.children.Command.Sample(ctx, child.Request{Request: child.Ask(cell, turn, k.children.Machine.LoopsPerNs)}, cpus)
}

// conform runs a contender's conformance checks before its first sample on each side.
func (k *cellKind) conform(ctx context.Context, turn race.Turn, arm race.Arm) (*bench.Failure, error) {
	subject := results.Arm{Cell: child.Subject(arm.Of), Side: arm.Side}
	if f, ok := k.checked[subject]; ok {
		return f, nil
	}
	alike := slices.DeleteFunc(slices.Clone(k.check.Catalogue.Cells), func(c bench.Cell) bool { return child.Subject(c) != subject.Cell })
	sample, err := k.ask(ctx, turn, bench.PassConform, child.Hardest(alike, k.host.CPUs), nil)
	if f := sample.Failure; f != nil && f.Kind == bench.Unknown {
		return nil, fmt.Errorf("the catalogue of %s is built with lockbench's first release, whose contenders this one cannot measure; choose a later --base", k.label(sideOf(arm)))
	}
	k.checked[subject] = sample.Failure
	return sample.Failure, err
}
