package check

import (
	"cmp"
	"context"
	"go/ast"
	"go/parser"
	"go/token"
	"io/fs"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/lockbench/lockbench/internal/data/group"
	"github.com/lockbench/lockbench/internal/data/human"
	"github.com/lockbench/lockbench/internal/data/results"
	"github.com/lockbench/lockbench/internal/data/series"
	"github.com/lockbench/lockbench/internal/judge/cause"
	"github.com/lockbench/lockbench/internal/judge/gate"
	"github.com/lockbench/lockbench/internal/measure/gotest"
)

const (
	// profileTime is how long each side is profiled, if the budget allows.
	profileTime     = 2 * time.Second
	shortestProfile = 300 * time.Millisecond
	mostCauses      = 5
)

// A profiler profiles one side of a contest: its time, or with allocs its
// allocations. It returns nil if it cannot, and has then noted why.
type profiler func(ctx context.Context, id series.ID, side int, allocs bool, length time.Duration) (*sideProfile, error)

// A sideProfile is one side's profile. Each of its samples has two values: a count, and a time or a number
// of bytes.
type sideProfile struct {
	gotest.Profile
	dirs              packageDirs
	module, newModule string  // the module's path on this side, and on the new side, under which it is shown
	perSample         float64 // the amount that one sample stands for, if the counts are estimates
}

type regression struct {
	gate.Row
	profile profiler
}

// regressions returns the rows that fail the check so far and can be profiled, the largest first.
func (s *checker) regressions(w *results.Writer, loads []*load) (all []regression) {
	profilers := make(map[series.ID]profiler)
	for _, l := range loads {
		for _, c := range l.planned {
			profilers[c.ID] = l.profile
		}
	}
	run, _ := w.Run()            // The samples are those of its own contests.
	report, _ := gate.OfRun(run) // If nothing is comparable, it has no rows.
	failing := slices.DeleteFunc(report.Rows, func(row gate.Row) bool { return !row.Fails() || profilers[row.ID()] == nil })
	for _, rows := range group.By(failing, func(row gate.Row) series.ID { return row.ID() }) {
		// One unit of allocation is enough, and B/s only mirrors the time.
		for _, units := range [][]string{{"sec/op"}, {"B/op", "allocs/op"}} {
			if i := slices.IndexFunc(rows, func(row gate.Row) bool { return slices.Contains(units, row.Unit) }); i >= 0 {
				all = append(all, regression{rows[i], profilers[rows[i].ID()]})
			}
		}
	}
	slices.SortStableFunc(all, func(a, b regression) int { return cmp.Compare(b.Ratio, a.Ratio) })
	return all
}

// explain profiles both sides of the largest regressions. The first is profiled even if the budget is spent.
func (s *checker) explain(ctx context.Context, all []regression) error {
	for i, r := range all {
		length := min((s.Budget-s.spent)/time.Duration(2*min(len(all)-i, max(mostCauses-i, 1))), profileTime)
		if i == mostCauses || i > 0 && s.Budget-s.spent < 2*shortestProfile {
			s.check.Notef("only the largest %s of %d got a profile", human.Count(i, "regression"), len(all))
			break
		}
		s.meter.Set(min(s.spent.Seconds()/s.Budget.Seconds(), 1), "profiling the regressions")
		start := time.Now()
		if err := s.findCause(ctx, r, max(length, shortestProfile)); err != nil {
			return err
		}
		s.spent += time.Since(start)
	}
	return nil
}

func (s *checker) findCause(ctx context.Context, row regression, length time.Duration) error {
	var profiles [2]cause.Profile
	for side := range profiles {
		p, err := row.profile(ctx, row.ID(), side, row.Unit != "sec/op", length)
		if p == nil {
			return err
		}
		profiles[side] = s.stacks(p, side, row.Unit)
	}
	// The paired ratio is more precise than the ratio of the two medians.
	profiles[oldSide].PerOp, profiles[newSide].PerOp = float64(row.Old), float64(row.New)
	if row.Ratio.Finite() {
		profiles[newSide].PerOp = float64(row.Old * row.Ratio)
	}
	c := cause.Of(profiles[oldSide], profiles[newSide])
	c.ID, c.Unit = row.ID(), row.Unit
	s.check.Causes = append(s.check.Causes, c)
	return nil
}

// stacks converts a profile for package cause. It gives files by their path in the repository, names
// functions as the new side does, and marks the frames in code that the change touched.
func (s *checker) stacks(p *sideProfile, side int, unit string) (out cause.Profile) {
	touched := make(map[string][][2]int)
	out.Timed = float64(p.Timed) / float64(p.Whole)
	if unit != "sec/op" {
		out.Allocations = &cause.Allocations{Ops: p.Ops, Unseen: p.Allocs / p.Ops, InBytes: unit == "B/op"}
	}
	for _, sample := range p.Sample {
		stack := cause.Stack{Count: float64(sample.Value[0]), Weight: float64(sample.Value[1])}
		stack.Blocks = slices.Contains(sample.NumLabel["bytes"], cause.BlockSize)
		if unit == "allocs/op" {
			stack.Weight = stack.Count
		}
		if p.perSample > 0 {
			stack.Count = float64(sample.Value[1]) / p.perSample
		}
		for _, location := range sample.Location {
			for _, line := range location.Line {
				f := cause.Frame{Place: results.Place{Function: line.Function.Name, File: line.Function.Filename, Line: int(line.Line)}}
				if rest, renamed := strings.CutPrefix(f.Function, p.module); renamed {
					f.Function = p.newModule + rest
				}
				if rel, inside := s.trees.Rel(p.dirs.locate(f.File)); inside {
					if _, known := touched[rel]; !known && side == newSide {
						touched[rel] = s.touchedLines(rel)
					}
					f.File, f.Own = rel, true
					f.Touched = slices.ContainsFunc(touched[rel], func(span [2]int) bool { return span[0] <= f.Line && f.Line <= span[1] })
				} else {
					f.File = path.Join(path.Base(path.Dir(f.File)), path.Base(f.File))
				}
				stack.Frames = append(stack.Frames, f)
			}
		}
		if stack.Weight > 0 && !slices.ContainsFunc(stack.Frames, isProfiling) {
			out.Stacks = append(out.Stacks, stack)
			if out.Allocations != nil {
				out.Allocations.Unseen -= float64(sample.Value[0]) / p.Ops
			}
		}
		if unit == "sec/op" {
			out.Busy += stack.Weight / float64(p.Whole)
		}
	}
	return out
}

func isProfiling(f cause.Frame) bool {
	return gotest.IsPacing(f.Function) || strings.HasPrefix(f.Function, "runtime/pprof.")
}

// touchedLines returns the first and last line of each declaration that is new or edited in a file of the
// new side.
func (s *checker) touchedLines(file string) (spans [][2]int) {
	if !slices.Contains(s.changed, file) {
		return nil
	}
	dir := filepath.Join(s.trees.Tree(oldSide), path.Dir(file))
	names, _ := fs.Glob(os.DirFS(dir), "*.go") // The pattern is valid.
	before := readSource(os.ReadFile, dir, names)

	text, _ := os.ReadFile(filepath.Join(s.trees.Tree(newSide), file))
	fset := token.NewFileSet()
	parsed, _ := parser.ParseFile(fset, file, text, parser.SkipObjectResolution)
	for _, decl := range parsed.Decls {
		eachName(decl, func(name string, node ast.Node) {
			from, to := fset.Position(node.Pos()), fset.Position(node.End())
			if now := tokens(text[from.Offset:to.Offset]); !strings.Contains(strings.Join(before.decls[name], " "), strings.Join(now, " ")) {
				spans = append(spans, [2]int{from.Line, to.Line})
			}
		})
	}
	return spans
}
