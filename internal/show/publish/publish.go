// Package publish writes the derived files of a run's folder.
//
// It takes a run with its samples. It writes the tables, plots, page and
// answers, and prints the run's answer and the list of files to the terminal.
package publish

import (
	"errors"
	"fmt"
	"io"
	"path/filepath"

	"github.com/lockbench/lockbench/internal/data/human"
	"github.com/lockbench/lockbench/internal/data/results"
	"github.com/lockbench/lockbench/internal/show/answers"
	"github.com/lockbench/lockbench/internal/show/programs"
	"github.com/lockbench/lockbench/internal/show/report"
	"github.com/lockbench/lockbench/internal/sys/exit"
	"github.com/lockbench/lockbench/internal/sys/files"
)

// Files writes the run's tables, plots and page. One that fails does not stop the others.
func Files(run *results.Run) error {
	write := func(name string, fill func(io.Writer, *results.Run) error) error {
		return files.Write(filepath.Join(run.Dir, name), func(w io.Writer) error { return fill(w, run) })
	}
	page := report.Write(filepath.Join(run.Dir, results.ReportFile), results.PlotsDir(run.Dir), run)
	if locks, ok := run.Kind.(*results.Locks); ok {
		if locks.Delays != nil {
			page = errors.Join(page, files.Write(filepath.Join(run.Dir, results.WaitsFile), locks.Delays.Write))
		}
		return errors.Join(page, write(results.LocksFile, func(w io.Writer, run *results.Run) error { return programs.WriteLocksJSON(w, locks) }))
	}
	errs := []error{
		page,
		files.Write(filepath.Join(run.Dir, results.BenchFile), run.WriteBench),
		write(results.SummaryFile, writeCSV),
		write(results.BenchstatFile, writeBenchstat),
	}
	if !run.OfCommits() {
		errs = append(errs, write(results.AnswersFile, answers.WriteJSON))
	}
	if _, ok := run.Kind.(*results.Swap); ok {
		errs = append(errs, writePatch(run))
	}
	if len(run.Failed()) > 0 {
		errs = append(errs, write(results.FailuresFile, writeFailures))
	}
	return errors.Join(errs...)
}

// List says where the run's files are.
func List(w io.Writer, run *results.Run) error {
	text := "report  " + filepath.Join(run.Dir, results.ReportFile) + "\n"
	if _, ok := run.Kind.(*results.Locks); !ok {
		text += "tables  " + filepath.Join(run.Dir, results.BenchstatFile) + "\n"
		if !run.OfCommits() {
			text += "plots   " + results.PlotsDir(run.Dir) + "\n"
		}
	}
	_, err := io.WriteString(w, text)
	return err
}

// Answers writes what a run has to say to the terminal. command is benchrun's own name.
func Answers(w io.Writer, run *results.Run, command string, detail bool) error {
	switch kind := run.Kind.(type) {
	case *results.Locks:
		return programs.WriteLocks(w, kind, command)
	case *results.Swap:
		return swapAnswers(w, run)
	}
	return answers.WriteText(w, run, detail)
}

// Conclude gives a run's summary, publishes it, and fails if one of its cells did.
func Conclude(w io.Writer, run *results.Run, detail bool) error {
	// It prints the answer first, so that a full disk cannot lose it.
	if err := errors.Join(answers.WriteText(w, run, detail), Files(run)); err != nil {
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
	if len(run.Comparisons) == 0 && len(run.LeftOut) > len(run.Plan.LeftOut) {
		return errors.New("nothing was timed, as every contender is left out")
	}
	return nil
}
