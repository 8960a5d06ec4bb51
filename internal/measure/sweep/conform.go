package sweep

import (
	"context"
	"slices"

	"github.com/lockbench/lockbench/bench"
	"github.com/lockbench/lockbench/internal/data/group"
	"github.com/lockbench/lockbench/internal/data/results"
	"github.com/lockbench/lockbench/internal/measure/child"
	"github.com/lockbench/lockbench/internal/measure/plan"
	"github.com/lockbench/lockbench/internal/measure/rounds"
)

// conform checks each contender that is not trusted, once for each set of
// parameters. A failure is stored for every cell with those parameters, and so
// bars them all. A pass leaves no sample.
func (s *sweep) conform(ctx context.Context) error {
	untrusted := slices.DeleteFunc(slices.Concat(s.loads...), func(cell bench.Cell) bool {
		w, _ := s.catalogue.Workload(cell.Workload)
		c, ok := w.Contender(cell.Impl)
		return !ok || !c.NeedsConform()
	})
	var heats []*rounds.Heat
	for _, cells := range group.By(untrusted, child.Subject) {
		hardest := child.Hardest(cells, s.host().CPUs)
		kind := &sharedFailure{s.kind(hardest), hardest}
		heats = append(heats, &rounds.Heat{
			Load: child.Subject(hardest), Pass: bench.PassConform, Rule: rounds.Count(1, plan.DefaultBenchtime),
			Arms: rounds.CellArms(cells, func(bench.Cell) rounds.Kind { return kind }),
		})
	}
	return s.take(ctx, rounds.Loop{}, heats, saying("checking the contenders"))
}

// A sharedFailure measures one cell, and gives its failure to every arm. Only the first keeps a dump.
type sharedFailure struct {
	kind rounds.Kind
	cell bench.Cell
}

// Sample implements [rounds.Kind].
func (k *sharedFailure) Sample(ctx context.Context, turn rounds.Turn, arms []rounds.Arm) ([]results.Record, error) {
	taken, err := k.kind.Sample(ctx, turn, rounds.CellArms([]bench.Cell{k.cell}, func(bench.Cell) rounds.Kind { return k.kind }))
	if err != nil || taken[0].Failure == nil {
		return nil, err
	}
	f, records := taken[0].Failure, taken
	for range arms[1:] {
		records = append(records, results.Record{Sample: bench.Sample{Failure: &bench.Failure{Kind: f.Kind, Message: f.Message}}})
	}
	return records, nil
}
