package check

import (
	"context"
	"fmt"
	"go/build"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"golang.org/x/mod/modfile"

	"github.com/lockbench/lockbench/internal/data/group"
	"github.com/lockbench/lockbench/internal/measure/gotest"
)

// A testPackage is a package with benchmarks on at least one side.
type testPackage struct {
	program
	sources [2]source
	modules [2]gotest.Module // empty if the package is a dependency, whose source cannot be rewritten for pacing
	tooNew  [2]error         // set where a file of benchmarks may be in a syntax that this program does not know
}

// findPackages returns the packages whose source has a matching Benchmark function.
// The user's own are paired by their folder, so that a module may change its path.
func (s *benchmarkChecker) findPackages(ctx context.Context) ([]*testPackage, error) {
	byPlace := make(map[string]*testPackage)
	absences := make(map[string]int)
	err := s.eachSide(func(side int) error {
		patterns := s.spec.Packages
		for _, p := range byPlace { // An import path may not name the same folder here.
			if p.modules[newSide].Dir != "" && p.modules[newSide].Path != modulePath(p.modules[newSide].Dir) {
				patterns = append(slices.Clip(patterns), p.sides[newSide].dir)
			}
		}
		for _, alike := range group.By(patterns, s.otherModule) {
			from := s.otherModule(alike[0])
			listed, err := s.listIn(ctx, side, from, alike)
			switch {
			case err != nil && side == oldSide && ctx.Err() == nil:
				s.noteBrokenBase(strings.Join(alike, " "), fmt.Errorf("go list:\n%w", err))
			case err != nil:
				return fmt.Errorf("the module %w in %s:\n%w", ErrNoBuild, s.label(side), err)
			}
			for _, l := range listed {
				if !l.absent() || l.Error.Err == "" {
					s.addPackage(byPlace, l, side, from)
					continue
				}
				// On one side only, it is a new or a deleted package. On both, a typing mistake.
				if absences[l.ImportPath]++; absences[l.ImportPath] == 2 {
					return fmt.Errorf("package %s: %s", l.ImportPath, strings.ReplaceAll(l.Error.Err, s.dir(), "."))
				}
			}
		}
		return nil
	})
	return slices.SortedFunc(maps.Values(byPlace), func(a, b *testPackage) int { return strings.Compare(a.pkg, b.pkg) }), err
}

// addPackage records one side of a listed package, if either side has a matching benchmark.
func (s *benchmarkChecker) addPackage(byPlace map[string]*testPackage, l goPackage, side int, from string) {
	src := readSource(s.tools[side].ReadFile, l.Dir, slices.Concat(l.TestGoFiles, l.XTestGoFiles))
	src.benchmarks = slices.DeleteFunc(src.benchmarks, func(name string) bool {
		return s.pattern.Within(name) == "" || !s.spec.wants(strings.TrimPrefix(name, "Benchmark"))
	})
	var tooNew error
	if src.mayHideBenchmarks {
		tooNew = s.tools[side].TooNew()
	}
	// A broken file may hide its benchmarks, so the compiler must see it.
	if len(src.benchmarks) == 0 && l.Error.Err == "" && tooNew == nil && byPlace[l.Dir] == nil {
		return
	}
	place, module := l.ImportPath, gotest.Module{}
	if l.Module.Main {
		place, module = l.Dir, l.Module.Module
	}
	if byPlace[place] == nil {
		byPlace[place] = &testPackage{program: program{pkg: l.ImportPath, test: true, index: len(byPlace)}}
	}
	p := byPlace[place]
	p.sides[side], p.sources[side], p.modules[side] = recipe{pkg: l.ImportPath, dir: l.Dir, from: from}, src, module
	p.tooNew[side] = tooNew
}

// otherModule returns the folder of the module that a pattern points into, if
// the go command would not look there from the user's folder.
func (s *benchmarkChecker) otherModule(pattern string) string {
	if s.trees.GoWork != "off" || !build.IsLocalImport(filepath.ToSlash(pattern)) && !filepath.IsAbs(pattern) {
		return ""
	}
	if module := s.trees.ModuleOf(s.absolute(pattern)); module != s.trees.ModuleOf(s.dir()) {
		return module
	}
	return ""
}

// absolute returns a pattern of folders as it is in the tree in use.
func (s *benchmarkChecker) absolute(pattern string) string {
	if filepath.IsAbs(pattern) {
		return s.trees.Locate(pattern)
	}
	return filepath.Join(s.dir(), pattern)
}

func (s *benchmarkChecker) listIn(ctx context.Context, side int, module string, patterns []string) ([]goPackage, error) {
	if module != "" {
		if err := s.trees.KeepModule(module); err != nil {
			return nil, err
		}
		patterns = slices.Clone(patterns)
		for i, pattern := range patterns {
			patterns[i] = s.absolute(pattern)
		}
	}
	return s.list(ctx, side, module, nil, patterns...)
}

// modulePath returns the path of the module in a folder, or "" if there is none.
func modulePath(dir string) string {
	text, _ := os.ReadFile(filepath.Join(dir, "go.mod"))
	return modfile.ModulePath(text)
}

// pace sets the test files with which one side of a package is built, and rewrites them with
// [gotest.Paced].
func (s *benchmarkChecker) pace(p *testPackage, side int, testFiles map[string][]byte) (err error) {
	if p.modules[side].Dir != "" {
		p.sides[side].overlay, err = s.tools[side].WriteOverlay(gotest.Paced(p.modules[side], testFiles))
	}
	return err
}
