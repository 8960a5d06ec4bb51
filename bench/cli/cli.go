// Package cli is the whole benchrun command, for the built-in catalogue or yours:
//
//	func main() { cli.Main(suite.Catalogue()) }
package cli

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"syscall"

	"github.com/spf13/cobra"

	"github.com/lockbench/lockbench/bench"
	"github.com/lockbench/lockbench/internal/data/human"
	"github.com/lockbench/lockbench/internal/data/profile"
	"github.com/lockbench/lockbench/internal/measure/child"
	"github.com/lockbench/lockbench/internal/measure/recorder"
	"github.com/lockbench/lockbench/internal/show/checks"
	"github.com/lockbench/lockbench/internal/sys/exit"
	"github.com/lockbench/lockbench/internal/sys/files"
	"github.com/lockbench/lockbench/internal/sys/git"
)

// Main runs the command that the program's arguments name, and exits.
//
// Each sample is taken by this program run again, so call Main first in main:
// whatever comes before it happens once for every round.
func Main(catalogue bench.Catalogue) {
	a := &app{catalogue: catalogue}
	if child.IsChild() {
		child.Serve(a.measure)
	}
	git.LeaveHook()
	ctx, cancel := context.WithCancelCause(untilSignalled())
	code := a.run(ctx, os.Args[1:], watchPipe(os.Stdout, cancel), watchPipe(os.Stderr, cancel))
	files.StopWriting()
	os.Exit(code)
}

// An app is the command for one catalogue.
type app struct {
	catalogue bench.Catalogue
}

// run runs one command line and returns its exit code.
func (a *app) run(ctx context.Context, args []string, stdout, stderr io.Writer) int {
	if err := a.catalogue.Validate(); err != nil {
		fmt.Fprintf(stderr, "the catalogue is not valid:\n%v\n", err)
		return exit.BadInput
	}
	root := a.rootCommand()
	root.SetArgs(append([]string{}, args...)) // Cobra takes nil to mean os.Args.
	root.SetOut(stdout)
	root.SetErr(stderr)
	err := root.ExecuteContext(ctx)
	switch {
	case errors.Is(context.Cause(ctx), syscall.EPIPE):
		return exit.ClosedPipe
	case ctx.Err() != nil:
		// Any other error only tells which step the signal happened to cut short.
		if !errors.Is(err, exit.ErrInterrupted) {
			err = exit.ErrInterrupted
		}
		fmt.Fprintln(stderr, err)
		return exit.Interrupted
	case err != nil:
		fmt.Fprintln(stderr, checks.ErrorText(err))
	}
	return exit.Code(err)
}

// measure takes one sample. It is all that a child process does.
func (a *app) measure(req child.Request) (bench.Sample, error) {
	w, _ := a.catalogue.Workload(req.Cell.Workload)
	if c, _ := w.Contender(req.Cell.Impl); req.Pass == bench.PassConform && !c.NeedsConform() {
		return bench.Sample{}, nil // A check asks for every contender, as it cannot see into another commit's catalogue.
	}
	if req.Profile == "" {
		return a.catalogue.Measure(req.Request), nil
	}
	return recorder.Measure(a.catalogue, req.Request, req.ProfileDir, profile.Kind(req.Profile))
}

// warn prints each warning on standard error, after a word on what it is about.
func warn(cmd *cobra.Command, about string, warnings ...string) {
	for _, w := range warnings {
		fmt.Fprintln(cmd.ErrOrStderr(), "warning:", human.Text(about+w))
	}
}
