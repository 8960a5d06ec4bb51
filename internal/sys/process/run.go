// Package process runs other programs, and leaves nothing of them behind.
package process

import (
	"context"
	"errors"
	"os/exec"
	"strings"
	"time"

	"github.com/lockbench/lockbench/internal/sys/host"
)

// dumpTime is how long a process gets to print its stacks before it is killed.
const dumpTime = 2 * time.Second

// Run runs any program, bound to cpus if there are any, and leaves nothing of
// it behind. Past a limit above zero it asks the program for its stacks, kills
// it and reports timedOut. If ctx ends, it kills the program and returns ctx.Err().
func Run(ctx context.Context, cmd *exec.Cmd, cpus []int, limit time.Duration) (timedOut bool, err error) {
	if err := ctx.Err(); err != nil {
		return false, err
	}
	isolate(cmd)
	cmd.WaitDelay = dumpTime // A stray grandchild may hold the output pipes open.
	if err := host.StartBound(cmd, cpus); err != nil {
		return false, err
	}
	defer kill(cmd.Process)
	exited := make(chan error, 1)
	go func() { exited <- cmd.Wait() }()

	var late <-chan time.Time
	if limit > 0 {
		late = time.After(limit)
	}
	for {
		select {
		case err := <-exited:
			return timedOut, err
		case <-ctx.Done():
			kill(cmd.Process)
			<-exited
			return false, ctx.Err()
		case <-late:
			if timedOut {
				kill(cmd.Process)
			} else {
				askForStacks(cmd.Process)
			}
			timedOut, late = true, time.After(dumpTime)
		}
	}
}

// Output runs a tool in dir with extra environment variables, and returns what
// it printed. An error holds what it printed to standard error.
func Output(ctx context.Context, dir string, env []string, tool string, args ...string) (string, error) {
	var stdout, stderr strings.Builder
	cmd := exec.Command(tool, args...)
	cmd.Dir, cmd.Stdout, cmd.Stderr = dir, &stdout, &stderr
	cmd.Env = append(cmd.Environ(), env...)
	_, err := Run(ctx, cmd, nil, 0)
	if message := strings.TrimSpace(stderr.String()); err != nil && ctx.Err() == nil && message != "" {
		err = errors.New(message)
	}
	return strings.TrimRight(stdout.String(), "\r\n"), err
}
