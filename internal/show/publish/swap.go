package publish

import (
	"errors"
	"fmt"
	"io"
	"os"

	"github.com/lockbench/lockbench/internal/data/results"
	"github.com/lockbench/lockbench/internal/judge/verdict"
	"github.com/lockbench/lockbench/internal/show/programs"
	"github.com/lockbench/lockbench/internal/sys/files"
)

// Swap gives the answer of a swap that is in memory. Only then does it store the run in dir, if that
// is not "", and hand over the patch. So a full disk costs neither the answer nor the patch.
func Swap(w, log io.Writer, run *results.Run, dir string) error {
	errs := []error{programs.WriteSwap(w, run)}
	if dir != "" {
		stored, err := run.Save(dir)
		if err == nil {
			run, err = stored, Files(stored)
		}
		if err == nil {
			err = List(log, stored)
		} else {
			err = fmt.Errorf("the run could not be saved: %w", err)
		}
		errs = append(errs, err)
	}
	if c := verdict.OfSwap(run).Recommended(); c != nil {
		errs = append(errs, handOver(w, run, c.Patch))
	}
	return errors.Join(errs...)
}

// handOver says how to apply the patch: from the run's folder if it is there, or else from a
// temporary file. If no file can be written, it prints the patch whole.
func handOver(w io.Writer, run *results.Run, patch string) error {
	swap := run.Kind.(*results.Swap)
	if _, err := os.Stat(programs.PatchPath(run)); run.Dir != "" && err == nil {
		return programs.WriteApplying(w, swap, programs.PatchPath(run))
	}
	path, err := files.HandOver(".patch", patch)
	if err != nil {
		fmt.Fprintf(w, "The patch could not be saved, so here is all of it:\n\n%s", patch)
		return fmt.Errorf("save the patch: %w", err)
	}
	return programs.WriteApplying(w, swap, path)
}

// writePatch keeps the recommended patch, if there is one, in the run's folder.
func writePatch(run *results.Run) error {
	c := verdict.OfSwap(run).Recommended()
	if c == nil {
		return nil
	}
	return files.Write(programs.PatchPath(run), func(w io.Writer) error {
		_, err := io.WriteString(w, c.Patch)
		return err
	})
}

// swapAnswers gives the answer of a stored swap.
func swapAnswers(w io.Writer, run *results.Run) error {
	if err := programs.WriteSwap(w, run); err != nil || verdict.OfSwap(run).Recommended() == nil {
		return err
	}
	return programs.WriteApplying(w, run.Kind.(*results.Swap), programs.PatchPath(run))
}
