package sweep

import (
	"context"
	"slices"

	"github.com/lockbench/lockbench/bench"
	"github.com/lockbench/lockbench/internal/data/group"
	"github.com/lockbench/lockbench/internal/data/results"
	"github.com/lockbench/lockbench/internal/measure/child"
	"github.com/lockbench/lockbench/internal/measure/plan"
	"github.com/lockbench/lockbench/internal/measure/race"
)

// conform runs the conformance checks on each contender that needs them, once for each set of parameters.
// A failure is stored for every cell with those parameters, so none of them is timed. A success stores
// nothing.
func (s *sweep) conform(ctx context.Context) error {
	untrusted := slices.DeleteFunc(slices.Concat(s.loads...), func(cell bench.Cell) bool {
		w, _ := s.catalogue.Workload(cell.Workload)
		c, ok := w.Contender(cell.Impl)
		return !ok || !c.NeedsConform()
	})
	var loads []*race.Load
	for _, cells := range group.By(untrusted, child.Subject) {
		hardest := child.Hardest(cells, s.host().CPUs)
		sampler := &sharedFailure{s.sampler(hardest), hardest}
		loads = append(loads, &race.Load{
			Name: child.Subject(hardest), Pass: bench.PassConform, Arms: race.CellArms(sampler, cells...),
			Size: func(race.Turn, int) race.Step { return race.Step{Benchtime: plan.DefaultBenchtime} },
		})
	}
	s.watch(saying("checking the contenders"))
	err := s.race.Short(ctx, loads, race.Budget{Owed: 1})
	if s.plan.Budget == 0 { // The schedule holds no time for this.
		s.race.Spent = 0
	}
	return err
}

// A sharedFailure measures one cell, and gives its failure to every arm. Only the first keeps a dump.
type sharedFailure struct {
	sampler race.Sampler
	cell    bench.Cell
}

// Sample implements [race.Sampler].
func (k *sharedFailure) Sample(ctx context.Context, turn race.Turn, arms []race.Arm) ([]results.Record, error) {
	taken, err := k.sampler.Sample(ctx, turn, race.CellArms(k.sampler, k.cell))
	if err != nil || taken[0].Failure == nil {
		return nil, err
	}
	f, records := taken[0].Failure, taken
	for range arms[1:] {
		records = append(records, results.Record{Sample: bench.Sample{Failure: &bench.Failure{Kind: f.Kind, Message: f.Message}}})
	}
	return records, nil
}
