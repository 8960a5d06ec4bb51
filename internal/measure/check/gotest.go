package check

import (
	"context"
	"fmt"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/lockbench/lockbench/bench"
	"github.com/lockbench/lockbench/internal/data/results"
	"github.com/lockbench/lockbench/internal/data/series"
	"github.com/lockbench/lockbench/internal/measure/plan"
)

// GoTest chooses ordinary Go benchmarks.
type GoTest struct {
	Bench    string   // as go test's -bench
	Packages []string // as go test's arguments
	plan.GoTest
}

// A testPackage is a package with benchmarks on at least one side.
type testPackage struct {
	program
	sources [2]source
}

type benchmarkSession struct {
	*session
	spec      GoTest
	pattern   pattern
	hangLimit time.Duration
}

// Benchmarks judges Go benchmarks in the working tree against those at opts.Base.
func Benchmarks(ctx context.Context, opts Options, spec GoTest) (*results.Run, error) {
	p, err := parsePattern(spec.Bench)
	if err != nil {
		return nil, plan.BadFlag("bench", spec.Bench, err)
	}
	return run(ctx, opts, func(s *session) ([]*load, error) {
		// A sample that outlasts the whole budget could never be judged.
		b := benchmarkSession{s, spec, p, max(s.Budget, 10*time.Second)}
		return b.prepare(ctx)
	})
}

func (s benchmarkSession) prepare(ctx context.Context) ([]*load, error) {
	if err := s.checkOut(ctx); err != nil {
		return nil, err
	}
	packages, err := s.findPackages(ctx)
	if err != nil {
		return nil, err
	}
	var all, measured []*program
	for _, p := range packages {
		all = append(all, &p.program)
	}
	if err := s.build(ctx, 1, all...); err != nil {
		return nil, err
	}
	var cells []*load
	for _, p := range packages {
		found, err := s.cellsOf(ctx, p)
		if err != nil {
			return nil, err
		}
		if len(found) > 0 {
			cells, measured = append(cells, found...), append(measured, &p.program)
		}
	}
	if r := s.check; len(cells)+len(r.Skipped)+len(r.Failed)+len(r.Missing)+len(r.Added) == 0 {
		return nil, s.noMatch()
	}
	return cells, s.build(ctx, s.Layouts, measured...)
}

func (s benchmarkSession) noMatch() error {
	return plan.BadFlag("bench", s.spec.Bench, fmt.Errorf("matches no benchmark that runs in %s", strings.Join(s.spec.Packages, " ")))
}

// findPackages returns the packages whose source has a matching Benchmark function.
func (s benchmarkSession) findPackages(ctx context.Context) ([]*testPackage, error) {
	byPath := make(map[string]*testPackage)
	absences := make(map[string]int)
	err := s.eachSide(func(side int) error {
		listed, err := s.list(ctx, false, s.spec.Packages...)
		if err != nil {
			return fmt.Errorf("list the packages of %s: %w", s.label(side), err)
		}
		for _, l := range listed {
			if l.absent() && l.Error.Err != "" {
				// On one side only, it is a new or a deleted package. On both, a typing mistake.
				if absences[l.ImportPath]++; absences[l.ImportPath] == 2 {
					return fmt.Errorf("package %s: %s", l.ImportPath, strings.ReplaceAll(l.Error.Err, s.dir(), "."))
				}
				continue
			}
			src := readSource(l.Dir, slices.Concat(l.TestGoFiles, l.XTestGoFiles))
			src.benchmarks = slices.DeleteFunc(src.benchmarks, func(name string) bool { return s.pattern.within(name) == "" })
			// A broken file may hide its benchmarks, so the compiler must see it.
			if len(src.benchmarks) == 0 && l.Error.Err == "" {
				continue
			}
			if byPath[l.ImportPath] == nil {
				byPath[l.ImportPath] = &testPackage{program: program{pkg: l.ImportPath, test: true, index: len(byPath)}}
			}
			byPath[l.ImportPath].dirs[side], byPath[l.ImportPath].sources[side] = l.Dir, src
		}
		return nil
	})
	return slices.SortedFunc(maps.Values(byPath), func(a, b *testPackage) int { return strings.Compare(a.pkg, b.pkg) }), err
}

// cellsOf runs each Benchmark function once on each side, which is the only way
// to learn the names of its sub-benchmarks. It returns those that both sides have.
func (s benchmarkSession) cellsOf(ctx context.Context, p *testPackage) ([]*load, error) {
	if skip, err := s.skipIdentical(&p.program); skip || err != nil {
		return nil, err
	}
	start := time.Now()
	var cells []*load
	seen := make(map[string]bool)
	for _, function := range slices.Concat(p.sources[newSide].benchmarks, p.sources[oldSide].benchmarks) {
		if seen[function] {
			continue
		}
		seen[function] = true
		for _, cores := range s.spec.Cores {
			var runs [2]testRun
			for side := range runs {
				if !slices.Contains(p.sources[side].benchmarks, function) {
					continue
				}
				var err error
				if runs[side], err = s.runTest(ctx, p, side, 0, s.pattern.within(function), "1x", cores); err != nil {
					return nil, err
				}
			}
			changed := p.sources[oldSide].fingerprint(function) != p.sources[newSide].fingerprint(function)
			for _, name := range s.sharedNames(series.ID{Pkg: p.pkg, Name: strings.TrimPrefix(function, "Benchmark")}, runs) {
				cells = append(cells, s.load(p, name, cores, changed))
			}
		}
	}
	// This counts against the budget, though never for more than half of what is left.
	took := min(time.Since(start), s.Budget/2)
	s.Budget -= took
	s.check.Seconds += took.Seconds()
	return cells, nil
}

// sharedNames returns the benchmarks of one function that ran on both sides, and lists the others.
func (s benchmarkSession) sharedNames(function series.ID, runs [2]testRun) (shared []string) {
	r, before, after := s.check, runs[oldSide], runs[newSide]
	id := func(name string) series.ID { return series.ID{Pkg: function.Pkg, Name: name} }
	if after.failure != "" {
		r.Failed = append(r.Failed, results.Entry{Package: function.Pkg, Name: function.Name, Reason: "in the working tree: " + after.failure, Output: after.output})
	} else if before.failure != "" {
		// The change that mends a benchmark must not be refused for it.
		r.Notef("%s fails in %s, but not in the working tree: %s", function, s.Base, before.failure)
	}
	for _, b := range after.results {
		name := b.Name
		if before.has(name) {
			shared = append(shared, name)
		} else {
			r.Added = append(r.Added, results.NewEntry(id(name), ""))
		}
	}
	for _, b := range before.results {
		name := b.Name
		if !after.has(name) && after.failure == "" {
			r.Missing = append(r.Missing, results.NewEntry(id(name), "it ran in "+s.Base+", but not in the working tree"))
		}
	}
	return shared
}

func (s benchmarkSession) load(p *testPackage, name string, cores int, sourceChanged bool) *load {
	l := sideBySide(series.ID{Pkg: p.pkg, Name: name}, bench.Cell{Cores: cores}, &testKind{s, p, name}, sourceChanged)
	l.cpus, l.build = s.host.Place(s.spec.Pin, cores), s.builder(&p.program)
	return l
}
