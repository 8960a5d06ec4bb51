package check

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/lockbench/lockbench/bench"
	"github.com/lockbench/lockbench/internal/data/results"
	"github.com/lockbench/lockbench/internal/judge/gate"
	"github.com/lockbench/lockbench/internal/measure/child"
	"github.com/lockbench/lockbench/internal/sys/process"
)

// Rivals chooses contenders to judge against one other.
type Rivals struct {
	Sweep // its flags name them all
	// Plan stands in for the flags if there is no Main. This very program then
	// takes the samples, in its one layout.
	Plan    results.Plan
	Impls   []string
	Against string
}

// Contenders judges contenders of the working tree against each other.
func Contenders(ctx context.Context, opts Options, spec Rivals) (*gate.Report, error) {
	return run(ctx, opts, func(s *session) ([]gate.Cell, error) {
		s.report.Old.Label, s.report.New.Label = spec.Against, strings.Join(spec.Impls, ",")
		sampler, err := s.rivalSampler(ctx, spec)
		if err != nil {
			return nil, err
		}
		cells := sampler.rivals(spec.Impls, spec.Against)
		if len(cells) == 0 {
			return nil, fmt.Errorf("--against %s: no chosen workload has both it and %s", spec.Against, s.report.New.Label)
		}
		return cells, nil
	})
}

// rivalSampler builds the command where it is. Both sides share each layout.
func (s *session) rivalSampler(ctx context.Context, spec Rivals) (sampler, error) {
	if spec.Main == "" {
		self, err := child.Self()
		if err != nil {
			return sampler{}, err
		}
		s.Layouts = 1
		s.report.Notef("both contenders ran in one code layout, which may favour either; to rotate several, run in the catalogue's module or give --main")
		return s.newSampler(spec.Plan, nil, func(int, int) string { return self.Path })
	}
	var main program
	path := func(_, layout int) string { return s.binary(&main, gate.New, layout) }
	if _, err := s.findMain(ctx, spec.Main, &main, gate.New); err != nil {
		return sampler{}, err
	}
	if err := s.build(ctx, 1, &main); err != nil {
		return sampler{}, err
	}
	plan, err := s.askPlan(ctx, path(gate.New, 0), spec.Flags)
	if err != nil {
		return sampler{}, err
	}
	if err := s.build(ctx, s.Layouts, &main); err != nil {
		return sampler{}, err
	}
	return s.newSampler(plan, &main, path)
}

func (s sampler) rivals(impls []string, against string) (cells []gate.Cell) {
	for _, comparison := range s.plan.Comparisons() {
		base := slices.IndexFunc(comparison, func(c bench.Cell) bool { return c.Impl == against })
		for _, cell := range comparison {
			switch {
			case !slices.Contains(impls, cell.Impl):
			case base < 0:
				s.report.Notef("%s is not judged in %s, where %s does not run", cell.Impl, cell.Workload, against)
			default:
				cells = append(cells, s.cell(comparison[base], cell))
			}
		}
	}
	return cells
}

// CanBuild reports whether the command pkg has its source in the module that holds dir.
func CanBuild(ctx context.Context, dir, pkg string) bool {
	out, err := process.Output(ctx, dir, []string{"GOPROXY=off"}, "go", "list", "-find", "-f", "{{.Name}} {{.Module.Main}}", "--", pkg)
	return err == nil && out == "main true"
}
