package cli

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/lockbench/lockbench/internal/data/history"
	"github.com/lockbench/lockbench/internal/data/reader"
	"github.com/lockbench/lockbench/internal/data/results"
	"github.com/lockbench/lockbench/internal/judge/gate"
	"github.com/lockbench/lockbench/internal/show/publish"
	"github.com/lockbench/lockbench/internal/show/report"
	"github.com/lockbench/lockbench/internal/sys/files"
)

type reportFlags struct {
	keys         report.Keys
	history, out string
	traits       results.Traits
	detail       bool
}

func (a *app) reportCommand() *cobra.Command {
	f := reportFlags{traits: a.catalogue.Traits}
	cmd := &cobra.Command{
		Use:   "report RUN... | FILE...",
		Short: "Write tables, plots and the report again, from stored results",
		Long: `Write each run's tables, plots and report.html again, from its samples alone.
Given two runs, the page of the second opens with what changed since the first.

Given files of anyone's Go or JMH results, plot them in one page. A KEY is a key in
the benchmarks' names (size, in Sort/size=10) or configuration, gomaxprocs, .name,
.file, or .part1, .part2... for a part of a name that has no key.`,
		Example: `  benchrun report results/nightly
  benchrun report results/before results/after --out changes.html
  benchrun report --history .benchrun/history
  benchrun report bench.txt --x size --series impl
  benchrun report jmh.json --x threads --series .name`,
		RunE: f.run,
	}
	cmd.Flags().StringVar(&f.keys.X, "x", "", "plot against this `KEY` (default: a numeric key that varies)")
	cmd.Flags().StringVar(&f.keys.Series, "series", "", "draw a line for each value of this `KEY` (default: another key that varies)")
	cmd.Flags().StringVar(&f.history, "history", "", "add the trends and change points of the history in `DIR`")
	cmd.Flags().StringVar(&f.out, "out", "", "write the page to `PATH`, an .html file or a folder (default: the last run's folder, or this one)")
	cmd.Flags().BoolVar(&f.detail, "detail", false, detailHelp)
	return cmd
}

func (f *reportFlags) run(cmd *cobra.Command, args []string) error {
	sides, store, err := f.read(cmd, args)
	if err != nil {
		return err
	}
	isFile := func(s reader.Input) bool { return s.Run == nil }
	var page *report.Page
	path := results.ReportFile
	switch {
	case len(sides) == 0:
		page = report.OfHistory(f.history)
	case f.keys != report.Keys{} || slices.ContainsFunc(sides, isFile):
		var warnings []string
		page, warnings, err = report.OfFiles(sides, f.keys, f.traits)
		warn(cmd, "", warnings...)
	default:
		last := sides[len(sides)-1].Run
		path = filepath.Join(last.Dir, results.ReportFile)
		if err := f.republish(cmd, sides, f.out != ""); err != nil || len(sides) != 2 && store == nil && f.out == "" {
			return err
		}
		page, err = report.OfRun(last)
	}
	if err != nil {
		return err
	}
	if len(sides) == 2 {
		policy, err := gate.ProjectPolicy()
		if err != nil {
			return err
		}
		if warning := page.AddChanges(policy, sides[0], sides[1]); warning != nil {
			warn(cmd, "cannot say what changed: ", warning.Error())
		}
	}
	if store != nil {
		page.AddTrends(store)
	}
	if ext := strings.ToLower(filepath.Ext(f.out)); ext == ".html" || ext == ".htm" {
		path = f.out
	} else if f.out != "" {
		path = filepath.Join(f.out, results.ReportFile)
	}
	if err := page.Write(path); err != nil {
		return err
	}
	_, err = fmt.Fprintf(cmd.OutOrStdout(), "page    %s\n", path)
	return err
}

// read opens every run and the history before anything is written.
// A history may be named like any other folder, without its flag.
func (f *reportFlags) read(cmd *cobra.Command, args []string) (sides []reader.Input, store *history.Store, err error) {
	for _, path := range args {
		if info, err := os.Stat(path); err == nil && info.IsDir() && !results.IsRun(path) && f.history == "" {
			if store, err = history.Load(path); err == nil {
				f.history = path
				continue
			}
		}
		side, err := reader.Open(path, f.traits)
		if err != nil {
			return nil, nil, err
		}
		sides = append(sides, side)
	}
	switch {
	case len(sides) == 0 && f.history == "":
		return nil, nil, fmt.Errorf("name a run's folder, a file of results, or --history DIR; see %s --help", cmd.CommandPath())
	case len(sides) == 0 && f.keys != report.Keys{}:
		return nil, nil, errors.New("--x and --series plot results, not a history")
	case f.history != "" && store == nil:
		store, err = history.Load(f.history)
	}
	return sides, store, err
}

// republish writes the files of each run again, says where they are, and gives the last one's answers.
// A read-only run is left as it is if the page goes elsewhere.
func (f *reportFlags) republish(cmd *cobra.Command, sides []reader.Input, elsewhere bool) error {
	var errs []error
	for _, s := range sides {
		warn(cmd, s.Name+": ", s.Run.Warnings...)
		if elsewhere && (files.CanWriteIn(s.Run.Dir) != nil || files.CanWriteIn(results.PlotsDir(s.Run.Dir)) != nil) {
			continue
		}
		err := publish.Files(s.Run)
		if err == nil {
			err = publish.List(cmd.OutOrStdout(), s.Run)
		}
		errs = append(errs, err)
	}
	if last := sides[len(sides)-1]; !last.OfCommits() {
		fmt.Fprintln(cmd.OutOrStdout())
		errs = append(errs, publish.Answers(cmd.OutOrStdout(), last.Run, programName(), f.detail))
	}
	return errors.Join(errs...)
}
