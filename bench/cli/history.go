package cli

import (
	"errors"
	"fmt"
	"go/version"
	"path/filepath"
	"regexp"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/lockbench/lockbench/internal/data/history"
	"github.com/lockbench/lockbench/internal/data/human"
	"github.com/lockbench/lockbench/internal/data/results"
	"github.com/lockbench/lockbench/internal/judge/gate"
	"github.com/lockbench/lockbench/internal/judge/trend"
	"github.com/lockbench/lockbench/internal/measure/ingest"
	"github.com/lockbench/lockbench/internal/measure/plan"
	"github.com/lockbench/lockbench/internal/show/timeline"
	"github.com/lockbench/lockbench/internal/sys/files"
)

func (a *app) historyCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "history",
		Short: "Keep results over commits, and find where they changed",
		Example: `  benchrun history add results/nightly
  benchrun history show`,
		RunE: func(cmd *cobra.Command, args []string) error {
			if len(args) > 0 {
				return fmt.Errorf("history %s: no such command; there are add, fill and show", args[0])
			}
			return cmd.Help()
		},
	}
	store := cmd.PersistentFlags().String("store", history.DefaultDir, "the history's `folder`")
	cmd.PersistentPreRunE = func(*cobra.Command, []string) error {
		if *store == "" {
			return errors.New("--store: needs a folder")
		}
		return nil
	}
	cmd.AddCommand(interruptible(historyAddCommand(store, a.catalogue.Traits)), a.historyFillCommand(store), interruptible(historyShowCommand(store)))
	return cmd
}

func historyAddCommand(store *string, traits results.Traits) *cobra.Command {
	var (
		add  = ingest.Addition{Traits: traits}
		date string
	)
	cmd := &cobra.Command{
		Use:   "add [flags] [RUN|FILE]...",
		Short: "Record results for a commit",
		Long: `Record results for a commit. Adding the same results again changes nothing.

Runs and files are kept by kind of host, and unlike hosts are never mixed. Where
the host changes from job to job, record paired ratios with --parent and --release.`,
		Example: `  benchrun history add results/nightly
  go test -bench . -count 6 ./... | benchrun history add -
  benchrun check --base HEAD^ --bench . ./... --advisory --json=../parent.json
  benchrun check --base v1.0.0 --bench . ./... --advisory --json=../release.json
  benchrun history add --parent ../parent.json --release ../release.json`,
		RunE: func(cmd *cobra.Command, args []string) (err error) {
			if add.Paths = args; len(args) == 0 && add.Parent == "" && add.Release == "" {
				return errors.New("history add: needs a run folder, a file of results, --parent or --release")
			}
			if cmd.Flags().Changed("cpus") && add.CPUs < 1 {
				return plan.BadFlag("cpus", fmt.Sprint(add.CPUs), errors.New("must be at least 1"))
			}
			if cmd.Flags().Changed("go") {
				typed := add.Go
				if add.Go = "go" + strings.TrimPrefix(typed, "go"); !version.IsValid(add.Go) {
					return plan.BadFlag("go", typed, errors.New("must be a version of Go, such as go1.26.1"))
				}
			}
			if add.Date, err = parseDate(date); err != nil {
				return plan.BadFlag("date", date, err)
			}
			return ingest.Add(cmd.Context(), cmd.OutOrStdout(), cmd.ErrOrStderr(), *store, add)
		},
	}
	flags := cmd.Flags()
	flags.StringVar(&add.Commit, "commit", "", "the `ref` that was measured (default: the one the input names, else HEAD)")
	flags.StringVar(&date, "date", "", "the `time` of a commit that git does not know, such as 2026-03-01T10:00:00Z")
	flags.IntVar(&add.CPUs, "cpus", 0, "usable CPUs of the host behind a file (default: its largest -N suffix)")
	flags.StringVar(&add.Go, "go", "", "the `version` of Go behind a file (default: this folder's, for results of HEAD on this kind of host)")
	flags.StringVar(&add.Parent, "parent", "", "a `file` from check --json against the commit before")
	flags.StringVar(&add.Release, "release", "", "a `file` from check --json against a fixed release")
	return cmd
}

func (a *app) historyFillCommand(store *string) *cobra.Command {
	cmd := &cobra.Command{
		Use:   "fill A..B --bench REGEXP [PACKAGES...] [-- TEST FLAGS]",
		Short: "Measure a range of past commits, each against the one before, and record the ratios",
		Long: `Measure a range of past commits, each against the one before, and record the ratios.

It follows first parents, and steps over commits that do not build. Each commit
is recorded as soon as it is measured. --budget is for each commit.`,
		Example: "  benchrun history fill v1.2.0..main --bench . ./...",
	}
	measuring := a.addRangeFlags(cmd, "out", "name")
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		policy, err := gate.ProjectPolicy()
		if err != nil {
			return err
		}
		if err := files.CanWriteIn(*store); err != nil {
			return plan.BadFlag("store", *store, err)
		}
		line, err := measuring.line(policy, args)
		if err != nil {
			return err
		}
		return ingest.Fill(cmd.Context(), cmd.OutOrStdout(), cmd.ErrOrStderr(), *store, line.EachCommit)
	}
	return cmd
}

func parseDate(text string) (time.Time, error) {
	if text == "" {
		return time.Time{}, nil
	}
	for _, layout := range []string{time.RFC3339, time.DateTime, time.DateOnly} {
		if date, err := time.Parse(layout, text); err == nil {
			return date, nil
		}
	}
	return time.Time{}, errors.New("must be like 2026-03-01 or 2026-03-01T10:00:00Z")
}

func historyShowCommand(store *string) *cobra.Command {
	var (
		opts                           trend.Options
		bench, threshold, alpha, plots string
		maxPlots                       int
		asJSON                         bool
	)
	cmd := &cobra.Command{
		Use:   "show [flags]",
		Short: "Find steps and slow drift, name their commits, and plot the trends",
		Example: `  benchrun history show
  benchrun history show --bench Queue --unit ns/op
  benchrun history show --json --max-plots 0`,
		Args: cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) (err error) {
			if opts.Bench, err = regexp.Compile(bench); err != nil {
				return plan.BadFlag("bench", bench, err)
			}
			if opts.Threshold, err = gate.ParseThreshold(threshold); err != nil {
				return plan.BadFlag("threshold", threshold, err)
			} else if opts.Threshold < 0.001 {
				return plan.BadFlag("threshold", threshold, errors.New("must be at least 0.1%"))
			}
			if opts.Alpha, err = gate.ParseAlpha(alpha); err != nil {
				return plan.BadFlag("alpha", alpha, err)
			}
			if maxPlots < 0 {
				return plan.BadFlag("max-plots", fmt.Sprint(maxPlots), errors.New("must be 0 or more"))
			}
			trends, err := timeline.Print(cmd.OutOrStdout(), cmd.ErrOrStderr(), *store, opts, asJSON)
			if err != nil {
				return err
			}
			drawn, err := timeline.WritePlots(plots, trends, maxPlots)
			if err != nil {
				return plan.BadFlag("plots", plots, err)
			}
			if drawn > 0 {
				fmt.Fprintf(cmd.ErrOrStderr(), "\nplotted %d of %s in %s\n", drawn, human.Count(len(trends), "trend"), plots)
			}
			return nil
		},
	}
	flags := cmd.Flags()
	flags.StringVar(&bench, "bench", "", "only the benchmarks that match this `regexp`")
	flags.StringVar(&opts.Unit, "unit", "", "only this `unit`, such as ns/op")
	flags.StringVar(&threshold, "threshold", fmt.Sprintf("%g%%", 100*trend.DefaultThreshold), "the smallest `change` to report")
	flags.StringVar(&alpha, "alpha", fmt.Sprint(trend.DefaultAlpha), "the `chance` of any false change in the whole report")
	flags.BoolVar(&asJSON, "json", false, "print JSON, with every point")
	flags.StringVar(&plots, "plots", filepath.Join("plots", "history"), "the `folder` for the plots")
	flags.IntVar(&maxPlots, "max-plots", 12, "plot at most this many trends, those with the largest changes first")
	return cmd
}
