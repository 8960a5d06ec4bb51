package check

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"strings"

	"github.com/lockbench/lockbench/internal/data/results"
	"github.com/lockbench/lockbench/internal/data/series"
	"github.com/lockbench/lockbench/internal/measure/plan"
	"github.com/lockbench/lockbench/internal/sys/process"
)

// Sweep chooses the cells of a catalogue.
type Sweep struct {
	Main  string   // the package of a command that calls cli.Main
	Flags []string // the sweep's flags, for that command to plan
}

// Catalogue judges a sweep's cells in the working tree against those at opts.Base.
func Catalogue(ctx context.Context, opts Options, spec Sweep) (*results.Run, error) {
	return run(ctx, opts, func(s *checker) ([]*load, error) {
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
		if s.changed, err = s.trees.Changed(); err != nil {
			return nil, err
		}
		if err := s.build(ctx, 1, &main); err != nil {
			return nil, err
		}
		if s.check.BaseBroken {
			plan, err := s.askPlan(ctx, s.binary(&main, newSide, 0), spec.Flags)
			for _, cell := range plan.Cells {
				s.check.Added = append(s.check.Added, results.Entry{Name: cell.String()})
			}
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
		sampler, err := s.newCellSampler(plan, func(side, layout int) string { return s.binary(&main, side, layout) })
		if err != nil {
			return nil, err
		}
		var loads []*load
		for _, cell := range plan.Cells {
			changed := workloads[oldSide][cell.Workload] != workloads[newSide][cell.Workload]
			l := sampler.configure(new(load).add(series.ID{Name: cell.String()}, cell, sampler, changed), s.builder(&main))
			l.profile, loads = sampler.profiler(l, &main), append(loads, l)
		}
		return loads, nil
	})
}

// findMain records where the command is on the side in use, and returns the
// fingerprint of each workload that its module declares.
func (s *checker) findMain(ctx context.Context, pattern string, main *program, side int) (map[string]string, error) {
	listed, err := s.list(ctx, side, "", []string{"-deps"}, pattern)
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
			main.pkg, main.sides[side] = cmp.Or(main.pkg, last.ImportPath), recipe{pkg: last.ImportPath, dir: last.Dir}
		}
	}
	if err != nil {
		return nil, fmt.Errorf("--main %s: no catalogue in %s; name yours with --main, or go test benchmarks with --bench: %w", pattern, s.label(side), err)
	}
	fingerprints := make(map[string]string)
	for _, p := range listed {
		if p.Module.Main {
			src := readSource(s.tools[side].ReadFile, p.Dir, p.GoFiles)
			for workload, decl := range src.workloads {
				fingerprints[workload] = src.fingerprint(decl)
			}
		}
	}
	return fingerprints, nil
}

// jointPlan returns the cells that either side plans, so that a cell which one
// side lacks is listed as new or missing.
func (s *checker) jointPlan(ctx context.Context, main *program, flags []string) (results.Plan, error) {
	after, errAfter := s.askPlan(ctx, s.binary(main, newSide, 0), flags)
	before, errBefore := s.askPlan(ctx, s.binary(main, oldSide, 0), flags)
	switch {
	case errAfter != nil && errBefore != nil:
		return results.Plan{}, errAfter
	case errAfter != nil:
		s.check.Notef("the working tree cannot plan this sweep: %v", errAfter)
		return before, nil
	case errBefore != nil:
		s.check.Notef("%s cannot plan this sweep: %v", s.Base, errBefore)
	}
	after.Cells = append(after.Cells, plan.Absent(before.Cells, after.Cells)...)
	return after, nil
}

// askPlan has a binary plan the sweep: only it knows its catalogue.
func (s *checker) askPlan(ctx context.Context, binary string, flags []string) (plan results.Plan, err error) {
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
