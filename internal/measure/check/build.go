package check

import (
	"context"
	"encoding/json"
	"fmt"
	"go/version"
	"math/rand/v2"
	"path/filepath"
	"runtime"
	"slices"
	"strings"

	"golang.org/x/sync/errgroup"

	"github.com/lockbench/lockbench/internal/data/human"
	"github.com/lockbench/lockbench/internal/sys/files"
	"github.com/lockbench/lockbench/internal/sys/process"
)

// A program is a package, built for each side in each layout.
type program struct {
	pkg     string    // import path
	test    bool      // a test binary, not a command
	index   int       // tells its files from other programs'
	dirs    [2]string // its folder on each side, or "" where it does not exist
	layouts int       // built so far
}

// binary returns a path that is equally long for both sides: the length moves
// the process's first stack, and with it some timings.
func (s *session) binary(p *program, side, layout int) string {
	name := fmt.Sprintf("%d-%d-%03d", p.index, side, layout)
	if runtime.GOOS == "windows" {
		name += ".exe"
	}
	return filepath.Join(s.scratch, "bin", name)
}

// build links what is lacking for the programs to have this many layouts, on
// each side where they exist. The programs must all have had as many before.
func (s *session) build(ctx context.Context, end int, programs ...*program) error {
	if len(programs) == 0 || programs[0].layouts >= end {
		return nil
	}
	first := programs[0].layouts
	for _, p := range programs {
		p.layouts = end
	}
	if s.linkFlags == "" {
		if err := s.chooseLinkFlags(ctx); err != nil {
			return err
		}
	}
	return s.eachSide(func(side int) error {
		programs := slices.DeleteFunc(slices.Clone(programs), func(p *program) bool { return p.dirs[side] == "" })
		if len(programs) == 0 {
			return nil
		}
		what := human.Count(len(programs), "package") + " of " + s.label(side)
		if first > 0 {
			what = human.Count(end-first, "more layout") + " of " + what
		}
		s.meter.Printf("building %s", what)
		links, ctx := errgroup.WithContext(ctx)
		links.SetLimit(s.host.CPUs)
		for _, p := range programs {
			for layout := first; layout < end; layout++ {
				links.Go(func() error { return s.link(ctx, p, side, layout) })
			}
		}
		return links.Wait()
	})
}

// chooseLinkFlags uses what the older of the two sides' toolchains can do.
func (s *session) chooseLinkFlags(ctx context.Context) error {
	// Without a build id, the same code gives the same bytes. Without symbols it links faster.
	s.linkFlags = "-s -w -buildid="
	oldest := "go1.999" // A development version counts as new.
	err := s.eachSide(func(int) error {
		out, err := process.Output(ctx, s.dir(), s.env(), "go", "env", "GOVERSION")
		if v, _, _ := strings.Cut(out, " "); version.IsValid(v) && version.Compare(v, oldest) < 0 {
			oldest = v
		}
		return err
	})
	// Otherwise each layout tosses a coin for whether a hot loop straddles a
	// cache line, and a few layouts cannot average that out.
	if version.Compare(oldest, "go1.25") >= 0 {
		s.linkFlags += " -funcalign=64"
	}
	if version.Compare(oldest, "go1.23") < 0 && s.Layouts > 1 {
		s.Layouts = 1
		s.check.Notef("%s cannot shuffle code layouts, so each side ran in one, which may favour either", oldest)
	}
	return err
}

// builder returns the function that gives a program's loads more layouts.
func (s *session) builder(p *program) func(context.Context, int) error {
	return func(ctx context.Context, layouts int) error { return s.build(ctx, layouts, p) }
}

func (s *session) link(ctx context.Context, p *program, side, layout int) error {
	ldflags := s.linkFlags + " " + s.LDFlags
	if s.Layouts > 1 {
		// Both sides get the same seed: the less their layouts differ, the less noise.
		ldflags += fmt.Sprint(" -randlayout=", 1+rand.New(rand.NewPCG(s.Seed, uint64(layout))).Int32N(1<<30))
	}
	args := []string{"build"}
	if p.test {
		args = []string{"test", "-c", "-vet=off"}
	}
	args = append(args, s.tagFlags()...)
	args = append(args, "-buildvcs=false", "-ldflags="+ldflags, "-o", s.binary(p, side, layout), p.pkg)
	if _, err := process.Output(ctx, s.dir(), s.env(), "go", args...); err != nil {
		return fmt.Errorf("%s does not build in %s:\n%w%s", p.pkg, s.label(side), err, s.buildHint())
	}
	return nil
}

func (s *session) buildHint() string {
	if s.trees != nil && s.Setup == "" {
		return "\nif it needs files that git ignores, make them with --setup"
	}
	return ""
}

// tagFlags is empty without --tags, so that tags in GOFLAGS still count.
func (s *session) tagFlags() []string {
	if s.Tags == "" {
		return nil
	}
	return []string{"-tags=" + s.Tags}
}

// skipIdentical reports whether the program is the same on both sides, and if so lists it.
func (s *session) skipIdentical(p *program) (bool, error) {
	if s.MeasureIdentical || p.dirs[oldSide] == "" || p.dirs[newSide] == "" {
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

// A goPackage is what "go list" says of a package.
type goPackage struct {
	ImportPath, Name, Dir              string
	GoFiles, TestGoFiles, XTestGoFiles []string
	Module                             struct{ Main bool }
	Error                              struct{ Err string }
}

// absent reports whether the package has no source here, as opposed to broken source.
func (p goPackage) absent() bool { return len(p.GoFiles)+len(p.TestGoFiles)+len(p.XTestGoFiles) == 0 }

// list returns the packages that the patterns match on the side in use, and with deps all that they import.
func (s *session) list(ctx context.Context, deps bool, patterns ...string) ([]goPackage, error) {
	args := append([]string{"list", "-e", fmt.Sprint("-deps=", deps), "-buildvcs=false"}, s.tagFlags()...)
	args = append(args, "-json=ImportPath,Name,Dir,GoFiles,TestGoFiles,XTestGoFiles,Module,Error", "--")
	for _, pattern := range patterns {
		if s.trees != nil && filepath.IsAbs(pattern) {
			pattern = s.trees.Locate(pattern)
		}
		args = append(args, pattern)
	}
	out, err := process.Output(ctx, s.dir(), s.env(), "go", args...)
	if err != nil {
		return nil, err
	}
	var packages []goPackage
	for dec := json.NewDecoder(strings.NewReader(out)); dec.More(); {
		var p goPackage
		if err := dec.Decode(&p); err != nil {
			return nil, fmt.Errorf("read the output of go list: %w", err)
		}
		packages = append(packages, p)
	}
	return packages, nil
}
