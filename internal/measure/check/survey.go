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

// loadsOf surveys each function of a package. It returns the loads of what both sides have, and lists the rest.
func (s *benchmarkSession) loadsOf(ctx context.Context, p *testPackage) (loads []*load, err error) {
	has := [2][]string{p.sources[oldSide].benchmarks, p.sources[newSide].benchmarks}
	if p.sides[oldSide].dir == "" {
		has[oldSide] = nil
	}
	// Only the old side's own benchmarks can show that one has gone missing.
	var kinds []*testKind
	former := make(map[*testKind]*gotest.Survey)
	for _, function := range p.functions() {
		for _, cores := range s.spec.Cores {
			k := s.newKind(p, function, cores)
			if kinds = append(kinds, k); p.wantsGraft() && p.edited(function) && slices.Contains(has[oldSide], function) {
				glance := s.newKind(p, function, cores)
				glance.function.Benchtime = plan.Benchtime{N: 1}
				if former[k], err = glance.survey(ctx, oldSide, s.left()/4); err != nil {
					return nil, err
				}
			}
		}
	}
	if p.wantsGraft() {
		if has[oldSide], err = s.graft(ctx, p); err != nil {
			return nil, err
		}
	}
	for _, k := range kinds {
		whole, err := k.surveyBoth(ctx, has)
		if err != nil {
			return nil, err
		}
		if !whole {
			continue
		}
		if names := k.sharedNames(cmp.Or(former[k], k.function.Surveys[oldSide])); len(names) > 0 {
			loads, s.found = append(loads, k.load(names)), s.found+len(names)
			s.check.RoundSeconds += (k.function.Surveys[oldSide].Cost() + k.function.Surveys[newSide].Cost()).Seconds()
		}
	}
	return loads, nil
}

// left returns what remains of the budget, for the benchmarks found so far.
func (s *benchmarkSession) left() time.Duration {
	return max(s.Budget, time.Duration(s.found)*s.PerCell) - s.spent
}

func (k *testKind) id() series.ID {
	return series.ID{Pkg: k.pkg.pkg, Name: strings.TrimPrefix(k.name, "Benchmark")}
}

// surveyBoth reports whether the budget let it finish. One slow function leaves the others half of it.
func (k *testKind) surveyBoth(ctx context.Context, has [2][]string) (whole bool, err error) {
	limit, start := k.left(), k.spent
	if k.toSurvey--; k.toSurvey > 0 {
		limit /= 2
	}
	for _, side := range []int{newSide, oldSide} {
		if !slices.Contains(has[side], k.name) {
			continue
		}
		survey, err := k.survey(ctx, side, limit-(k.spent-start))
		if err != nil {
			return false, err
		}
		if survey.Hung() && len(survey.Names) == 0 {
			break // The other side could add nothing.
		}
		if survey.Cut {
			k.check.Notef("%s: the budget ended before it had run once on both sides, so it may need more than is said below", k.id())
			k.check.RoundSeconds += 3 * (k.spent - start).Seconds()
			k.unsurveyed = append(k.unsurveyed, new(load).add(k.id(), bench.Cell{Cores: k.function.Cores}, k, false).planned...)
			return false, nil
		}
	}
	return true, nil
}

func (k *testKind) survey(ctx context.Context, side int, limit time.Duration) (*gotest.Survey, error) {
	if limit <= 0 {
		return &gotest.Survey{Cut: true}, nil
	}
	start := time.Now()
	survey, err := k.function.Survey(ctx, side, k.command(side, 0), start.Add(limit))
	if err != nil {
		return nil, fmt.Errorf("run the benchmarks of %s: %w", k.pkg.pkg, err)
	}
	if survey.Hung() && !k.hung { // Its wait would leave nothing for the others.
		k.hung = true
	} else {
		k.spent += time.Since(start)
	}
	if why := k.function.Unpaced; why != "" {
		k.check.Notef("%s fails when it is called twice in a process, so it ran as go test runs it: %s", k.id(), why)
	}
	return survey, nil
}

// sharedNames returns the function's benchmarks that ran on both sides, and lists the others.
// former is the survey of the old side's own form of the function, if it has one.
func (k *testKind) sharedNames(former *gotest.Survey) (shared []string) {
	r, none := k.check, new(gotest.Survey)
	before, after := cmp.Or(k.function.Surveys[oldSide], none), cmp.Or(k.function.Surveys[newSide], none)
	entry := func(name, reason string) results.Entry {
		return results.Entry{Package: k.pkg.pkg, Name: name, Reason: reason}
	}
	if f := after.Failure; f != nil {
		r.Failed = append(r.Failed, results.Entry{Package: k.pkg.pkg, Name: k.id().Name, Reason: "in " + k.label(newSide) + ": " + f.Message, Output: f.Dump})
	} else if before.Failure != nil {
		// The change that mends a benchmark must not be refused for it.
		r.Notef("%s fails in %s, but not in %s: %s", k.id(), k.label(oldSide), k.label(newSide), before.Failure.Message)
	}
	for _, name := range after.Names {
		if !before.Has(name) {
			r.Added = append(r.Added, entry(name, ""))
		} else if k.spec.wants(name) {
			shared = append(shared, name)
		}
	}
	for _, name := range cmp.Or(former, none).Names {
		if !after.Has(name) && after.Failure == nil {
			r.Missing = append(r.Missing, entry(name, "it ran in "+k.label(oldSide)+", but not in "+k.label(newSide)))
		}
	}
	for _, name := range slices.Sorted(maps.Keys(after.Skipped)) {
		if !former.Has(name) {
			r.Unmeasured = append(r.Unmeasured, entry(name, human.Join(": ", "it skipped itself", after.Skipped[name])))
		}
	}
	// A pattern of sub-benchmarks leaves most functions with none.
	if after != none && after.Failure == nil && len(after.Names)+len(after.Skipped) == 0 && (!after.Began || !strings.Contains(k.function.Pattern, "/")) {
		r.Unmeasured = append(r.Unmeasured, entry(k.id().Name, "its test binary gave no result for it"))
	}
	return shared
}
