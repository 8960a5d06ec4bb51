package cli

import (
	"context"
	"errors"
	"io"
	"io/fs"
	"os"
	"os/signal"
	"slices"
	"syscall"

	"github.com/spf13/cobra"

	"github.com/lockbench/lockbench/internal/sys/exit"
)

// untilSignalled returns a context that is cancelled by a signal to terminate.
func untilSignalled() context.Context {
	// Under nohup SIGHUP is ignored, and a handler for it would undo that.
	signals := slices.DeleteFunc([]os.Signal{syscall.SIGHUP}, signal.Ignored)
	ctx, stop := signal.NotifyContext(context.Background(), append(signals, os.Interrupt, syscall.SIGTERM)...)
	context.AfterFunc(ctx, stop) // A second Ctrl-C does not wait for the clean-up.

	// A write to a closed pipe now fails, where it would kill us before the
	// clean-up. The signal itself says nothing: a child's pipe raises it too.
	signal.Notify(make(chan os.Signal, 1), syscall.SIGPIPE)
	return ctx
}

// A pipe is an output whose reader may go away, as head does.
type pipe struct {
	file   *os.File
	closed context.CancelCauseFunc
}

// watchPipe returns f, made to call closed once nobody reads it.
func watchPipe(f *os.File, closed context.CancelCauseFunc) io.Writer {
	if info, err := f.Stat(); err != nil || info.Mode()&(fs.ModeNamedPipe|fs.ModeSocket) == 0 {
		return f
	}
	return &pipe{f, closed}
}

func (p *pipe) Write(b []byte) (int, error) {
	n, err := p.file.Write(b)
	if errors.Is(err, syscall.EPIPE) {
		p.closed(syscall.EPIPE)
	}
	return n, err
}

// unlessInterrupted abandons work when ctx ends. It is for work that starts no
// child and has no scratch folder, and may be stuck in a read.
func unlessInterrupted[T any](ctx context.Context, work func() (T, error)) (T, error) {
	var result, none T
	done := make(chan error, 1)
	go func() {
		var err error
		result, err = work()
		done <- err
	}()
	select {
	case err := <-done:
		return result, err
	case <-ctx.Done():
		return none, exit.ErrInterrupted
	}
}

// interruptible runs a whole command under [unlessInterrupted].
func interruptible(cmd *cobra.Command) *cobra.Command {
	run := cmd.RunE
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		_, err := unlessInterrupted(cmd.Context(), func() (struct{}, error) { return struct{}{}, run(cmd, args) })
		return err
	}
	return cmd
}
