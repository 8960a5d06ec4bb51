// Package census finds what limits a user's program. It takes some packages, and runs their tests, benchmarks
// or command under Go's execution trace, with the locks of package probe in place of sync's. Or it takes a trace
// that exists. It gives the verdict of package limit, and each lock's acquires, waits, holds and holders.
package census

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"os/exec"
	"runtime"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/lockbench/lockbench/internal/data/human"
	"github.com/lockbench/lockbench/internal/data/results"
	"github.com/lockbench/lockbench/internal/measure/census/probe"
	"github.com/lockbench/lockbench/internal/measure/census/tracer"
	"github.com/lockbench/lockbench/internal/measure/gocmd"
	"github.com/lockbench/lockbench/internal/measure/gotest"
	"github.com/lockbench/lockbench/internal/measure/plan"
	"github.com/lockbench/lockbench/internal/measure/program"
	"github.com/lockbench/lockbench/internal/sys/exit"
	"github.com/lockbench/lockbench/internal/sys/process"
)

// A Job says what to run. With neither Run nor Bench, that is a main package itself, or else all tests.
type Job struct {
	program.Spec
	Run, Bench string // as go test's flags
	Args       []string
	Stdin      io.Reader // for a command
	Log        io.Writer // for progress, and what the program prints
}

type census struct {
	*program.Program
	layout
	job     Job
	command bool
	roots   []*program.Root // those that run
	found   results.Locks
	outputs []bytes.Buffer // what each root's tests printed when they last ran
	// timedFor is how long a command's locks were timed, if they were then told to stop.
	timedFor time.Duration
}

// Take returns what it measured, and an error too if the program failed or was interrupted.
func (j Job) Take(ctx context.Context) (_ *results.Locks, err error) {
	c := &census{job: j, found: results.Locks{Packages: j.Patterns, Bench: j.Bench, Tags: j.Tags, Cores: runtime.GOMAXPROCS(0)}}
	if j.Run == "" && j.Bench == "" {
		if c.command, err = j.IsCommand(ctx); err != nil {
			return nil, err
		}
	}
	if c.Program, err = program.Load(ctx, j.Spec, !c.command); err != nil {
		return nil, err
	}
	if !gocmd.AtLeast(c.Go.Version, "go1.21") {
		return nil, fmt.Errorf("the go command is %s, and measuring locks needs go1.21 or later; go.mod may say less", c.Go.Version)
	}
	roots := slices.DeleteFunc(slices.Clone(c.Roots), func(r *program.Root) bool { return !c.command && len(r.TestFiles) == 0 })
	if len(roots) == 0 {
		return nil, fmt.Errorf("%s: has no test files; name a package with tests or benchmarks, or one main package", strings.Join(j.Patterns, " "))
	}
	if err := errors.Join(
		mustMatch("run", j.Run, roots, func(r *program.Root) []string { return r.Tests }),
		mustMatch("bench", j.Bench, roots, func(r *program.Root) []string { return r.Benchmarks }),
	); err != nil {
		return nil, err
	}
	c.roots, c.outputs = roots, make([]bytes.Buffer, len(roots))
	fmt.Fprintf(j.Log, "building %s with every lock measured\n", human.Count(len(roots), "package"))
	if err := c.build(ctx); err != nil {
		return nil, err
	}
	table, unmap, err := c.newTable()
	if err != nil {
		return nil, err
	}
	defer func() { err = errors.Join(err, unmap()) }()

	err = c.measure(ctx, &table)
	if err == nil && j.Bench != "" && j.Run == "" && !slices.ContainsFunc(c.outputs, func(b bytes.Buffer) bool { return bytes.Contains(b.Bytes(), []byte("Benchmark")) }) {
		return nil, plan.BadFlag("bench", j.Bench, errors.New("matches no sub-benchmark, or all that it matches were skipped"))
	}
	return &c.found, err
}

// measure runs the roots, and fills in what was found.
func (c *census) measure(ctx context.Context, table *probe.Table) error {
	var failure error
	for i := 0; i < len(c.roots) && ctx.Err() == nil; i++ {
		failure = errors.Join(failure, c.run(ctx, i, table))
	}
	c.read(table)
	distorted := c.timedFor == 0 && acquires(table) > hotRate*c.found.Seconds
	if distorted && !c.command && failure == nil {
		failure, distorted = c.traceAgain(ctx), false
	}
	interrupted := ctx.Err() != nil
	if interrupted { // That is how a server is ended, and its verdict is still wanted.
		ctx = context.WithoutCancel(ctx)
	}
	warnings := c.found.Warnings
	err := c.judge(ctx, c.timedFor, interrupted)
	switch t := c.found.Trace; {
	case c.timedFor == 0:
	case t == nil || t.Unused || t.Seconds < c.timedFor.Seconds()/2: // Nearly all its work was in the part that was timed.
		c.found.Warnings, distorted = warnings, true
		err = c.judge(ctx, 0, interrupted)
	default:
		c.warn("holds and waits were timed for the first %s only, since that slowed the program; the verdict is of the rest", human.Rounded(c.timedFor))
	}
	if distorted {
		c.warn("the locks were so busy that measuring them may have changed the verdict; --from has no such cost")
	}
	return errors.Join(failure, err)
}

func (c *census) warn(format string, args ...any) {
	c.found.Warnings = append(c.found.Warnings, fmt.Sprintf(format, args...))
}

// mustMatch refuses a pattern that matches no function. An empty run would suggest that no lock matters.
func mustMatch(flag, value string, roots []*program.Root, functions func(*program.Root) []string) error {
	if value == "" || value == "^$" { // That is how go test is told to run none.
		return nil
	}
	pattern, err := gotest.ParsePattern(value)
	if err != nil {
		return plan.BadFlag(flag, value, err)
	}
	for _, root := range roots {
		if slices.ContainsFunc(functions(root), func(name string) bool { return pattern.Within(name) != "" }) {
			return nil
		}
	}
	return plan.BadFlag(flag, value, errors.New("matches nothing in these packages"))
}

// grace is how long an interrupted program gets to end by itself.
const grace = 3 * time.Second

// run runs one root. The table is nil if its locks are not measured.
func (c *census) run(ctx context.Context, i int, table *probe.Table) error {
	root, cmd := c.roots[i], c.commandOf(i)
	cmd.Env = append(cmd.Environ(), probe.TableEnv+"="+c.tablePath(), tracer.FileEnv+"="+c.tracePath(i))
	cmd.Stdout = c.job.Log
	if c.outputs[i].Reset(); c.job.Bench != "" {
		cmd.Stdout = io.MultiWriter(c.job.Log, &c.outputs[i])
	}
	cmd.Stderr = cmd.Stdout
	fmt.Fprintf(c.job.Log, "running %s\n", root.Path)
	start := time.Now()
	running, err := process.Start(cmd, nil)
	if err != nil {
		return err
	}
	var watcher sync.WaitGroup
	if c.command {
		watcher.Go(func() { c.timedFor = pauseIfHot(table, running.Exited()) })
	}
	select {
	case <-running.Exited():
	case <-ctx.Done():
		running.Interrupt(grace)
	}
	running.Kill()
	err = running.Wait()
	if watcher.Wait(); table != nil {
		c.found.Seconds += time.Since(start).Seconds()
		c.found.CPUSeconds += (cmd.ProcessState.UserTime() + cmd.ProcessState.SystemTime()).Seconds()
	}
	switch {
	case ctx.Err() != nil:
		return exit.ErrInterrupted
	case err != nil:
		c.warn("%s failed: %v", root.Path, err)
		return exit.Errorf(exit.Failed, "%s failed with the words above: %w", root.Path, err)
	}
	return nil
}

// commandOf returns the command that runs a root, and notes what that is.
func (c *census) commandOf(root int) *exec.Cmd {
	j, binary := c.job, c.binary(root)
	var flags []string
	switch {
	case c.command:
		cmd := exec.Command(binary, j.Args...)
		c.found.Ran, cmd.Dir, cmd.Stdin = "program", c.Dir, j.Stdin
		return cmd
	case j.Bench == "":
		c.found.Ran, flags = "tests", []string{"-test.run=" + j.Run}
	case j.Run == "":
		c.found.Ran, flags = "benchmarks", []string{"-test.run=^$", "-test.bench=" + j.Bench}
	default:
		c.found.Ran, flags = "tests and benchmarks", []string{"-test.run=" + j.Run, "-test.bench=" + j.Bench}
	}
	return c.Go.TestBinary(binary, c.roots[root].Dir).Command(slices.Concat(flags, []string{"-test.trace=" + c.tracePath(root)}, j.Args)...)
}
