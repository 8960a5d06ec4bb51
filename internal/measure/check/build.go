package check

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"path/filepath"
	"slices"
	"strings"

	"github.com/lockbench/lockbench/internal/data/human"
	"github.com/lockbench/lockbench/internal/data/results"
	"github.com/lockbench/lockbench/internal/judge/gate"
	"github.com/lockbench/lockbench/internal/measure/gocmd"
	"github.com/lockbench/lockbench/internal/measure/gotest"
	"github.com/lockbench/lockbench/internal/sys/files"
)

// A program is a package, built for each side in each layout.
type program struct {
	pkg     string // import path, on the newer side that has it
	test    bool   // a test binary, not a command
	index   int    // makes its binaries' paths unique
	sides   [2]recipe
	layouts int // built so far
}

// A recipe says how to build a program on one side. It has no dir where the program does not exist.
type recipe struct {
	pkg, dir string
	from     string // where to run the go command, if not in the user's folder
	overlay  string
}

// ErrNoBuild marks the error of a side that does not compile.
var ErrNoBuild = errors.New("does not build")

// binary returns the path of one build. It is equally long on both sides, because its length shifts the
// process's first stack, and that changes some timings.
func (s *checker) binary(p *program, side, layout int) string {
	return gocmd.BinaryPath(filepath.Join(s.scratch, "bin", fmt.Sprintf("%d-%d-%03d", p.index, side, layout)), p.pkg, p.test)
}

// build links each program's missing layouts, up to end, on each side that has the program. All the
// programs must have the same number of layouts so far.
func (s *checker) build(ctx context.Context, end int, programs ...*program) error {
	if len(programs) == 0 || programs[0].layouts >= end {
		return nil
	}
	first := programs[0].layouts
	for _, p := range programs {
		p.layouts = end
	}
	if s.linker.GoVersion == "" {
		if err := s.findGoVersion(ctx); err != nil {
			return err
		}
	}
	return s.eachSide(func(side int) error {
		programs := slices.DeleteFunc(slices.Clone(programs), func(p *program) bool { return p.sides[side].dir == "" })
		if len(programs) == 0 {
			return nil
		}
		what := human.Count(len(programs), "package") + " of " + s.label(side)
		if first > 0 {
			what = human.Count(end-first, "more layout") + " of " + what
		}
		s.meter.Printf("building %s", what)
		broken := make([]error, len(programs))
		err := gotest.LinkAll(ctx, len(programs), first, end, func(ctx context.Context, i, layout int) error {
			err := s.link(ctx, programs[i], side, layout)
			if side == oldSide && layout == 0 && ctx.Err() == nil {
				broken[i], err = err, nil
			}
			return err
		})
		for i, p := range programs {
			if broken[i] != nil {
				s.noteBrokenBase(p.pkg, broken[i])
				p.sides[oldSide] = recipe{}
			}
		}
		return err
	})
}

// noteBrokenBase records that something does not build in the base. That is no error, or the change that
// fixes the build would be refused.
func (s *checker) noteBrokenBase(name string, err error) {
	_, output, _ := strings.Cut(err.Error(), "\n")
	s.check.BaseBroken = true
	s.check.Unmeasured = append(s.check.Unmeasured, results.Entry{
		Name: name, Reason: "it does not build in " + s.label(oldSide) + ", so there is nothing to compare with", Output: output[:min(len(output), gate.MaxOutput)],
	})
}

// findGoVersion records each side's toolchain, and chooses linker flags that the older one accepts.
func (s *checker) findGoVersion(ctx context.Context) error {
	oldest := "go1.999" // A development version counts as new.
	err := s.eachSide(func(side int) error {
		tool, err := s.tool(ctx, side)
		if err != nil {
			return err
		}
		[2]*results.Side{&s.check.Old, &s.check.New}[side].Go = tool.Version
		if !gocmd.AtLeast(tool.Version, oldest) {
			oldest = tool.Version
		}
		return nil
	})
	if !gotest.CanShuffle(oldest) && s.Layouts > 1 {
		s.Layouts = 1
		s.check.Notef("%s cannot shuffle code layouts, so each side ran in one, which may favour either", oldest)
	}
	s.linker = gotest.Layouts{GoVersion: oldest, Shuffle: s.Layouts > 1, Seed: s.Seed}
	return err
}

// builder returns the function that gives a program's loads more layouts.
func (s *checker) builder(p *program) func(context.Context, int) error {
	return func(ctx context.Context, layouts int) error { return s.build(ctx, layouts, p) }
}

func (s *checker) link(ctx context.Context, p *program, side, layout int) error {
	r := p.sides[side]
	build := gocmd.Build{Package: r.pkg, Test: p.test, Output: s.binary(p, side, layout), Overlay: r.overlay, LDFlags: s.linker.Flags(layout)}
	if err := s.tools[side].In(cmp.Or(r.from, s.dir())).Build(ctx, build); err != nil {
		return fmt.Errorf("%s %w in %s:\n%w%s", r.pkg, ErrNoBuild, s.label(side), err, s.buildHint())
	}
	return nil
}

func (s *checker) buildHint() string {
	if s.trees != nil && s.Setup == "" {
		return "\nif it needs files that git ignores, make them with --setup"
	}
	return ""
}

// skipIdentical reports whether the program is the same on both sides, and if so lists it.
func (s *checker) skipIdentical(p *program) (bool, error) {
	if s.MeasureIdentical || p.sides[oldSide].dir == "" || p.sides[newSide].dir == "" {
		return false, nil
	}
	var sums [2]string
	for side := range sums {
		var err error
		if sums[side], err = files.Digest(s.binary(p, side, 0)); err != nil {
			return false, err
		}
	}
	if sums[oldSide] == sums[newSide] {
		s.check.Skipped = append(s.check.Skipped, p.pkg)
	}
	return sums[oldSide] == sums[newSide], nil
}
