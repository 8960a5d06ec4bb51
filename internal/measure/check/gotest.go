package check

import (
	"context"
	"errors"
	"fmt"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/lockbench/lockbench/bench"
	"github.com/lockbench/lockbench/internal/data/group"
	"github.com/lockbench/lockbench/internal/data/human"
	"github.com/lockbench/lockbench/internal/data/results"
	"github.com/lockbench/lockbench/internal/data/series"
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

	// The check of a search's ends lends, and the others borrow.
	lend     func(loan)
	borrowed []loan
}

type benchmarkSession struct {
	*session
	spec     GoTest
	pattern  gotest.Pattern
	patience time.Duration

	found, toSurvey int  // benchmarks so far, and functions still to come
	hung            bool // one of them has
}

// ErrNoMatch marks the error of a check that has no benchmark to run.
var ErrNoMatch = errors.New("matches no benchmark that runs")

// Benchmarks judges Go benchmarks in the working tree against those at opts.Base.
func Benchmarks(ctx context.Context, opts Options, spec GoTest) (*results.Run, error) {
	p, err := gotest.ParsePattern(spec.Bench)
	if err != nil {
		return nil, plan.BadFlag("bench", spec.Bench, err)
	}
	if err := gotest.CheckArgs(spec.Args); err != nil {
		return nil, err
	}
	return run(ctx, opts, func(s *session) ([]*load, error) {
		// A call that outlasts the whole budget could never be judged.
		b := &benchmarkSession{session: s, spec: spec, pattern: p, patience: max(s.Budget, 10*time.Second)}
		return b.prepare(ctx)
	})
}

func (s *benchmarkSession) prepare(ctx context.Context) ([]*load, error) {
	if err := s.checkOut(ctx); err != nil {
		return nil, err
	}
	if err := s.eachSide(s.borrow); err != nil {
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
func (s *benchmarkSession) buildDiffering(ctx context.Context, packages []*testPackage) (differing []*testPackage, err error) {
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
			if tooNew != nil && p.sides[side].dir != "" { // It has compiled, so the fault is ours.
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

func (s *benchmarkSession) noMatch() error {
	lines := []string{strings.Join(s.spec.Packages, " ")}
	for _, e := range s.check.Unmeasured {
		lines = append(lines, human.Printable(e.ID().String()+": "+e.Reason))
	}
	return plan.BadFlag("bench", s.spec.Bench, fmt.Errorf("%w in %s", ErrNoMatch, strings.Join(lines, "\n")))
}

// A testKind measures the benchmarks of one function.
type testKind struct {
	*benchmarkSession
	pkg      *testPackage
	name     string // the function's
	function *gotest.Function
	names    map[string]string // its benchmarks', by the cell of their arms
}

func (s *benchmarkSession) newKind(p *testPackage, function string, cores int) *testKind {
	return &testKind{s, p, function, &gotest.Function{
		Pattern: s.pattern.Within(function), Cores: cores, CPUs: s.host.Place(s.spec.Pin, cores),
		Benchtime: s.spec.Benchtime, Args: s.spec.Args, Patience: s.patience, Duets: len(s.changedData(p)) == 0,
		Surveys: make([]*gotest.Survey, len(results.Sides)),
	}, make(map[string]string)}
}

// command runs a side's binary in its package's folder, as go test does.
func (k *testKind) command(side, layout int) gotest.Command {
	tmp := k.tmp(side) // The two sides are alive at once.
	binary := k.tools[side].TestBinary(k.binary(&k.pkg.program, side, layout), k.pkg.sides[side].dir)
	return gotest.Command{
		TestBinary: binary.WithEnv(k.env()...).WithEnv("TMPDIR="+tmp, "TMP="+tmp),
		Log:        filepath.Join(k.scratch, fmt.Sprint("output-", side)), Use: func() error { return k.use(side) },
	}
}

func (k *testKind) round(layout int, long, left time.Duration, names ...string) gotest.Round {
	return gotest.Round{
		Commands: []gotest.Command{k.command(oldSide, layout), k.command(newSide, layout)},
		Names:    names, Long: long, Deadline: time.Now().Add(left),
	}
}

// quickRounds settle most benchmarks.
const quickRounds = 12

// Sample implements [race.Sampler].
func (k *testKind) Sample(ctx context.Context, turn race.Turn, arms []race.Arm) ([]results.Record, error) {
	round := k.round(turn.Layout, turn.Benchtime, turn.Left, group.Keys(arms, func(arm race.Arm) string { return k.names[arm.Cell] })...)
	round.Seed, round.Close = turn.Seed, turn.Round >= quickRounds
	samples, err := k.function.Sample(ctx, round)
	if why := k.function.Apart; why != "" {
		k.check.Notef("%s failed with both sides running, so they ran one after the other: %s", k.id(), why)
	}
	if samples == nil {
		return nil, err
	}
	return race.OneByOne(arms, func(arm race.Arm) (results.Record, error) {
		r := samples[sideOf(arm)][k.names[arm.Cell]]
		for _, m := range r.Measures {
			k.check.Better[m.Unit] = k.function.Surveys[newSide].Units.Better(series.TidyUnit(m.Unit))
		}
		return r, nil
	})
}

// load returns the load of the benchmarks that both sides have.
func (k *testKind) load(names []string) *load {
	l := &load{profile: k.profile, Load: race.Load{
		CPUs: k.function.CPUs, Build: k.builder(&k.pkg.program), Probe: k.host.Spans(k.function.Cores),
		Lengthens: func(arm race.Arm, length time.Duration) bool { return k.function.Lengthens(k.names[arm.Cell], length) },
	}}
	for _, name := range names {
		id := series.ID{Pkg: k.pkg.pkg, Name: name}
		k.names[id.String()] = name
		l.add(id, bench.Cell{Cores: k.function.Cores}, k, k.pkg.edited(k.name))
	}
	return l
}

// wants reports whether a benchmark, or a function less its prefix, is or holds one of those to judge.
func (spec GoTest) wants(name string) bool {
	return spec.Only == nil || slices.ContainsFunc(spec.Only, func(only string) bool {
		bare, _ := series.SplitProcs(only)
		return only == name || strings.HasPrefix(bare+"/", name+"/")
	})
}
