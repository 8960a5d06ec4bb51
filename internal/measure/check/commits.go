package check

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"
	"time"

	"github.com/lockbench/lockbench/internal/data/human"
	"github.com/lockbench/lockbench/internal/data/results"
	"github.com/lockbench/lockbench/internal/judge/bisect"
	"github.com/lockbench/lockbench/internal/judge/gate"
	"github.com/lockbench/lockbench/internal/sys/git"
)

// A Range is a range of commits along first parents, and the Go benchmarks to check between them.
type Range struct {
	Options
	GoTest
	Commits []bisect.Commit // the first is the base

	words   Wording
	measure func(context.Context, Options, GoTest) (*results.Run, error) // one commit against another
}

// Wording is how the caller puts results into words, for the log and for a stored search.
type Wording struct {
	Summary   func(*gate.Report) string
	WriteJSON func(io.Writer, *bisect.Result) error
}

// NewRange lists the commits of a range A..B. With no B it ends at HEAD.
func NewRange(ctx context.Context, opts Options, spec GoTest, commits string, words Wording) (*Range, error) {
	from, to, isRange := strings.Cut(commits, "..")
	if !isRange || from == "" || strings.HasPrefix(to, ".") {
		return nil, fmt.Errorf("%q: must be a range of commits, such as v1.2.0..main", commits)
	}
	var ends [2]string
	for i, ref := range []string{from, cmp.Or(to, "HEAD")} {
		var err error
		if ends[i], err = git.Resolve(ctx, opts.Dir, ref); err != nil {
			return nil, fmt.Errorf("%s: %s is no commit, branch or tag of a git repository here", commits, ref)
		}
	}
	if fork, _ := git.Output(ctx, opts.Dir, nil, "merge-base", ends[0], ends[1]); fork != ends[0] || ends[0] == ends[1] {
		return nil, fmt.Errorf("%s: the first must be an earlier commit on the way to the second, and a shallow clone must hold all between", commits)
	}
	r := &Range{Options: opts, GoTest: spec, words: words, measure: Benchmarks}
	for _, which := range [][]string{{"--max-count=1", ends[0]}, {"--reverse", "--first-parent", ends[0] + ".." + ends[1]}} {
		listing, err := git.Output(ctx, opts.Dir, nil, slices.Concat([]string{"log", "--no-show-signature", "--format=%H %s"}, which, []string{"--"})...)
		if err != nil {
			return nil, err
		}
		for line := range strings.Lines(listing) {
			hash, subject, _ := strings.Cut(line, " ")
			r.Commits = append(r.Commits, bisect.Commit{Hash: strings.TrimSpace(hash), Subject: human.Printable(subject)})
		}
	}
	return r, nil
}

// between checks one commit against another, and says in one line what it found.
func (r *Range) between(ctx context.Context, from, to bisect.Commit, opts Options, spec GoTest) (run *results.Run, report *gate.Report, err error) {
	opts.Base, opts.Head, opts.Out, opts.Log = from.Hash, to.Hash, "", io.Discard
	fmt.Fprintf(r.Log, "%s..%s: ", results.AtCommit(from.Hash), results.AtCommit(to.Hash))
	if run, err = r.measure(ctx, opts, spec); err == nil {
		report, err = gate.OfRun(run)
	}
	if ctx.Err() != nil {
		fmt.Fprintln(r.Log)
		return nil, nil, ctx.Err()
	}
	if err != nil {
		first, _, _ := strings.Cut(err.Error(), "\n")
		fmt.Fprintln(r.Log, human.Printable(strings.TrimSuffix(first, ":")))
		return nil, nil, err
	}
	fmt.Fprintln(r.Log, r.words.Summary(report))
	return run, report, nil
}

func unusable(err error) bool { return errors.Is(err, ErrNoBuild) || errors.Is(err, ErrNoMatch) }

// stepBudget is the budget of each check inside the range, unless the user has set one for the whole
// search. Such a check measures only the benchmarks that changed between the range's ends.
const stepBudget = 10 * time.Second

// Bisect finds the commits at which benchmarks changed. It also returns the run that shows the first
// change, or else the run of the range's two ends. That run is only in memory: the caller saves it after
// giving the answer.
func (r *Range) Bisect(ctx context.Context) (*bisect.Result, *results.Run, error) {
	runs, left := make(map[*gate.Report]*results.Run), r.Budget
	var backports []sharedBackport
	result, err := bisect.Search(r.Commits, func(q bisect.Question) (*gate.Report, error) {
		opts, spec := r.Options, r.GoTest
		opts.Explain, spec.Only = q.Adjacent, q.Only
		if spec.backports = backports; q.Only == nil && !q.Again {
			spec.onBackport = func(b sharedBackport) { backports = append(backports, b) }
		}
		if budgeted := r.PerCell == 0; budgeted {
			opts.parts = 2*q.Depth + 2
			opts.Budget = max(left/time.Duration(opts.parts), 1)
		} else if q.Only != nil {
			opts.Budget = stepBudget
		}
		if q.Again {
			opts.Budget, opts.Seed = 2*opts.Budget, opts.Seed+1
		}
		run, report, err := r.between(ctx, q.From, q.To, opts, spec)
		if unusable(err) && q.Only != nil {
			return nil, fmt.Errorf("%s %w: %w", q.To, bisect.ErrUnusable, err)
		}
		if err == nil {
			runs[report], left = run, left-time.Duration(report.Seconds*float64(time.Second))
		}
		return report, err
	})
	if err != nil {
		return nil, nil, err
	}
	shown := runs[result.Ends]
	if len(result.Steps) > 0 {
		shown = runs[result.Steps[0].Check]
	}
	check, _ := shown.Check()
	var search bytes.Buffer
	err = r.words.WriteJSON(&search, result)
	shown.Kind = &results.Bisect{Check: check, Search: search.Bytes()}
	return result, shown, err
}

// EachCommit checks every commit against the last one before it that could be measured.
func (r *Range) EachCommit(ctx context.Context, record func(*gate.Report) error) error {
	from, recorded := r.Commits[0], false
	var failure error
	for _, to := range r.Commits[1:] {
		_, report, err := r.between(ctx, from, to, r.Options, r.GoTest)
		if failure = err; unusable(err) {
			continue
		}
		if err != nil {
			return err
		}
		if err := record(report); err != nil {
			return err
		}
		from, recorded = to, true
	}
	if recorded {
		return nil
	}
	return failure
}
