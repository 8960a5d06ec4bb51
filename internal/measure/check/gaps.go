package check

import (
	"context"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strings"

	"github.com/lockbench/lockbench/internal/data/group"
	"github.com/lockbench/lockbench/internal/data/results"
)

// changedData returns the changed files, other than its source, that a package's benchmarks
// may read: those in testdata at or above it, and those that its test files name.
func (s *benchmarkChecker) changedData(p *testPackage) []string {
	dir, _ := s.trees.Rel(p.sides[newSide].dir)
	return slices.DeleteFunc(slices.Clone(s.changed), func(file string) bool {
		if owner, _, isData := strings.Cut("/"+file, "/testdata/"); isData && strings.HasPrefix("/"+dir+"/", owner+"/") {
			return false
		}
		folder := path.Dir(file)
		named := p.sources[newSide].hasStringWith(path.Base(file)) || folder != dir && folder != "." && p.sources[newSide].hasStringWith(path.Base(folder))
		return !named || path.Ext(file) == ".go"
	})
}

// listUnreached lists the changed packages and modules on which no benchmark of the check depends.
func (s *benchmarkChecker) listUnreached(ctx context.Context, packages []*testPackage) error {
	if err := s.use(newSide); err != nil {
		return err
	}
	var changed []string
	for _, file := range s.changed {
		ignored := slices.ContainsFunc(strings.Split(file, "/"), func(part string) bool {
			return part == "testdata" || part == "vendor" || part[0] == '.' || part[0] == '_'
		})
		file = filepath.Join(s.trees.Tree(newSide), file)
		if _, err := os.Stat(file); err == nil && !ignored && strings.HasSuffix(file, ".go") && !strings.HasSuffix(file, "_test.go") {
			changed = append(changed, filepath.Dir(file))
		}
	}
	packages = slices.DeleteFunc(slices.Clone(packages), func(p *testPackage) bool { return len(p.sources[newSide].benchmarks) == 0 })
	modules := []string{s.trees.ModuleOf(s.dir())}
	for _, pattern := range s.spec.Packages {
		modules = append(modules, s.otherModule(pattern))
	}
	for _, p := range packages {
		modules = append(modules, p.modules[newSide].Dir)
		changed = slices.DeleteFunc(changed, func(dir string) bool { return dir == p.sides[newSide].dir })
	}
	for _, alike := range group.By(packages, func(p *testPackage) string { return p.sides[newSide].from }) {
		if len(changed) == 0 {
			break
		}
		deps, err := s.list(ctx, newSide, alike[0].sides[newSide].from, []string{"-deps", "-test"}, group.Keys(alike, func(p *testPackage) string { return p.pkg })...)
		if err != nil {
			return err
		}
		changed = slices.DeleteFunc(changed, func(dir string) bool {
			return slices.ContainsFunc(deps, func(dep goPackage) bool { return dep.Dir == dir })
		})
	}
	var gaps []results.Entry
	for _, dir := range changed {
		gap := results.Entry{Name: s.asPattern(dir), Reason: "this package changed, but no benchmark of this check reaches it"}
		if module := s.trees.ModuleOf(dir); module != "" && !slices.Contains(modules, module) {
			gap = results.Entry{Name: s.asPattern(module), Reason: "this module changed, but was left out; name it, as in " + s.asPattern(module) + "/..."}
		}
		gaps = append(gaps, gap)
	}
	s.check.Unmeasured = append(s.check.Unmeasured, group.Distinct(gaps)...)
	return nil
}

// asPattern returns a folder of the tree as the user would name it to the go command.
func (s *benchmarkChecker) asPattern(dir string) string {
	rel, _ := filepath.Rel(s.dir(), dir) // Both are absolute.
	if rel = filepath.ToSlash(rel); strings.HasPrefix(rel, ".") {
		return rel
	}
	return "./" + rel
}
