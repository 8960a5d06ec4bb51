// Package bisect finds the commits at which benchmarks got worse.
//
// It takes a list of commits and a function that checks one against another. It
// returns the steps: the commits, or ranges of them, that made a benchmark worse.
//
// It checks both halves of a range, each with its own paired samples, and
// continues in every half that got worse. So it can find several steps, and it
// never compares samples that were taken at different times.
package bisect

import (
	"errors"
	"math"
	"math/bits"
	"slices"

	"github.com/lockbench/lockbench/internal/data/results"
	"github.com/lockbench/lockbench/internal/data/series"
	"github.com/lockbench/lockbench/internal/judge/gate"
	"github.com/lockbench/lockbench/internal/sys/exit"
)

// A Commit is one of the commits to search.
type Commit struct {
	Hash    string `json:"hash"`
	Subject string `json:"subject"`
}

// String returns the short hash and the subject.
func (c Commit) String() string { return results.AtCommit(c.Hash).Label + " " + c.Subject }

// A Question asks for a check of one commit against an earlier one.
type Question struct {
	From, To Commit
	Only     []string // the benchmarks that matter; nil means all
	Again    bool     // it was asked before, and the answer was unclear
	Adjacent bool     // no commit between them can be measured
	Depth    int      // how often its range can still be halved
}

// ErrUnusable is what a check returns if the later commit cannot be measured.
var ErrUnusable = errors.New("cannot be measured")

// A Result is what a search found. Its JSON form is a public format.
type Result struct {
	Version  int          `json:"version"`
	ExitCode int          `json:"exit_code"`
	Ends     *gate.Report `json:"ends"`
	Steps    []Step       `json:"steps"`    // oldest first
	Unusable []Commit     `json:"unusable"` // skipped, because they could not be measured
}

// A Step is where some benchmarks got worse.
type Step struct {
	From     Commit       `json:"from"`     // the last that is known to be good
	Suspects []Commit     `json:"suspects"` // one, unless the search could not tell
	Rows     []gate.Row   `json:"rows"`
	Check    *gate.Report `json:"-"` // of the last suspect against From

	Causes []results.Cause `json:"causes,omitempty"`
}

// To returns the first commit that is known to be worse.
func (s Step) To() Commit { return s.Suspects[len(s.Suspects)-1] }

// Inferred reports whether the step is blamed only because the rest of the range cannot account for the change.
func (s Step) Inferred() bool {
	return !slices.ContainsFunc(s.Rows, func(row gate.Row) bool { return !unsure(row) })
}

type search struct {
	Result
	commits []Commit
	check   func(Question) (*gate.Report, error)
}

// A span is a range of commits, and the rows that got worse over it.
type span struct {
	from, to int
	report   *gate.Report
	worse    []gate.Row
}

// Search looks for steps in a line of commits, of which the first is the base.
func Search(commits []Commit, check func(Question) (*gate.Report, error)) (*Result, error) {
	s := &search{Result{Version: 1, Steps: []Step{}, Unusable: []Commit{}}, commits, check}
	ends, err := s.ask(0, len(commits)-1, nil, false)
	if err == nil && ends.report.ExitCode == exit.Failed && unclear(ends.report) {
		ends, err = s.ask(0, len(commits)-1, nil, true)
	}
	if err != nil {
		return nil, err
	}
	s.Ends, s.ExitCode = ends.report, ends.report.ExitCode
	for _, row := range s.Ends.Rows {
		if row.Fails() {
			ends.worse = append(ends.worse, row)
		}
	}
	if len(s.Ends.Rows)+len(s.Ends.Skipped) == 0 && !s.Ends.Advisory {
		s.ExitCode = exit.Failed
	}
	return &s.Result, s.narrow(ends)
}

func (s *search) ask(from, to int, matter []gate.Row, again bool) (span, error) {
	q := Question{From: s.commits[from], To: s.commits[to], Again: again, Adjacent: s.middle(from, to) < 0, Depth: bits.Len(uint(to - from - 1))}
	for _, row := range matter {
		q.Only = append(q.Only, row.Name)
	}
	report, err := s.check(q)
	return span{from: from, to: to, report: report}, err
}

// settle checks a half again if its result was unclear, unless the other half explains the whole change.
func (s *search) settle(half *span, other, whole span) (err error) {
	if slices.ContainsFunc(whole.worse, func(row gate.Row) bool {
		own, others := rowOf(half.report, row), rowOf(other.report, row)
		return own != nil && unsure(*own) && (others == nil || !surelyWorse(*others) || contributes(own, others, row))
	}) {
		*half, err = s.ask(half.from, half.to, whole.worse, true)
	}
	return err
}

// narrow halves a range that got worse, and recurses until it has found the steps in it.
func (s *search) narrow(whole span) error {
	if len(whole.worse) == 0 {
		return nil
	}
	mid := s.middle(whole.from, whole.to)
	if mid < 0 {
		s.found(whole, whole.worse)
		return nil
	}
	left, err := s.ask(whole.from, mid, whole.worse, false)
	if errors.Is(err, ErrUnusable) || err == nil && !measures(left.report, whole.worse) {
		s.Unusable = append(s.Unusable, s.commits[mid])
		return s.narrow(whole)
	}
	if err != nil {
		return err
	}
	right, err := s.ask(mid, whole.to, whole.worse, false)
	if err == nil {
		err = s.settle(&left, right, whole)
	}
	if err == nil {
		err = s.settle(&right, left, whole)
	}
	if err != nil {
		return err
	}
	var lost []gate.Row
	for _, row := range whole.worse {
		l, r := rowOf(left.report, row), rowOf(right.report, row)
		inLeft, inRight := contributes(l, r, row), contributes(r, l, row)
		if inLeft {
			left.worse = append(left.worse, *l)
		}
		if inRight {
			right.worse = append(right.worse, *r)
		}
		if !inLeft && !inRight {
			lost = append(lost, row)
		}
	}
	if len(lost) > 0 {
		s.found(whole, lost)
	}
	if err := s.narrow(left); err != nil {
		return err
	}
	return s.narrow(right)
}

// middle returns the usable commit nearest to the middle of a range, or -1 if it has none.
func (s *search) middle(from, to int) int {
	best, distance := -1, func(i int) int { return max(2*i-from-to, from+to-2*i) }
	for i := from + 1; i < to; i++ {
		if !slices.Contains(s.Unusable, s.commits[i]) && (best < 0 || distance(i) < distance(best)) {
			best = i
		}
	}
	return best
}

func (s *search) found(in span, rows []gate.Row) {
	s.Steps = append(s.Steps, Step{s.commits[in.from], s.commits[in.from+1 : in.to+1], rows, in.report, in.report.Causes})
}

// find returns a report's row of the same benchmark and unit. The module's path may have changed.
func find(r *gate.Report, like gate.Row) *gate.Row {
	var found *gate.Row
	for i, row := range r.Rows {
		if row.Name == like.Name && row.Unit == like.Unit && (found == nil || row.Package == like.Package) {
			found = &r.Rows[i]
		}
	}
	return found
}

// rowOf is like find, but returns nil only if the binaries were identical. For a benchmark
// that the check did not reach, it returns a row that rules nothing out.
func rowOf(r *gate.Report, like gate.Row) *gate.Row {
	if row := find(r, like); row != nil || slices.Contains(r.Skipped, like.Package) {
		return row
	}
	unknown := gate.Number(math.NaN())
	return &gate.Row{
		Package: like.Package, Name: like.Name, Unit: like.Unit, Better: like.Better, Threshold: like.Threshold, Verdict: gate.TooFew,
		Old: unknown, New: unknown, Ratio: unknown, High: gate.Number(math.Inf(1)), Detectable: unknown,
	}
}

// measures reports whether a check could judge the rows if it had enough time.
// Identical binaries count, because they show that nothing changed.
func measures(r *gate.Report, rows []gate.Row) bool {
	return len(r.Failed) == 0 && (len(r.Skipped) > 0 || unclear(r) || slices.ContainsFunc(rows, func(row gate.Row) bool { return find(r, row) != nil }))
}

func unclear(r *gate.Report) bool {
	return slices.ContainsFunc(r.Rows, func(row gate.Row) bool { return row.Verdict.Unclear() })
}

func unsure(row gate.Row) bool { return row.Verdict.Unclear() && !surelyWorse(row) }

// surelyWorse reports whether the row is surely worse by half its threshold.
// That is enough, because the whole range is already known to have regressed.
func surelyWorse(row gate.Row) bool {
	return row.Change().Above(row.Threshold/2) && math.Abs(float64(row.New-row.Old)) >= series.Slack(row.Unit)
}

// contributes reports whether a half is part of the cause of the whole range's regression.
// Either its own row shows that, or its row is unclear and the other half cannot explain the change.
// A half has no row if its binaries were identical.
func contributes(half, other *gate.Row, whole gate.Row) bool {
	if half == nil || !unsure(*half) {
		return half != nil && surelyWorse(*half)
	}
	most := 1.0
	if other != nil {
		most = other.Change().High
	}
	return whole.Change().Low/most-1 > whole.Threshold/2
}
