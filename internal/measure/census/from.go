package census

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"

	"github.com/lockbench/lockbench/internal/data/human"
	"github.com/lockbench/lockbench/internal/data/results"
	"github.com/lockbench/lockbench/internal/data/waits"
	"github.com/lockbench/lockbench/internal/judge/limit"
	"github.com/lockbench/lockbench/internal/measure/program"
	"github.com/lockbench/lockbench/internal/sys/service"
)

// FromFile judges a trace that the user has taken. The job's packages, if it has any, give the declarations' names.
func (j Job) FromFile(ctx context.Context, path string) (*results.Locks, error) {
	if _, err := os.Stat(path); err != nil {
		// The error leaves out the text, which may be an address with a password.
		return nil, fmt.Errorf("--from needs a trace file, or a server's address with a port or with http://: %w", errors.Unwrap(err))
	}
	judge, err := j.judgeWithSource(ctx)
	if err != nil {
		return nil, err
	}
	return j.judgeFile(ctx, judge, path, path)
}

// FromServer is like [Job.FromFile], but takes so many seconds of trace from a running server.
func (j Job) FromServer(ctx context.Context, address service.Address, seconds int) (*results.Locks, error) {
	judge, err := j.judgeWithSource(ctx) // First, so that a bad pattern costs the server nothing.
	if err != nil {
		return nil, err
	}
	file, err := os.Create(filepath.Join(j.Scratch, "server.trace"))
	if err != nil {
		return nil, err
	}
	fmt.Fprintf(j.Log, "tracing %s for %d s\n", address, seconds)
	if err := errors.Join(address.Trace(ctx, seconds, file), file.Close()); err != nil {
		return nil, err
	}
	return j.judgeFile(ctx, judge, file.Name(), address.String())
}

func (j Job) judgeWithSource(ctx context.Context) (*limit.Judge, error) {
	if len(j.Patterns) == 0 {
		return new(limit.Judge), nil
	}
	p, err := program.Load(ctx, j.Spec, true)
	if err != nil {
		return nil, err
	}
	return &limit.Judge{Source: p.Source()}, nil
}

func (j Job) judgeFile(ctx context.Context, judge *limit.Judge, path, from string) (*results.Locks, error) {
	_, err := readTrace(ctx, path, 0, judge.Add)
	found := &results.Locks{Ran: results.RanTrace, From: from, Packages: append([]string{}, j.Patterns...), Tags: j.Tags}
	conclude(found, judge)
	switch {
	case errors.Is(err, waits.ErrCutShort) && found.Trace != nil:
		found.Warnings = append(found.Warnings, fmt.Sprintf("%v; the verdict is of the %s that could be read", err, human.Duration(found.Trace.Seconds*1e9)))
	case errors.Is(err, waits.ErrCutShort):
		return nil, fmt.Errorf("%s: %w, and none of it can be read; let the program call trace.Stop, and copy the whole file", from, err)
	case err != nil:
		return nil, fmt.Errorf("%s: %w", from, err)
	case found.Trace == nil:
		return nil, fmt.Errorf("%s: the trace is empty", from)
	}
	found.Cores, found.Seconds, found.CPUSeconds = found.Trace.Cores, found.Trace.Seconds, found.Trace.Running*found.Trace.Seconds
	return found, nil
}
