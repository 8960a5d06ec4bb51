package check

import (
	"cmp"
	"context"
	"encoding/json"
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

// A Line is a range of commits along first parents, and the Go benchmarks to check between them.
type Line struct {
	Options
	GoTest
	Commits []bisect.Commit // the first is the base

	measure func(context.Context, Options, GoTest) (*results.Run, error) // one commit against another
}

// NewLine lists the commits of a range A..B. With no B it ends at HEAD.
func NewLine(ctx context.Context, opts Options, spec GoTest, commits string) (*Line, error) {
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
	l := &Line{Options: opts, GoTest: spec, measure: Benchmarks}
	for _, which := range [][]string{{"--max-count=1", ends[0]}, {"--reverse", "--first-parent", ends[0] + ".." + ends[1]}} {
		listing, err := git.Output(ctx, opts.Dir, nil, slices.Concat([]string{"log", "--no-show-signature", "--format=%H %s"}, which, []string{"--"})...)
		if err != nil {
			return nil, err
		}
		for line := range strings.Lines(listing) {
			hash, subject, _ := strings.Cut(line, " ")
			l.Commits = append(l.Commits, bisect.Commit{Hash: strings.TrimSpace(hash), Subject: human.Printable(subject)})
		}
	}
	return l, nil
}

// between checks one commit against another, and says in one line what it found.
func (l *Line) between(ctx context.Context, from, to bisect.Commit, opts Options, spec GoTest) (run *results.Run, report *gate.Report, err error) {
	opts.Base, opts.Head, opts.Out, opts.Log = from.Hash, to.Hash, "", io.Discard
	fmt.Fprintf(l.Log, "%s..%s: ", results.AtCommit(from.Hash), results.AtCommit(to.Hash))
	if run, err = l.measure(ctx, opts, spec); err == nil {
		report, err = gate.OfRun(run)
	}
	if ctx.Err() != nil {
		fmt.Fprintln(l.Log)
		return nil, nil, ctx.Err()
	}
	if err != nil {
		first, _, _ := strings.Cut(err.Error(), "\n")
		fmt.Fprintln(l.Log, human.Printable(strings.TrimSuffix(first, ":")))
		return nil, nil, err
	}
	fmt.Fprintln(l.Log, report.Summary)
	return run, report, nil
}

func unusable(err error) bool { return errors.Is(err, ErrNoBuild) || errors.Is(err, ErrNoMatch) }

// halfBudget is what a search gives each check but that of the ends, unless the user has set a budget for them all.
const halfBudget = 10 * time.Second

// Bisect searches the line. It also returns the run of the first step, or else of the ends.
// That run is in memory: the caller saves it, once it has given the answer.
func (l *Line) Bisect(ctx context.Context) (*bisect.Result, *results.Run, error) {
	runs, left := make(map[*gate.Report]*results.Run), l.Budget
	var loans []loan
	result, err := bisect.Search(l.Commits, func(q bisect.Question) (*gate.Report, error) {
		opts, spec := l.Options, l.GoTest
		opts.Explain, spec.Only = q.Adjacent, q.Only
		if spec.borrowed = loans; q.Only == nil && !q.Again {
			spec.lend = func(lent loan) { loans = append(loans, lent) }
		}
		if budgeted := l.PerCell == 0; budgeted {
			opts.parts = 2*q.Depth + 2
			opts.Budget = max(left/time.Duration(opts.parts), 1)
		} else if q.Only != nil {
			opts.Budget = halfBudget
		}
		if q.Again {
			opts.Budget, opts.Seed = 2*opts.Budget, opts.Seed+1
		}
		run, report, err := l.between(ctx, q.From, q.To, opts, spec)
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
	search, err := json.Marshal(result)
	shown.Kind = &results.Bisect{Check: check, Search: search}
	return result, shown, err
}

// EachCommit checks every commit against the last one before it that could be measured.
func (l *Line) EachCommit(ctx context.Context, record func(*gate.Report) error) error {
	from, recorded := l.Commits[0], false
	var failure error
	for _, to := range l.Commits[1:] {
		_, report, err := l.between(ctx, from, to, l.Options, l.GoTest)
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
