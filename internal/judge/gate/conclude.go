package gate

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/lockbench/lockbench/internal/data/human"
	"github.com/lockbench/lockbench/internal/data/results"
	"github.com/lockbench/lockbench/internal/data/series"
	"github.com/lockbench/lockbench/internal/sys/exit"
)

// Conclude sets the verdict. It returns an error if nothing was comparable.
func (r *Report) Conclude() error {
	r.noteIdleRules()
	r.Failed, r.Missing = r.unmuted(r.Failed, "failed"), r.unmuted(r.Missing, "is missing")
	alarming := false
	for _, row := range r.Rows {
		if row.alarming && !row.Muted {
			alarming = true
			r.Notef("%s could not be judged, but every sample of its %s is at least twice as bad as before", row.ID(), row.Unit)
		}
	}
	t := r.tally()
	broken := len(r.blocking()) > 0
	if len(r.Rows) == 0 && len(r.Skipped) == 0 && !broken && (!r.Paired || len(r.Added)+len(r.Missing) == 0) {
		return errors.New(strings.Join(append([]string{"nothing to compare: " + r.whyNoRows()}, r.Notes...), "\n"))
	}
	switch {
	case t.regressed > 0:
		r.Verdict, r.ExitCode = Regressed, exit.Regression
	case broken:
		r.Verdict, r.ExitCode = Broken, exit.Failed
	case alarming || 2*t.unjudged > t.all || r.policy.Strict && t.unjudged+t.undecided > 0:
		r.Verdict, r.ExitCode = Inconclusive, exit.Failed
	default:
		r.Verdict, r.ExitCode = Passed, exit.OK
	}
	r.Summary = r.summarize(t)
	if r.Advisory {
		r.ExitCode = exit.OK
	}
	return nil
}

// noteIdleRules names the rules and patterns that match nothing, as a misspelt one would.
func (r *Report) noteIdleRules() {
	if len(r.Skipped) > 0 || len(r.Rows) == 0 {
		return // The benchmarks of a package that did not run have no names here.
	}
	others := slices.Concat(r.Failed, r.Missing, r.Added, r.Unmeasured)
	idle := func(o override) bool {
		return !slices.ContainsFunc(r.Rows, func(row Row) bool { return o.applies(row.ID(), row.Unit) }) &&
			!slices.ContainsFunc(others, func(e results.Entry) bool { return o.applies(e.ID(), "") })
	}
	for _, o := range r.policy.Overrides {
		if idle(o) {
			r.Notef("warning: the configuration's rule for %s matches no result", o)
		}
	}
	if accept := r.policy.Accept; accept != nil && idle(override{Benchmark: accept}) {
		r.Notef("warning: --accept %s matches no benchmark", accept)
	}
}

func (r *Report) whyNoRows() string {
	if len(r.policy.Units) > 0 {
		return "no benchmark has a judged result in --unit " + strings.Join(r.policy.Units, ",") + " on both sides"
	}
	return "no benchmark has a unit with a known direction on both sides"
}

func (r *Report) unmuted(entries []results.Entry, what string) []results.Entry {
	return slices.DeleteFunc(entries, func(e results.Entry) bool {
		_, muted := r.policy.limit(e.ID(), "")
		if muted {
			r.Notef("%s %s, but is muted", e.ID(), what)
		}
		return muted
	})
}

// A tally counts benchmarks, not rows: a steady allocs/op must not outvote a
// time that nobody could judge.
type tally struct{ all, regressed, accepted, unjudged, undecided, improved int }

func (r *Report) tally() tally {
	seen := make(map[series.ID]tally)
	for _, row := range r.Rows {
		if row.Muted {
			continue
		}
		t := seen[row.ID()]
		switch {
		case row.Accepted:
			t.accepted++
		case row.Verdict == Regression:
			t.regressed++
		case row.Verdict == Noisy, row.Verdict == TooFew:
			t.unjudged++
		case row.Verdict == Undecided:
			t.undecided++
		case row.Verdict == Improvement:
			t.improved++
		}
		seen[row.ID()] = t
	}
	sum := tally{all: len(seen)}
	for _, t := range seen {
		switch {
		case t.regressed > 0:
			sum.regressed++
		case t.accepted > 0:
			sum.accepted++
		case t.unjudged > 0:
			sum.unjudged++
		case t.undecided > 0:
			sum.undecided++
		case t.improved > 0:
			sum.improved++
		}
	}
	return sum
}

func (r *Report) summarize(t tally) string {
	var parts []string
	for _, part := range []struct {
		n    int
		what string
	}{
		{t.regressed, "regressed"},
		{t.accepted, "regressed and accepted"},
		{len(r.Failed), "failed"},
		{len(r.Missing), "missing"},
		{t.unjudged, "could not be judged"},
		{t.undecided, "undecided"},
		{t.improved, "improved"},
		{t.all - t.regressed - t.accepted - t.unjudged - t.undecided - t.improved, "ok"},
		{len(r.Added), "new"},
		{len(r.Skipped), "skipped as identical"},
		{len(r.Unmeasured), "not measured"},
	} {
		if part.n > 0 {
			parts = append(parts, fmt.Sprintf("%d %s", part.n, part.what))
		}
	}
	if len(parts) == 0 {
		parts = []string{"every benchmark is muted"}
	}
	summary := string(r.Verdict) + ": " + strings.Join(parts, ", ")
	if r.Advisory && r.Verdict != Passed {
		summary += " (advisory, so the exit code is 0)"
	}
	return summary
}

// Err returns nil if the exit code is 0, and otherwise an error that carries
// the code and names the first benchmarks to blame.
func (r *Report) Err() error {
	if r.ExitCode == exit.OK {
		return nil
	}
	var names []string
	for _, row := range r.Rows {
		if !row.Muted && !row.Accepted && (row.Verdict == Regression || row.Verdict.Unclear() && r.Verdict == Inconclusive) {
			names = append(names, row.ID().String())
		}
	}
	what := "could not judge"
	switch r.Verdict {
	case Regressed:
		what = "found a regression in"
	case Broken:
		what = "has no good result for"
		for _, e := range r.blocking() {
			names = append(names, e.ID().String())
		}
	}
	const most = 3
	if names = slices.Compact(names); len(names) > most {
		names = append(names[:most], fmt.Sprint(len(names)-most, " more"))
	}
	return exit.Errorf(r.ExitCode, "check %s %s", what, human.Printable(human.List(names)))
}

// blocking returns the failed and missing benchmarks that fail the check.
func (r *Report) blocking() []results.Entry {
	if r.policy.AllowMissing {
		return r.Failed
	}
	return slices.Concat(r.Failed, r.Missing)
}
