package gate

import (
	"errors"
	"slices"
	"strings"

	"github.com/lockbench/lockbench/internal/data/human"
	"github.com/lockbench/lockbench/internal/data/results"
	"github.com/lockbench/lockbench/internal/sys/exit"
)

// Conclude sets the verdict. It returns an error if nothing was comparable.
func (r *Report) Conclude() error {
	r.noteIdleRules()
	r.Failed, r.Missing = r.unmuted(r.Failed, MutedFailure), r.unmuted(r.Missing, MutedAbsence)
	alarming := false
	for _, row := range r.Rows {
		if row.alarming && !row.Muted {
			alarming = true
			r.caution(Caveat{Kind: LooksFarWorse, Benchmark: row.ID(), Unit: row.Unit, Limit: row.alarmLimit})
		}
	}
	t := r.Tally()
	broken := len(r.blocking()) > 0
	if len(r.Rows) == 0 && len(r.Skipped) == 0 && !broken && (!r.Paired || len(r.Added)+len(r.Missing) == 0) {
		lines := append([]string{"nothing to compare: " + r.whyNoRows()}, r.Notes...)
		return &NothingToCompare{errors.New(strings.Join(lines, "\n")), r.Caveats}
	}
	switch {
	case len(t.Regressed) > 0:
		r.Verdict, r.ExitCode = Regressed, exit.Regression
	case broken:
		r.Verdict, r.ExitCode = Broken, exit.Failed
	case alarming || len(t.Unjudged) > t.cleared()+len(t.Undecided) || r.policy.Strict && t.unclear() > 0:
		r.Verdict, r.ExitCode = Inconclusive, exit.Failed
	case !r.clearsAnything(t):
		r.Verdict, r.ExitCode = Uncleared, exit.OK
	default:
		r.Verdict, r.ExitCode = Passed, exit.OK
	}
	if r.Advisory {
		r.ExitCode = exit.OK
	}
	return nil
}

// noteIdleRules adds a caveat for each rule or pattern that matches nothing, since it may be misspelt.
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
			r.caution(Caveat{Kind: IdleRule, Subject: o.pattern(), Unit: o.Unit})
		}
	}
	if accept := r.policy.Accept; accept != nil && idle(override{Benchmark: accept}) {
		r.caution(Caveat{Kind: IdleAccept, Subject: accept.String()})
	}
}

func (r *Report) whyNoRows() string {
	if len(r.policy.Units) > 0 {
		return "no benchmark has a judged result in --unit " + strings.Join(r.policy.Units, ",") + " on both sides"
	}
	return "no benchmark has a unit with a known direction on both sides"
}

// unmuted drops the entries that the policy mutes, and adds a caveat of the given kind for each.
func (r *Report) unmuted(entries []results.Entry, kind CaveatKind) []results.Entry {
	return slices.DeleteFunc(entries, func(e results.Entry) bool {
		_, muted := r.policy.limit(e.ID(), "")
		if muted {
			r.caution(Caveat{Kind: kind, Benchmark: e.ID()})
		}
		return muted
	})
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
	return exit.Errorf(r.ExitCode, "check %s %s", what, human.FirstFew(slices.Compact(names)))
}

// blocking returns the failed and missing benchmarks that fail the check.
func (r *Report) blocking() []results.Entry {
	if r.policy.AllowMissing {
		return r.Failed
	}
	return slices.Concat(r.Failed, r.Missing)
}
