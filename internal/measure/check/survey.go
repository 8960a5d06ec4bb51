package check

import (
	"cmp"
	"context"
	"fmt"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/lockbench/lockbench/bench"
	"github.com/lockbench/lockbench/internal/data/human"
	"github.com/lockbench/lockbench/internal/data/results"
	"github.com/lockbench/lockbench/internal/data/series"
	"github.com/lockbench/lockbench/internal/measure/gotest"
	"github.com/lockbench/lockbench/internal/measure/plan"
)

// loadsOf surveys each function of a package. It returns the loads of the benchmarks that both sides have,
// and lists the others as added, missing or failed.
func (s *benchmarkChecker) loadsOf(ctx context.Context, p *testPackage) (loads []*load, err error) {
	has := [2][]string{p.sources[oldSide].benchmarks, p.sources[newSide].benchmarks}
	if p.sides[oldSide].dir == "" {
		has[oldSide] = nil
	}
	// A backport replaces the old side's benchmarks. Survey them first, to see later which have gone missing.
	var functions []*benchmarkFunc
	former := make(map[*benchmarkFunc]*gotest.Survey)
	for _, function := range p.functions() {
		for _, cores := range s.spec.Cores {
			f := s.newFunction(p, function, cores)
			if functions = append(functions, f); p.needsBackport() && p.edited(function) && slices.Contains(has[oldSide], function) {
				original := s.newFunction(p, function, cores)
				original.sampler.Benchtime = plan.Benchtime{N: 1}
				if former[f], err = original.survey(ctx, oldSide, s.left()/4); err != nil {
					return nil, err
				}
			}
		}
	}
	if p.needsBackport() {
		if has[oldSide], err = s.backport(ctx, p); err != nil {
			return nil, err
		}
	}
	for _, f := range functions {
		whole, err := f.surveyBoth(ctx, has)
		if err != nil {
			return nil, err
		}
		if !whole {
			continue
		}
		if names := f.sharedNames(cmp.Or(former[f], f.sampler.Surveys[oldSide])); len(names) > 0 {
			loads, s.found = append(loads, f.load(names)), s.found+len(names)
			s.check.RoundSeconds += (f.sampler.Surveys[oldSide].Cost() + f.sampler.Surveys[newSide].Cost()).Seconds()
		}
	}
	return loads, nil
}

// left returns what remains of the budget, for the benchmarks found so far.
func (s *benchmarkChecker) left() time.Duration {
	return max(s.Budget, time.Duration(s.found)*s.PerCell) - s.spent
}

func (f *benchmarkFunc) id() series.ID {
	return series.ID{Pkg: f.pkg.pkg, Name: strings.TrimPrefix(f.name, "Benchmark")}
}

// surveyBoth surveys the function on each side that has it, and reports whether the budget let it finish.
// Unless the function is the last, it may use only half of the budget that is left.
func (f *benchmarkFunc) surveyBoth(ctx context.Context, has [2][]string) (whole bool, err error) {
	limit, start := f.left(), f.spent
	if f.toSurvey--; f.toSurvey > 0 {
		limit /= 2
	}
	for _, side := range []int{newSide, oldSide} {
		if !slices.Contains(has[side], f.name) {
			continue
		}
		survey, err := f.survey(ctx, side, limit-(f.spent-start))
		if err != nil {
			return false, err
		}
		if survey.Hung() && len(survey.Names) == 0 {
			break // The other side could add nothing.
		}
		if survey.Cut {
			f.check.Notef("%s: the budget ended before it had run once on both sides, so it may need more than is said below", f.id())
			f.check.RoundSeconds += 3 * (f.spent - start).Seconds()
			f.unsurveyed = append(f.unsurveyed, new(load).add(f.id(), bench.Cell{Cores: f.sampler.Cores}, f.sampler, false).planned...)
			return false, nil
		}
	}
	return true, nil
}

func (f *benchmarkFunc) survey(ctx context.Context, side int, limit time.Duration) (*gotest.Survey, error) {
	if limit <= 0 {
		return &gotest.Survey{Cut: true}, nil
	}
	start := time.Now()
	survey, err := f.sampler.Survey(ctx, side, start.Add(limit))
	if err != nil {
		return nil, fmt.Errorf("run the benchmarks of %s: %w", f.pkg.pkg, err)
	}
	if survey.Hung() && !f.hung { // The first hang is not charged, or it would use up the other benchmarks' budget.
		f.hung = true
	} else {
		f.spent += time.Since(start)
	}
	if why := f.sampler.Unpaced; why != "" {
		f.check.Notef("%s fails when it is called twice in a process, so it ran as go test runs it: %s", f.id(), why)
	}
	return survey, nil
}

// sharedNames returns the function's benchmarks that ran on both sides, and lists the others.
// former is the survey of the old side's own form of the function, if it has one.
func (f *benchmarkFunc) sharedNames(former *gotest.Survey) (shared []string) {
	r, none := f.check, new(gotest.Survey)
	before, after := cmp.Or(f.sampler.Surveys[oldSide], none), cmp.Or(f.sampler.Surveys[newSide], none)
	entry := func(name, reason string) results.Entry {
		return results.Entry{Package: f.pkg.pkg, Name: name, Reason: reason}
	}
	if failure := after.Failure; failure != nil {
		r.Failed = append(r.Failed, results.Entry{Package: f.pkg.pkg, Name: f.id().Name, Reason: "in " + f.label(newSide) + ": " + failure.Message, Output: failure.Dump})
	} else if before.Failure != nil {
		// This is only a note, or the change that fixes a benchmark would be refused.
		r.Notef("%s fails in %s, but not in %s: %s", f.id(), f.label(oldSide), f.label(newSide), before.Failure.Message)
	}
	for _, name := range after.Names {
		if !before.Has(name) {
			r.Added = append(r.Added, entry(name, ""))
		} else if f.spec.wants(name) {
			shared = append(shared, name)
		}
	}
	for _, name := range cmp.Or(former, none).Names {
		if !after.Has(name) && after.Failure == nil {
			r.Missing = append(r.Missing, entry(name, "it ran in "+f.label(oldSide)+", but not in "+f.label(newSide)))
		}
	}
	for _, name := range slices.Sorted(maps.Keys(after.Skipped)) {
		if !former.Has(name) {
			r.Unmeasured = append(r.Unmeasured, entry(name, human.Join(": ", "it skipped itself", after.Skipped[name])))
		}
	}
	// With a pattern for sub-benchmarks, it is normal for a function to give no result.
	if after != none && after.Failure == nil && len(after.Names)+len(after.Skipped) == 0 && (!after.Began || !strings.Contains(f.sampler.Pattern, "/")) {
		r.Unmeasured = append(r.Unmeasured, entry(f.id().Name, "its test binary gave no result for it"))
	}
	return shared
}
