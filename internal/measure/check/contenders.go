package check

import (
	"context"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/lockbench/lockbench/bench"
	"github.com/lockbench/lockbench/internal/data/results"
	"github.com/lockbench/lockbench/internal/data/series"
	"github.com/lockbench/lockbench/internal/measure/child"
	"github.com/lockbench/lockbench/internal/measure/gocmd"
	"github.com/lockbench/lockbench/internal/measure/race"
)

// Rivals chooses contenders to judge against one other.
type Rivals struct {
	Sweep // its flags must name every contender
	// Plan replaces the flags if there is no Main. The running program then takes the samples itself, and
	// so has only one layout.
	Plan    results.Plan
	Impls   []string
	Against string
}

// Contenders judges contenders of the working tree against each other.
func Contenders(ctx context.Context, opts Options, spec Rivals) (*results.Run, error) {
	return run(ctx, opts, func(s *checker) ([]*load, error) {
		s.check.Old.Label, s.check.New.Label = spec.Against, strings.Join(spec.Impls, ",")
		sampler, build, err := s.buildRivals(ctx, spec)
		if err != nil {
			return nil, err
		}
		var loads []*load
		for _, cells := range s.check.Catalogue.Comparisons() {
			if l := sampler.rivals(cells, spec); len(l.planned) > 0 {
				loads = append(loads, sampler.configure(l, build))
			}
		}
		if len(loads) == 0 {
			return nil, fmt.Errorf("--against %s: no chosen workload has both it and %s", spec.Against, s.check.New.Label)
		}
		return loads, nil
	})
}

// buildRivals builds the command where it is. Both sides share each layout.
func (s *checker) buildRivals(ctx context.Context, spec Rivals) (sampler *cellSampler, more func(context.Context, int) error, err error) {
	if spec.Main == "" {
		self, err := child.Self()
		if err != nil {
			return nil, nil, err
		}
		s.Layouts = 1
		s.check.Notef("both contenders ran in one code layout, which may favour either; to rotate several, run in the catalogue's module or give --main")
		sampler, err = s.newCellSampler(spec.Plan, func(int, int) string { return self.Path })
		return sampler, nil, err
	}
	var main program
	path := func(_, layout int) string { return s.binary(&main, newSide, layout) }
	if _, err := s.findMain(ctx, spec.Main, &main, newSide); err != nil {
		return nil, nil, err
	}
	if err := s.build(ctx, 1, &main); err != nil {
		return nil, nil, err
	}
	plan, err := s.askPlan(ctx, path(newSide, 0), spec.Flags)
	if err != nil {
		return nil, nil, err
	}
	if err := s.build(ctx, s.Layouts, &main); err != nil {
		return nil, nil, err
	}
	sampler, err = s.newCellSampler(plan, path)
	return sampler, s.builder(&main), err
}

// rivals returns the load in which each chosen contender meets the one that it is judged against.
func (c *cellSampler) rivals(cells []bench.Cell, spec Rivals) *load {
	l := &load{Load: race.Load{Arms: race.CellArms(c, cells...)}}
	base := slices.IndexFunc(cells, func(cell bench.Cell) bool { return cell.Impl == spec.Against })
	for _, arm := range l.Arms {
		switch {
		case !slices.Contains(spec.Impls, arm.Of.Impl):
		case base < 0:
			c.check.Notef("%s is not judged in %s, where %s does not run", arm.Of.Impl, arm.Of.Workload, spec.Against)
		default:
			old := l.Arms[base].Arm
			if old == arm.Arm { // A contender against itself shows the machine's noise, and needs an arm for each side.
				old.Side = results.Sides[oldSide]
				l.Arms = append(l.Arms, race.Arm{Arm: old, Of: arm.Of, Sampler: c})
			}
			l.planned = append(l.planned, results.Contest{ID: series.ID{Name: arm.Cell}, Old: old, New: arm.Arm, Cores: arm.Of.Cores})
		}
	}
	return l
}

// CanBuild reports whether the command pkg has its source in the module that holds dir.
func CanBuild(ctx context.Context, dir, pkg string) bool {
	out, err := gocmd.Ask(ctx, dir, io.Discard, "list", "-find", "-f", "{{.Name}} {{.Module.Main}}", "--", pkg)
	return err == nil && out == "main true"
}
