package check

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/lockbench/lockbench/bench"
	"github.com/lockbench/lockbench/internal/data/group"
	"github.com/lockbench/lockbench/internal/data/human"
	"github.com/lockbench/lockbench/internal/data/results"
	"github.com/lockbench/lockbench/internal/data/series"
	"github.com/lockbench/lockbench/internal/measure/gocmd"
	"github.com/lockbench/lockbench/internal/measure/gotest"
	"github.com/lockbench/lockbench/internal/measure/plan"
	"github.com/lockbench/lockbench/internal/measure/race"
)

// GoTest chooses ordinary Go benchmarks.
type GoTest struct {
	Bench    string   // as go test's -bench
	Packages []string // as go test's arguments
	Args     []string // for the test binaries
	Only     []string // if any, the names of the only benchmarks to judge
	plan.GoTest

	// Bisect runs the newest commit's benchmarks on every commit. Its first check passes
	// them to onBackport, and its later checks get them in backports.
	onBackport func(sharedBackport)
	backports  []sharedBackport
}

// A benchmarkChecker is a checker of Go benchmarks.
type benchmarkChecker struct {
	*checker
	spec     GoTest
	pattern  gotest.Pattern
	patience time.Duration // a call that takes longer has hung

	found    int  // benchmarks so far
	toSurvey int  // functions still to come
	hung     bool // some benchmark has hung
}

// ErrNoMatch marks the error of a check that has no benchmark to run.
var ErrNoMatch = errors.New("matches no benchmark that runs")

// Benchmarks judges Go benchmarks in the working tree against those at opts.Base.
func Benchmarks(ctx context.Context, opts Options, spec GoTest) (*results.Run, error) {
	p, err := gotest.ParseBench(spec.Bench, spec.Args)
	if err != nil {
		return nil, err
	}
	return run(ctx, opts, func(s *checker) ([]*load, error) {
		// A call that outlasts the whole budget could never be judged.
		b := &benchmarkChecker{checker: s, spec: spec, pattern: p, patience: max(s.Budget, 10*time.Second)}
		return b.prepare(ctx)
	})
}

func (s *benchmarkChecker) prepare(ctx context.Context) ([]*load, error) {
	if err := s.checkOut(ctx); err != nil {
		return nil, err
	}
	if err := s.eachSide(s.installBackports); err != nil {
		return nil, err
	}
	packages, err := s.findPackages(ctx)
	if err != nil {
		return nil, err
	}
	if s.changed, err = s.trees.Changed(); err != nil {
		return nil, err
	}
	differing, err := s.buildDiffering(ctx, packages)
	if err != nil {
		return nil, err
	}
	var loads []*load
	var measured []*program
	for _, p := range differing {
		found, err := s.loadsOf(ctx, p)
		if err != nil {
			return nil, err
		}
		if len(found) > 0 {
			loads, measured = append(loads, found...), append(measured, &p.program)
		}
	}
	if r := s.check; len(loads)+len(s.unsurveyed)+len(r.Skipped)+len(r.Failed)+len(r.Missing)+len(r.Added) == 0 {
		return nil, s.noMatch()
	}
	if err := s.listUnreached(ctx, packages); err != nil {
		return nil, err
	}
	return loads, s.build(ctx, s.Layouts, measured...)
}

// buildDiffering builds one layout of each package, and returns those whose results could differ.
func (s *benchmarkChecker) buildDiffering(ctx context.Context, packages []*testPackage) (differing []*testPackage, err error) {
	var all []*program
	for _, p := range packages {
		all = append(all, &p.program)
		if err := errors.Join(s.pace(p, oldSide, p.sources[oldSide].texts), s.pace(p, newSide, p.sources[newSide].texts)); err != nil {
			return nil, err
		}
	}
	if err := s.build(ctx, 1, all...); err != nil {
		return nil, err
	}
	for _, p := range packages {
		for side, tooNew := range p.tooNew {
			if tooNew != nil && p.sides[side].dir != "" { // The go command accepted the file, so our own parser is too old.
				return nil, tooNew
			}
		}
		skip := false
		linked := len(p.sources[oldSide].texts) > 0 && len(p.sources[newSide].texts) > 0 // With no test files there is no binary.
		if linked && len(s.changedData(p)) == 0 {
			if skip, err = s.skipIdentical(&p.program); err != nil {
				return nil, err
			}
		}
		if !skip {
			differing, s.toSurvey = append(differing, p), s.toSurvey+len(p.functions())*len(s.spec.Cores)
		}
	}
	return differing, nil
}

// functions returns the matching Benchmark functions of either side.
func (p *testPackage) functions() []string {
	return group.Distinct(slices.Concat(p.sources[newSide].benchmarks, p.sources[oldSide].benchmarks))
}

func (s *benchmarkChecker) noMatch() error {
	lines := []string{strings.Join(s.spec.Packages, " ")}
	for _, e := range s.check.Unmeasured {
		lines = append(lines, human.Printable(e.ID().String()+": "+e.Reason))
	}
	return plan.BadFlag("bench", s.spec.Bench, fmt.Errorf("%w in %s", ErrNoMatch, strings.Join(lines, "\n")))
}

// A benchmarkFunc is one Benchmark function of a package, at one number of cores.
type benchmarkFunc struct {
	*benchmarkChecker
	pkg     *testPackage
	name    string
	sampler *gotest.Function
}

func (s *benchmarkChecker) newFunction(p *testPackage, name string, cores int) *benchmarkFunc {
	f := &benchmarkFunc{benchmarkChecker: s, pkg: p, name: name}
	f.sampler = &gotest.Function{
		Pattern: s.pattern.Within(name), Cores: cores, CPUs: s.host.Place(s.spec.Pin, cores), Probe: s.host.Spans(cores),
		Benchtime: s.spec.Benchtime, Args: s.spec.Args, Patience: s.patience, MayOverlap: len(s.changedData(p)) == 0,
		Binary: f.testBinary, Use: s.use, Scratch: s.scratch,
		Names: make(map[string]string), Side: sideOf, Amend: f.noteSample, Surveys: make([]*gotest.Survey, len(results.Sides)),
	}
	return f
}

// testBinary returns a side's binary, which runs in its package's folder as under go test.
func (f *benchmarkFunc) testBinary(side, layout int) gocmd.TestBinary {
	tmp := f.tmp(side) // Each side has its own, since both are alive at once.
	binary := f.tools[side].TestBinary(f.binary(&f.pkg.program, side, layout), f.pkg.sides[side].dir)
	return binary.WithEnv(f.env()...).WithEnv("TMPDIR="+tmp, "TMP="+tmp)
}

// noteSample records the direction of a sample's units, and whether its sides had to be separated.
func (f *benchmarkFunc) noteSample(r *results.Record) {
	if why := f.sampler.WhySequential; why != "" {
		f.check.Notef("%s failed with both sides running, so they ran one after the other: %s", f.id(), why)
	}
	for _, m := range r.Measures {
		f.check.Better[m.Unit] = f.sampler.Surveys[newSide].Units.Better(series.TidyUnit(m.Unit))
	}
}

// load returns the load of the named benchmarks, which both sides have. They are one load because they share a process.
func (f *benchmarkFunc) load(names []string) *load {
	l := &load{Load: race.Load{CPUs: f.sampler.CPUs, Lengthens: f.sampler.Lengthens, Build: f.builder(&f.pkg.program)}, profile: f.profile}
	for _, name := range names {
		id := series.ID{Pkg: f.pkg.pkg, Name: name}
		f.sampler.Names[id.String()] = name
		l.add(id, bench.Cell{Cores: f.sampler.Cores}, f.sampler, f.pkg.edited(f.name))
	}
	return l
}

// wants reports whether spec.Only selects a benchmark, or one of its sub-benchmarks. The name has no
// "Benchmark" prefix.
func (spec GoTest) wants(name string) bool {
	return spec.Only == nil || slices.ContainsFunc(spec.Only, func(only string) bool {
		bare, _ := series.SplitProcs(only)
		return only == name || strings.HasPrefix(bare+"/", name+"/")
	})
}
