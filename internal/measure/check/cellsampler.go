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

// A cellSampler measures the cells of a catalogue, in the build of each side and layout.
type cellSampler struct {
	*checker
	path       func(side, layout int) string
	needsWaits bool
	children   child.Sampler
	checked    map[results.Arm]*bench.Failure // by side and subject: the outcome of the conformance checks
}

// newCellSampler stores p as the run's plan, and returns the sampler of its cells. path gives the binary
// of each side and layout.
func (s *checker) newCellSampler(p results.Plan, path func(side, layout int) string) (*cellSampler, error) {
	if slices.ContainsFunc(p.Cells, func(cell bench.Cell) bool { return java.IsContender(cell.Impl) }) {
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
	s.check.Catalogue.Windowed = p.Windowed && s.trees == nil // Only arms that share a binary can alternate in short windows.
	return &cellSampler{s, path, needsWaits, child.Sampler{Machine: s.Header.Machines[0]}, make(map[results.Arm]*bench.Failure)}, nil
}

// configure gives a load of cells its CPUs and the size of its windows, as the plan says.
func (c *cellSampler) configure(l *load, build func(context.Context, int) error) *load {
	p, cell := &c.check.Catalogue, l.Arms[0].Of
	l.CPUs, l.Build = c.host.Place(p.Pin, cell.Cores), build
	l.Size = func(turn race.Turn, arms int) race.Step { return plan.Step(*p, cell, turn.Pass, arms, turn.Round) }
	l.Lengthens = func(race.Arm, time.Duration) bool { return plan.Lengthens(*p, cell) }
	return l
}

// Sample implements [race.Sampler]. The arms of one binary share a process, and alternate in it.
func (c *cellSampler) Sample(ctx context.Context, turn race.Turn, arms []race.Arm) ([]results.Record, error) {
	taken := make(map[results.Arm]results.Record)
	for _, together := range group.By(arms, func(arm race.Arm) string { return c.path(sideOf(arm), turn.Layout) }) {
		side := sideOf(together[0])
		if err := c.use(side); err != nil {
			return nil, err
		}
		c.children.Command = child.Command{Path: c.path(side, turn.Layout), Dir: c.dir()}
		var conforming []race.Arm
		for _, arm := range together {
			failure, err := c.conform(ctx, turn, arm)
			if err != nil {
				return nil, err
			}
			if taken[arm.Arm] = (results.Record{Sample: bench.Sample{Failure: failure}}); failure == nil {
				conforming = append(conforming, arm)
			}
		}
		records, err := c.children.Sample(ctx, turn, conforming)
		if err != nil {
			return nil, err
		}
		for i, arm := range conforming {
			if taken[arm.Arm], err = c.withWaits(ctx, turn, arm, records[i]); err != nil {
				return nil, err
			}
		}
	}
	return race.OneByOne(arms, func(arm race.Arm) (results.Record, error) { return taken[arm.Arm], nil })
}

// withWaits adds a sample of an arm's waits to its timed one, if the policy judges waits.
func (c *cellSampler) withWaits(ctx context.Context, turn race.Turn, arm race.Arm, r results.Record) (results.Record, error) {
	if r.Failure != nil || !c.needsWaits || arm.Of.Rate > 0 || turn.Pass != bench.PassTime {
		return r, nil
	}
	waits, err := c.ask(ctx, turn, bench.PassWaits, arm.Of, turn.CPUs)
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
func (c *cellSampler) ask(ctx context.Context, turn race.Turn, pass bench.Pass, cell bench.Cell, cpus []int) (bench.Sample, error) {
	turn.Pass, turn.Step = pass, race.Step{Benchtime: c.check.Catalogue.Benchtime}
	return c.children.Command.Sample(ctx, child.Request{Request: child.Ask(cell, turn, c.children.Machine.LoopsPerNs)}, cpus)
}

// conform runs a contender's conformance checks before its first sample on each side.
func (c *cellSampler) conform(ctx context.Context, turn race.Turn, arm race.Arm) (*bench.Failure, error) {
	subject := results.Arm{Cell: child.Subject(arm.Of), Side: arm.Side}
	if f, ok := c.checked[subject]; ok {
		return f, nil
	}
	alike := slices.DeleteFunc(slices.Clone(c.check.Catalogue.Cells), func(cell bench.Cell) bool { return child.Subject(cell) != subject.Cell })
	cell := child.Hardest(alike, c.host.CPUs)
	sample, err := c.ask(ctx, turn, bench.PassConform, cell, nil)
	if err == nil && isUnknown(sample) {
		// The catalogue lacks either the cell or this pass. The first release had no such pass.
		if sample, err = c.ask(ctx, turn, bench.PassTime, cell, nil); err == nil && !isUnknown(sample) {
			return nil, fmt.Errorf("the catalogue of %s is built with lockbench's first release, whose contenders this one cannot measure; choose a later --base", c.label(sideOf(arm)))
		}
	}
	c.checked[subject] = sample.Failure
	return sample.Failure, err
}

func isUnknown(s bench.Sample) bool { return s.Failure != nil && s.Failure.Kind == bench.Unknown }
