package check

import (
	"context"
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/lockbench/lockbench/internal/data/series"
	"github.com/lockbench/lockbench/internal/judge/gate"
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
func Benchmarks(ctx context.Context, opts Options, spec GoTest) (*gate.Report, error) {
	p, err := parsePattern(spec.Bench)
	if err != nil {
		return nil, plan.BadFlag("bench", spec.Bench, err)
	}
	return run(ctx, opts, func(s *session) ([]gate.Cell, error) {
		// A sample that outlasts the whole budget could never be judged.
		b := benchmarkSession{s, spec, p, max(s.Budget, 10*time.Second)}
		return b.prepare(ctx)
	})
}

func (s benchmarkSession) prepare(ctx context.Context) ([]gate.Cell, error) {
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
	var cells []gate.Cell
	for _, p := range packages {
		found, err := s.cellsOf(ctx, p)
		if err != nil {
			return nil, err
		}
		if len(found) > 0 {
			cells, measured = append(cells, found...), append(measured, &p.program)
		}
	}
	if r := s.report; len(cells)+len(r.Skipped)+len(r.Failed)+len(r.Missing)+len(r.Added) == 0 {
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
func (s benchmarkSession) cellsOf(ctx context.Context, p *testPackage) ([]gate.Cell, error) {
	if skip, err := s.skipIdentical(&p.program); skip || err != nil {
		return nil, err
	}
	start := time.Now()
	var cells []gate.Cell
	seen := make(map[string]bool)
	for _, function := range slices.Concat(p.sources[gate.New].benchmarks, p.sources[gate.Old].benchmarks) {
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
			changed := p.sources[gate.Old].fingerprint(function) != p.sources[gate.New].fingerprint(function)
			for _, name := range s.sharedNames(series.ID{Pkg: p.pkg, Name: strings.TrimPrefix(function, "Benchmark")}, runs) {
				cells = append(cells, s.cell(p, name, cores, changed))
			}
		}
	}
	// This counts against the budget, though never for more than half of what is left.
	took := min(time.Since(start), s.Budget/2)
	s.Budget -= took
	s.report.Seconds += took.Seconds()
	return cells, nil
}

// sharedNames returns the benchmarks of one function that ran on both sides, and lists the others.
func (s benchmarkSession) sharedNames(function series.ID, runs [2]testRun) (shared []string) {
	r, before, after := s.report, runs[gate.Old], runs[gate.New]
	id := func(name string) series.ID { return series.ID{Pkg: function.Pkg, Name: name} }
	if after.failure != "" {
		r.Failed = append(r.Failed, gate.Entry{Package: function.Pkg, Name: function.Name, Reason: "in the working tree: " + after.failure, Output: after.output})
	} else if before.failure != "" {
		// The change that mends a benchmark must not be refused for it.
		r.Notef("%s fails in %s, but not in the working tree: %s", function, s.Base, before.failure)
	}
	for _, name := range after.names {
		if before.values[name] != nil {
			shared = append(shared, name)
		} else {
			r.Added = append(r.Added, gate.NewEntry(id(name), ""))
		}
	}
	for _, name := range before.names {
		if after.values[name] == nil && after.failure == "" {
			r.Missing = append(r.Missing, gate.NewEntry(id(name), "it ran in "+s.Base+", but not in the working tree"))
		}
	}
	return shared
}

func (s benchmarkSession) cell(p *testPackage, name string, cores int, sourceChanged bool) gate.Cell {
	bare := name
	if cores > 1 {
		bare = strings.TrimSuffix(name, "-"+strconv.Itoa(cores))
	}
	sample := func(ctx context.Context, side int, turn gate.Turn) (gate.Sample, error) {
		run, err := s.runTest(ctx, p, side, turn.Layout, exactly("Benchmark"+bare), s.spec.Benchtime, cores)
		switch {
		case run.failure != "":
			return gate.Sample{Failure: run.failure, Output: run.output}, err
		case run.values[name] == nil:
			return gate.Sample{Failure: "it gave no result when run alone", Output: run.output}, err
		}
		return gate.Sample{Values: run.values[name], Flags: s.coreFlags(cores)}, err
	}
	return gate.Cell{ID: series.ID{Pkg: p.pkg, Name: name}, SourceChanged: sourceChanged, Sample: sample, Build: s.builder(&p.program)}
}

func (s *session) coreFlags(cores int) []string {
	if cores > s.host.CPUs {
		return []string{"oversubscribed"}
	}
	return nil
}
