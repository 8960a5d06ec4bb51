package swap

import (
	"bytes"
	"context"
	"fmt"
	"maps"
	"path"
	"path/filepath"
	"runtime"
	"slices"

	"golang.org/x/sync/errgroup"

	"github.com/lockbench/lockbench/internal/data/results"
	"github.com/lockbench/lockbench/internal/measure/gocmd"
	"github.com/lockbench/lockbench/internal/measure/gotest"
)

// StandIns are the types that can take a lock's place.
type StandIns struct {
	All []StandIn

	// Library returns the files of the module that some of them import, by their paths in
	// it, as they must be if it is at importPath. They need a go command of GoVersion.
	Library           func(importPath string) map[string][]byte
	Module, GoVersion string
}

// A StandIn is a package with a type whose name is Kind, and whose zero value is a lock.
type StandIn struct {
	Name, Doc, Kind string
	Folder          string // in the library's module; or if there is a Source, its name
	Source          []byte // of a package that a patch adds to the user's module
	Imports         bool   // it needs the library
}

// layouts is how many builds each contender takes turns among, so that none keeps one lucky order of functions.
const layouts = 4

const added = "benchrun_swap"

// buildAll builds the original and each stand-in that fits, and leaves out those that do not compile.
func (s *swap) buildAll(ctx context.Context) error {
	if err := s.build(ctx, results.Build{Name: results.Original, Doc: "sync." + s.lock.Kind + ", as it stands"}, nil); err != nil {
		return err
	}
	var refusal error
	for _, in := range s.StandIns.All {
		switch {
		case in.Kind != s.lock.Kind:
			continue
		case in.Imports && !gocmd.AtLeast(s.Go.Version, s.StandIns.GoVersion):
			s.leaveOut(fmt.Sprintf("%s: needs %s, and the go command is %s", in.Name, s.StandIns.GoVersion, s.Go.Version))
			continue
		}
		build, err := s.describe(in)
		if err != nil {
			return err
		}
		if refusal = s.build(ctx, build, s.textsWith(in)); ctx.Err() != nil {
			return ctx.Err()
		} else if refusal != nil {
			s.leaveOut(fmt.Sprintf("%s: %v", in.Name, refusal))
		}
	}
	if len(s.Meta.Swap.Builds) == 1 {
		return fmt.Errorf("%s cannot be replaced: %w", s.lock.Name, refusal)
	}
	return nil
}

func (s *swap) leaveOut(why string) {
	s.Meta.Plan.LeftOut = append(s.Meta.Plan.LeftOut, why)
}

func (s *swap) describe(in StandIn) (build results.Build, err error) {
	build = results.Build{Name: in.Name, Doc: in.Doc}
	if in.Imports {
		build.Needs = s.StandIns.Module
	}
	home := s.StandIns.Module
	if in.Source != nil {
		home = "internal"
	}
	build.Patch, err = s.Patch(s.class, path.Join(home, in.Folder), in.Source)
	return build, err
}

// textsWith returns what the patch would give, but with every package that it needs inside the user's module.
func (s *swap) textsWith(in StandIn) map[string][]byte {
	dir, importPath := s.Add(added)
	rewrite := s.NewRewrite()
	rewrite.Replace(s.class, added, path.Join(importPath, in.Folder))
	texts := rewrite.Texts()
	if in.Source != nil {
		texts[filepath.Join(dir, in.Folder, "lock.go")] = bytes.ReplaceAll(in.Source, []byte(s.StandIns.Module), []byte(importPath))
	}
	if in.Imports {
		for name, text := range s.StandIns.Library(importPath) {
			texts[filepath.Join(dir, filepath.FromSlash(name))] = text
		}
	}
	return texts
}

// build adds a contender: the program with these files, and with its benchmarks paced.
func (s *swap) build(ctx context.Context, build results.Build, texts map[string][]byte) error {
	s.meter.Printf("building %s", build.Name)
	tests := make(map[string][]byte)
	for _, root := range s.roots {
		for _, name := range root.TestFiles {
			if tests[name] = texts[name]; tests[name] == nil {
				tests[name] = s.Text(name)
			}
		}
	}
	all := make(map[string][]byte)
	maps.Copy(all, texts)
	maps.Copy(all, gotest.Paced(s.Home, tests))
	overlay, err := s.Overlay(all)
	if err != nil {
		return err
	}
	side := len(s.Meta.Swap.Builds)
	// The first layout compiles, and the others only link.
	for _, step := range [][2]int{{0, 1}, {1, layouts}} {
		links, ctx := errgroup.WithContext(ctx)
		links.SetLimit(runtime.GOMAXPROCS(0))
		for i, root := range s.roots {
			for layout := step[0]; layout < step[1] && (layout == 0 || len(s.functionsOf(root)) > 0); layout++ {
				links.Go(func() error {
					return s.Build(ctx, root, s.binary(i, side, layout), overlay, gotest.LinkFlags(s.Go.Version)+gotest.Layout(s.Go.Version, s.Seed, layout))
				})
			}
		}
		if err := links.Wait(); err != nil {
			return fmt.Errorf("it does not build:\n%w", err)
		}
	}
	s.Meta.Swap.Builds = slices.Insert(s.Meta.Swap.Builds, side, build)
	return nil
}

func (s *swap) binary(root, side, layout int) string {
	return s.Binary(s.roots[root], fmt.Sprintf("%03d-%d-%d", root, side, layout))
}
