package check

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/lockbench/lockbench/bench"
	"github.com/lockbench/lockbench/internal/data/results"
	"github.com/lockbench/lockbench/internal/data/series"
	"github.com/lockbench/lockbench/internal/judge/gate"
	"github.com/lockbench/lockbench/internal/measure/child"
	"github.com/lockbench/lockbench/internal/measure/java"
	"github.com/lockbench/lockbench/internal/sys/process"
)

// Sweep chooses the cells of a catalogue.
type Sweep struct {
	Main  string   // the package of a command that calls cli.Main
	Flags []string // the sweep's flags, for that command to plan
}

// Catalogue judges a sweep's cells in the working tree against those at opts.Base.
func Catalogue(ctx context.Context, opts Options, spec Sweep) (*gate.Report, error) {
	return run(ctx, opts, func(s *session) ([]gate.Cell, error) {
		if err := s.checkOut(ctx); err != nil {
			return nil, err
		}
		var (
			main      program
			workloads [2]map[string]string
		)
		err := s.eachSide(func(side int) (err error) {
			workloads[side], err = s.findMain(ctx, spec.Main, &main, side)
			return err
		})
		if err != nil {
			return nil, err
		}
		if err := s.build(ctx, 1, &main); err != nil {
			return nil, err
		}
		plan, err := s.jointPlan(ctx, &main, spec.Flags)
		if err != nil {
			return nil, err
		}
		if skip, err := s.skipIdentical(&main); skip || err != nil {
			return nil, err
		}
		if err := s.build(ctx, s.Layouts, &main); err != nil {
			return nil, err
		}
		sampler, err := s.newSampler(plan, &main, func(side, layout int) string { return s.binary(&main, side, layout) })
		if err != nil {
			return nil, err
		}
		var cells []gate.Cell
		for _, planned := range plan.Cells {
			cell := sampler.cell(planned, planned)
			cell.SourceChanged = workloads[gate.Old][planned.Workload] != workloads[gate.New][planned.Workload]
			cells = append(cells, cell)
		}
		return cells, nil
	})
}

// findMain records where the command is on the side in use, and returns the
// fingerprint of each workload that its module declares.
func (s *session) findMain(ctx context.Context, pattern string, main *program, side int) (map[string]string, error) {
	listed, err := s.list(ctx, true, pattern)
	if err == nil && len(listed) == 0 {
		err = errors.New("it matches no package")
	}
	if err == nil {
		switch last := listed[len(listed)-1]; { // A package follows all that it imports.
		case last.absent():
			err = errors.New(strings.ReplaceAll(last.Error.Err, s.dir(), "."))
		case last.Name != "main":
			err = errors.New("it is not a command")
		default:
			main.pkg, main.dirs[side] = last.ImportPath, last.Dir
		}
	}
	if err != nil {
		return nil, fmt.Errorf("--main %s: no catalogue in %s; name yours with --main, or go test benchmarks with --bench: %w", pattern, s.label(side), err)
	}
	fingerprints := make(map[string]string)
	for _, p := range listed {
		if p.Module.Main {
			src := readSource(p.Dir, p.GoFiles)
			for workload, decl := range src.workloads {
				fingerprints[workload] = src.fingerprint(decl)
			}
		}
	}
	return fingerprints, nil
}

// jointPlan returns the cells that either side plans, so that a cell which one
// side lacks is listed as new or missing.
func (s *session) jointPlan(ctx context.Context, main *program, flags []string) (results.Plan, error) {
	after, errAfter := s.askPlan(ctx, s.binary(main, gate.New, 0), flags)
	before, errBefore := s.askPlan(ctx, s.binary(main, gate.Old, 0), flags)
	switch {
	case errAfter != nil && errBefore != nil:
		return results.Plan{}, errAfter
	case errAfter != nil:
		s.report.Notef("the working tree cannot plan this sweep: %v", errAfter)
		return before, nil
	case errBefore != nil:
		s.report.Notef("%s cannot plan this sweep: %v", s.Base, errBefore)
	}
	planned := make(map[string]bool)
	for _, c := range after.Cells {
		planned[c.String()] = true
	}
	for _, c := range before.Cells {
		if !planned[c.String()] {
			after.Cells = append(after.Cells, c)
		}
	}
	return after, nil
}

// askPlan has a binary plan the sweep: only it knows its catalogue.
func (s *session) askPlan(ctx context.Context, binary string, flags []string) (plan results.Plan, err error) {
	out, err := process.Output(ctx, s.dir(), s.env(), binary, append([]string{"--dry-run", "--json"}, flags...)...)
	if err != nil {
		return plan, err
	}
	// The user's own code may have printed first.
	_, object, _ := strings.Cut("\n"+out, "\n{")
	if err := json.NewDecoder(strings.NewReader("{" + object)).Decode(&plan); err != nil || len(plan.Cells) == 0 {
		return plan, errors.New("--main: the command printed no plan; its main must call cli.Main")
	}
	return plan, nil
}

// A sampler measures the cells of a catalogue.
type sampler struct {
	*session
	plan       results.Plan
	path       func(side, layout int) string
	more       func(ctx context.Context, layouts int) error // nil if there is nothing to build
	loopsPerNs float64                                      // one calibration serves both sides
	needsWaits bool
}

func (s *session) newSampler(plan results.Plan, main *program, path func(side, layout int) string) (sampler, error) {
	if slices.ContainsFunc(plan.Cells, func(c bench.Cell) bool { return java.IsContender(c.Impl) }) {
		return sampler{}, errors.New("--impl: check judges Go contenders only; race Java in a sweep")
	}
	for _, line := range plan.LeftOut {
		s.meter.Printf("left out: %s", line)
	}
	timed := []string{bench.UnitTime, bench.UnitThroughput, bench.UnitCPU, bench.UnitAllocs}
	needsWaits := slices.ContainsFunc(s.Policy.Units, func(chosen string) bool {
		return !slices.ContainsFunc(timed, func(unit string) bool { return series.TidyUnit(unit) == series.TidyUnit(chosen) })
	})
	out := sampler{session: s, plan: plan, path: path, loopsPerNs: bench.Calibrate(), needsWaits: needsWaits}
	if main != nil {
		out.more = s.builder(main)
	}
	return out, nil
}

// cell pits one planned cell against another, which may be itself.
func (s sampler) cell(before, after bench.Cell) gate.Cell {
	sample := func(ctx context.Context, side int, turn gate.Turn) (gate.Sample, error) {
		return s.sample(ctx, [2]bench.Cell{before, after}[side], side, turn)
	}
	return gate.Cell{ID: series.ID{Name: after.String()}, Sweep: true, Sample: sample, Build: s.more}
}

func (s sampler) sample(ctx context.Context, cell bench.Cell, side int, turn gate.Turn) (gate.Sample, error) {
	if err := s.use(side); err != nil {
		return gate.Sample{}, err
	}
	passes := []bench.Pass{bench.PassTime}
	if s.needsWaits && cell.Rate == 0 {
		passes = append(passes, bench.PassWaits)
	}
	out := gate.Sample{Flags: s.coreFlags(cell.Cores)}
	command := child.Command{Path: s.path(side, turn.Layout), Dir: s.dir()}
	for _, pass := range passes {
		request := bench.Request{Cell: cell, Pass: pass, Benchtime: s.plan.Benchtime, LoopsPerNs: s.loopsPerNs, Seed: s.plan.Seed + uint64(turn.Pair)}
		sample, err := command.Sample(ctx, child.Request{Request: request}, s.host.Place(s.plan.Pin, cell.Cores))
		if err != nil {
			return gate.Sample{}, err
		}
		if sample.Failure != nil {
			return s.lost(sample.Failure, side, turn.Pair), nil
		}
		for _, m := range sample.Measures {
			out.Values = append(out.Values, value(m))
		}
		if pass == bench.PassTime {
			for _, flag := range sample.Flags {
				out.Flags = append(out.Flags, string(flag))
			}
		}
	}
	return out, nil
}

func (s sampler) lost(f *bench.Failure, side, pair int) gate.Sample {
	reason := fmt.Sprintf("%s: %s", f.Kind, f.Message)
	switch {
	case f.Kind == bench.Unknown:
		return gate.Sample{Absent: "in " + s.label(side) + ": " + f.Message}
	case s.trees != nil && side == gate.Old && pair == 0:
		// The change that mends a contender must not be refused for it.
		return gate.Sample{Absent: "it fails in " + s.Base + ": " + reason}
	}
	return gate.Sample{Failure: reason, Output: f.Dump[:min(len(f.Dump), maxOutput)]}
}

func value(m bench.Measure) gate.Value {
	x, unit := series.Tidy(m.Value, m.Unit)
	return gate.Value{Unit: unit, Better: results.UnitNamed(m.Unit).Better, X: x}
}
