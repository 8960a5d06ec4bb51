// Package publish derives the files of a run's folder from its samples, and
// tells the terminal what they hold.
package publish

import (
	"errors"
	"fmt"
	"io"
	"path/filepath"
	"strings"

	"github.com/lockbench/lockbench/internal/data/human"
	"github.com/lockbench/lockbench/internal/data/results"
	"github.com/lockbench/lockbench/internal/judge/verdict"
	"github.com/lockbench/lockbench/internal/show/report"
	"github.com/lockbench/lockbench/internal/show/table"
	"github.com/lockbench/lockbench/internal/sys/exit"
	"github.com/lockbench/lockbench/internal/sys/files"
)

// Files writes the run's tables, plots and page. One that fails does not stop the others.
func Files(run *results.Run) error {
	write := func(name string, fill func(io.Writer, *results.Run) error) error {
		return files.Write(filepath.Join(run.Dir, name), func(w io.Writer) error { return fill(w, run) })
	}
	errs := []error{
		files.Write(filepath.Join(run.Dir, results.BenchFile), run.WriteBench),
		write(results.SummaryFile, writeCSV),
		write(results.BenchstatFile, writeBenchstat),
		report.Write(filepath.Join(run.Dir, results.ReportFile), results.PlotsDir(run.Dir), run),
	}
	if len(run.Failed()) > 0 {
		errs = append(errs, write(results.FailuresFile, writeFailures))
	}
	return errors.Join(errs...)
}

// writeBenchstat writes the tables of `compare -col /impl`, then the run's notes.
func writeBenchstat(w io.Writer, run *results.Run) error {
	views := []table.Options{table.ByContender()}
	switch {
	case len(run.Units) == 0: // Every cell failed, or none has run.
		views = nil
	case run.OfCommits():
		views[0].Col = results.SideKey
	case len(run.Hosts) > 1: // Each host has had tables of its own; now put them side by side.
		views = append(views, table.ByHost())
	}
	for _, view := range views {
		text, err := table.Text(view, table.Input{Label: results.BenchFile, Set: run.Set()})
		if err != nil {
			return err
		}
		fmt.Fprintln(w, text)
	}
	_, err := fmt.Fprintln(w, strings.Join(notes(run), "\n\n"))
	return err
}

// List says where the run's files are.
func List(w io.Writer, run *results.Run) error {
	text := fmt.Sprintf("report  %s\ntables  %s\n", filepath.Join(run.Dir, results.ReportFile), filepath.Join(run.Dir, results.BenchstatFile))
	if !run.OfCommits() {
		text += "plots   " + results.PlotsDir(run.Dir) + "\n"
	}
	_, err := io.WriteString(w, text)
	return err
}

// Conclude publishes a run, ends the terminal's output with its summary, and
// fails if one of its cells did.
func Conclude(w io.Writer, run *results.Run) error {
	if err := Files(run); err != nil {
		return err
	}
	if err := verdict.Summarize(w, run); err != nil {
		return err
	}
	fmt.Fprintln(w)
	if err := List(w, run); err != nil {
		return err
	}
	if failed := run.Failed(); len(failed) > 0 {
		return exit.Errorf(exit.Failed, "%s failed, first %s; the dumps are in %s",
			human.Count(len(failed), "cell"), failed[0].ID, filepath.Join(run.Dir, results.FailuresFile))
	}
	return nil
}
