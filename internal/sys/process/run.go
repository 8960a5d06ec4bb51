// Package process runs other programs. It takes an [exec.Cmd], and makes sure that the program
// and its descendants are killed when it exits, times out or is cancelled.
package process

import (
	"cmp"
	"context"
	"errors"
	"os"
	"os/exec"
	"strings"
	"time"

	"github.com/lockbench/lockbench/internal/sys/host"
)

// dumpTime is how long a process gets to print its stacks before it is killed.
const dumpTime = 2 * time.Second

// A Running is a started program, together with its descendants.
type Running struct {
	process *os.Process
	exited  chan struct{}
	err     error // set before exited is closed
}

// Start starts a program, bound to cpus if there are any. The caller must kill it, even after it has exited.
func Start(cmd *exec.Cmd, cpus []int) (*Running, error) {
	isolate(cmd)
	cmd.WaitDelay = dumpTime // A stray grandchild may hold the output pipes open.
	if err := host.StartBound(cmd, cpus); err != nil {
		return nil, err
	}
	r := &Running{process: cmd.Process, exited: make(chan struct{})}
	go func() {
		if err := cmd.Wait(); !errors.Is(err, exec.ErrWaitDelay) {
			r.err = err
		}
		close(r.exited)
	}()
	return r, nil
}

// Exited is closed when the program has exited.
func (r *Running) Exited() <-chan struct{} { return r.exited }

// Wait returns what [exec.Cmd.Wait] did.
func (r *Running) Wait() error {
	<-r.exited
	return r.err
}

// Kill ends the program and what it started.
func (r *Running) Kill() { kill(r.process) }

// Interrupt does what Ctrl-C would, and waits up to grace for the program to exit.
func (r *Running) Interrupt(grace time.Duration) {
	interrupt(r.process)
	select {
	case <-r.exited:
	case <-time.After(grace):
	}
}

// Dump asks the program for its stacks, kills it and waits.
func (r *Running) Dump() error {
	askForStacks(r.process)
	select {
	case <-r.exited:
	case <-time.After(dumpTime):
	}
	r.Kill()
	return r.Wait()
}

// Run runs a program, bound to cpus if there are any, and then kills its descendants.
// If limit is positive and the program outlasts it, Run asks it for its stacks, kills
// it and reports timedOut. If ctx ends, it kills the program and returns ctx.Err().
func Run(ctx context.Context, cmd *exec.Cmd, cpus []int, limit time.Duration) (timedOut bool, err error) {
	if err := ctx.Err(); err != nil {
		return false, err
	}
	r, err := Start(cmd, cpus)
	if err != nil {
		return false, err
	}
	var late <-chan time.Time
	if limit > 0 {
		late = time.After(limit)
	}
	select {
	case <-r.exited:
		r.Kill()
		return false, r.err
	case <-ctx.Done():
		r.Kill()
		<-r.exited
		return false, ctx.Err()
	case <-late:
		err := r.Dump()
		return ctx.Err() == nil, cmp.Or(ctx.Err(), err)
	}
}

// Output runs a tool in dir with extra environment variables, and returns what
// it printed. An error holds what it printed to standard error.
func Output(ctx context.Context, dir string, env []string, tool string, args ...string) (string, error) {
	var stdout, stderr strings.Builder
	cmd := exec.Command(tool, args...)
	cmd.Dir, cmd.Stdout, cmd.Stderr = dir, &stdout, &stderr
	cmd.Env = append(cmd.Environ(), env...)
	Detach(cmd)
	_, err := Run(ctx, cmd, nil, 0)
	if message := strings.TrimSpace(stderr.String()); err != nil && ctx.Err() == nil && message != "" {
		err = errors.New(message)
	}
	return strings.TrimRight(stdout.String(), "\r\n"), err
}
