package cli

import (
	"errors"
	"fmt"
	"io"
	"path/filepath"
	"strings"

	"github.com/spf13/cobra"

	"github.com/lockbench/lockbench/internal/data/human"
	"github.com/lockbench/lockbench/internal/data/results"
	"github.com/lockbench/lockbench/internal/judge/verdict"
	"github.com/lockbench/lockbench/internal/show/report"
	"github.com/lockbench/lockbench/internal/show/table"
	"github.com/lockbench/lockbench/internal/sys/exit"
	"github.com/lockbench/lockbench/internal/sys/files"
)

// publish derives the run's tables, plots and report from its samples.
// One that fails does not stop the others.
func publish(run *results.Run) error {
	write := func(name string, fill func(io.Writer) error) error {
		return files.Write(filepath.Join(run.Dir, name), fill)
	}
	errs := []error{
		write(results.BenchFile, run.WriteBench),
		write(results.SummaryFile, run.WriteSummary),
		write(results.BenchstatFile, func(w io.Writer) error { return writeBenchstat(w, run) }),
		report.Write(filepath.Join(run.Dir, results.ReportFile), results.PlotsDir(run.Dir), run),
	}
	if len(run.Failed()) > 0 {
		errs = append(errs, write(results.FailuresFile, run.WriteFailures))
	}
	return errors.Join(errs...)
}

// writeBenchstat writes the tables of `compare -col /impl bench.txt`, then the run's notes.
func writeBenchstat(w io.Writer, run *results.Run) error {
	views := []table.Options{table.ByContender()}
	if len(run.Hosts) > 1 { // Each host has had tables of its own; now put them side by side.
		views = append(views, table.ByHost())
	}
	for _, view := range views {
		if len(run.Units) == 0 {
			break // Every cell failed, or none has run.
		}
		text, err := table.Text(view, table.Input{Label: results.BenchFile, Set: run.Set()})
		if err != nil {
			return err
		}
		fmt.Fprintln(w, text)
	}
	_, err := fmt.Fprintln(w, strings.Join(run.Notes(), "\n\n"))
	return err
}

// summarize says who is fastest where, and where the files are.
func summarize(w io.Writer, run *results.Run) error {
	if err := verdict.Summarize(w, run); err != nil {
		return err
	}
	fmt.Fprintln(w)
	return listFiles(w, run)
}

func listFiles(w io.Writer, run *results.Run) error {
	_, err := fmt.Fprintf(w, "report  %s\ntables  %s\nplots   %s\n",
		filepath.Join(run.Dir, results.ReportFile), filepath.Join(run.Dir, results.BenchstatFile), results.PlotsDir(run.Dir))
	return err
}

// conclude publishes a run, ends the terminal's output with its summary, and
// fails if one of its cells did.
func conclude(cmd *cobra.Command, run *results.Run) error {
	if err := publish(run); err != nil {
		return err
	}
	if err := summarize(cmd.OutOrStdout(), run); err != nil {
		return err
	}
	if failed := run.Failed(); len(failed) > 0 {
		return exit.Errorf(exit.Failed, "%s failed, first %s; the dumps are in %s",
			human.Count(len(failed), "cell"), failed[0].Cell, filepath.Join(run.Dir, results.FailuresFile))
	}
	return nil
}
