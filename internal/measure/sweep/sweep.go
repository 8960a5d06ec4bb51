// Package sweep measures a plan into a run's folder.
//
// A sweep goes round by round, so that a cell's samples span the whole run. In
// each round a comparison's contenders run back to back in seeded random order,
// so that they can be compared in pairs. The order depends on nothing but the
// seed, and a sample that the run already holds is skipped: that is all there
// is to resuming.
package sweep

import (
	"context"
	"fmt"
	"hash/fnv"
	"io"
	"math"
	"math/rand/v2"
	"slices"
	"strconv"
	"time"

	"github.com/lockbench/lockbench/bench"
	"github.com/lockbench/lockbench/internal/data/results"
	"github.com/lockbench/lockbench/internal/judge/verdict"
	"github.com/lockbench/lockbench/internal/measure/plan"
	"github.com/lockbench/lockbench/internal/measure/progress"
)

// A Sampler takes one sample, bound to cpus if there are any. A cell's failure
// is in the sample; an error stops the sweep.
type Sampler func(ctx context.Context, req bench.Request, cpus []int) (bench.Sample, error)

type sweep struct {
	run     *results.Writer
	plan    results.Plan
	machine results.Machine
	sample  Sampler
	meter   *progress.Meter
	load    *loadWatch

	withJava map[string]bool // by comparison

	taken  map[results.Key]bool
	failed map[string]bool      // by cell; a failed cell gets no more samples
	times  map[string][]float64 // by cell: ns/op of the timed samples

	// Progress is counted in predicted time, so that dear samples weigh more.
	done, total time.Duration
	doing       string
	start       time.Time
	spentBefore time.Duration // predicted cost of the samples that an earlier process took
	begun       int           // rounds in which it took any
}

// Measure takes every sample that the run still lacks, and marks it finished.
// Progress and failures go to log.
func Measure(ctx context.Context, run *results.Writer, sample Sampler, log io.Writer) error {
	comparisons, err := plan.Part(run.Meta.Plan, run.Meta.Shard)
	if err != nil || run.Meta.Finished {
		return err
	}
	s := &sweep{
		run: run, plan: run.Meta.Plan, machine: run.Meta.Machines[0], sample: sample,
		meter: progress.New(log), start: time.Now(),
		taken: make(map[results.Key]bool), failed: make(map[string]bool), times: make(map[string][]float64),
	}
	s.load = newLoadWatch(s.machine.Host.CPUs, s.meter)
	defer s.meter.Clear()
	defer func() { run.Meta.Warnings = append(run.Meta.Warnings, s.load.warnings()...) }()

	cells := slices.Concat(comparisons...)
	s.withJava = comparisonsWithJava(cells)
	s.recall(cells)
	confirming, publishing := plan.ClosingCost(s.plan, cells)
	s.total = plan.RoundCost(s.plan, cells)*time.Duration(s.plan.Count) + confirming - s.spentBefore
	deadline := s.start.Add(s.plan.Budget - s.spentBefore - confirming - publishing)

	if err := s.rounds(ctx, comparisons, deadline); err != nil {
		return err
	}
	if s.plan.Budget > 0 {
		if err := s.spendRest(ctx, comparisons, deadline); err != nil {
			return err
		}
	}
	if s.plan.Confirm {
		if err := s.confirm(ctx); err != nil {
			return err
		}
	}
	run.Meta.Finished = true
	return nil
}

// recall notes the samples that the run holds already.
func (s *sweep) recall(cells []bench.Cell) {
	named := make(map[string]bench.Cell, len(cells))
	for _, cell := range cells {
		named[cell.String()] = cell
	}
	for _, r := range s.run.Records {
		s.note(r)
		if r.Pass != results.PassConfirm {
			s.begun = max(s.begun, r.Round+1)
		}
		if cell, ok := named[r.Cell]; ok {
			s.spentBefore += plan.SampleCost(cell, r.Pass, r.Benchtime)
		}
	}
}

func (s *sweep) note(r results.Record) {
	s.taken[r.Key()] = true
	if r.Failure != nil {
		s.failed[r.Cell] = true
	}
	if ns, ok := r.Value(bench.UnitTime); ok && r.Pass == bench.PassTime {
		s.times[r.Cell] = append(s.times[r.Cell], ns)
	}
}

// rounds takes the planned rounds. Under a budget it starts none that would end past the deadline.
func (s *sweep) rounds(ctx context.Context, comparisons [][]bench.Cell, deadline time.Time) error {
	var longest time.Duration
	for round := range s.plan.Count {
		begin := time.Now()
		if s.plan.Budget > 0 && round > 0 && s.overruns(comparisons, round, longest, deadline) {
			warning := fmt.Sprintf("--budget %v held only %d of the %d rounds", s.plan.Budget, round, s.plan.Count)
			if !slices.Contains(s.run.Meta.Warnings, warning) {
				s.run.Meta.Warnings = append(s.run.Meta.Warnings, warning)
			}
			s.meter.Printf("warning: %s", warning)
			return nil
		}
		s.doing = fmt.Sprintf("round %d of %d", round+1, s.plan.Count)
		resumed := round < s.begun
		if s.plan.Floor.Workload != "" {
			if err := s.race(ctx, []bench.Cell{s.plan.Floor}, results.PassFloor, round, s.plan.Benchtime); err != nil {
				return err
			}
		}
		for _, i := range s.random("", bench.PassTime, round).Perm(len(comparisons)) {
			if err := s.everyPass(ctx, comparisons[i], round); err != nil {
				return err
			}
		}
		if !resumed {
			longest = max(longest, time.Since(begin))
		}
	}
	return nil
}

// everyPass takes one round of a comparison.
func (s *sweep) everyPass(ctx context.Context, cells []bench.Cell, round int) error {
	for _, pass := range plan.Passes(s.plan, cells[0]) {
		if err := s.race(ctx, cells, pass, round, s.plan.Benchtime); err != nil {
			return err
		}
	}
	return nil
}

// confirm races the two leaders of each recommendation again.
func (s *sweep) confirm(ctx context.Context) error {
	run, err := s.run.Run()
	if err != nil {
		return err
	}
	races := verdict.Races(run)
	s.total = s.done
	for _, r := range races {
		for round, benchtime := range r.Benchtimes {
			for _, cell := range []bench.Cell{r.A, r.B} {
				if !s.taken[results.Key{Cell: cell.String(), Pass: results.PassConfirm, Round: round}] {
					s.total += plan.SampleCost(cell, results.PassConfirm, benchtime)
				}
			}
		}
	}
	s.doing = "confirming the leaders"
	for round, more := 0, true; more; round++ {
		more = false
		for _, r := range races {
			if round >= len(r.Benchtimes) {
				continue
			}
			more = true
			if err := s.race(ctx, []bench.Cell{r.A, r.B}, results.PassConfirm, round, r.Benchtimes[round]); err != nil {
				return err
			}
		}
	}
	return nil
}

// race takes one sample of each contender of a comparison, back to back.
func (s *sweep) race(ctx context.Context, cells []bench.Cell, pass bench.Pass, round int, benchtime time.Duration) error {
	load := withoutImpl(cells[0])
	random := s.random(load.String(), pass, round)
	req := bench.Request{Pass: bench.PassTime, Benchtime: benchtime, LoopsPerNs: s.machine.LoopsPerNs, Seed: random.Uint64()}
	if pass == bench.PassWaits {
		req.Pass = pass
	}
	cpus := s.place(load)
	for _, i := range random.Perm(len(cells)) {
		req.Cell = cells[i]
		record := results.Record{Cell: req.Cell.String(), Pass: pass, Round: round, Benchtime: benchtime, CPUs: cpus}
		if s.taken[record.Key()] {
			continue
		}
		if !s.failed[record.Cell] {
			if err := s.take(ctx, req, record); err != nil {
				return err
			}
		}
		s.advance(plan.SampleCost(req.Cell, pass, benchtime))
	}
	s.load.look()
	return nil
}

func (s *sweep) take(ctx context.Context, req bench.Request, record results.Record) (err error) {
	if record.Sample, err = s.sample(ctx, req, record.CPUs); err != nil {
		return err
	}
	if f := record.Failure; f != nil {
		s.meter.Printf("FAIL %s: %s: %s%s", record.Cell, f.Kind, f.Message, excerpt(f.Dump))
	}
	for i, m := range record.Measures {
		record.Measures[i].Value = trimmed(m.Value)
	}
	s.note(record)
	return s.run.Append(record)
}

// trimmed keeps six significant digits, or the whole part if that is longer.
// The rest is noise, and would be a tenth of samples.jsonl.
func trimmed(v float64) float64 {
	if math.Abs(v) >= 1e5 {
		return math.Round(v)
	}
	short, _ := strconv.ParseFloat(strconv.FormatFloat(v, 'g', 6, 64), 64) // It parses what it formats.
	return short
}

func (s *sweep) advance(cost time.Duration) {
	s.done += cost
	if s.plan.Budget > 0 {
		s.meter.Set(time.Since(s.start).Seconds()/max(s.plan.Budget-s.spentBefore, time.Second).Seconds(), s.doing)
	} else {
		s.meter.Set(s.done.Seconds()/max(s.total, s.done).Seconds(), s.doing)
	}
}

// random returns the numbers for one step of the sweep. They do not depend on
// what else is in the plan, on the shard, or on where the run was resumed.
func (s *sweep) random(what string, pass bench.Pass, round int) *rand.Rand {
	h := fnv.New64a()
	fmt.Fprintf(h, "%s %s %d", what, pass, round)
	return rand.New(rand.NewPCG(s.plan.Seed, h.Sum64()))
}
