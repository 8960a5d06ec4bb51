package check

import (
	"context"
	"path/filepath"
	"time"

	"github.com/lockbench/lockbench/bench"
	"github.com/lockbench/lockbench/internal/data/profile"
	"github.com/lockbench/lockbench/internal/data/series"
	"github.com/lockbench/lockbench/internal/measure/child"
	"github.com/lockbench/lockbench/internal/measure/gotest"
	"github.com/lockbench/lockbench/internal/measure/race"
)

// profile is the [profiler] of a Go benchmark.
func (f *benchmarkFunc) profile(ctx context.Context, id series.ID, side int, allocs bool, length time.Duration) (*sideProfile, error) {
	if allocs {
		length = 0 // Every allocation is recorded, so a short window is enough.
	}
	p, err := f.sampler.Profile(ctx, id.Name, side, allocs, length)
	if err != nil {
		return nil, err
	}
	if p == nil || !allocs && p.Timed < shortestProfile/10 && side == newSide {
		f.check.Notef("%s has no profile: it cannot be paced, or its calls time too little", id)
		return nil, nil
	}
	dirs, err := f.packageDirs(ctx, &f.pkg.program, side)
	if err != nil {
		return nil, err
	}
	return &sideProfile{Profile: *p, dirs: dirs, module: f.pkg.modules[side].Path, newModule: f.pkg.modules[newSide].Path}, nil
}

// cpuPerSample is the CPU time that we count as one sample of a cell's profile. It is the tick of a kernel
// at 250 Hz. A faster kernel takes more samples than this assumes, so the error is on the safe side.
const cpuPerSample = 4 * time.Millisecond

// profiler returns the [profiler] of a load that has one cell of the catalogue in main.
func (c *cellSampler) profiler(l *load, main *program) profiler {
	return func(ctx context.Context, id series.ID, side int, allocs bool, length time.Duration) (*sideProfile, error) {
		dirs, err := c.packageDirs(ctx, main, side) // It also puts the side in use.
		if err != nil {
			return nil, err
		}
		kind, perSample := profile.CPU, float64(cpuPerSample)
		if allocs {
			kind, perSample = profile.Allocs, profile.AllocRate
		}
		turn := race.Turn{Pass: bench.PassTime, Step: race.Step{Benchtime: length}}
		req := child.Request{
			Request: child.Ask(l.Arms[0].Of, turn, c.Header.Machines[0].LoopsPerNs),
			Profile: string(kind), ProfileDir: filepath.Join(c.tmp(side), "profile"),
		}
		sample, err := child.Command{Path: c.path(side, 0), Dir: c.dir()}.Sample(ctx, req, l.CPUs)
		if err != nil {
			return nil, err
		}
		if sample.Failure != nil {
			c.check.Notef("%s has no profile: %s", id, sample.Failure.Message)
			return nil, nil
		}
		p, err := profile.Read(kind.File(req.ProfileDir))
		if err != nil {
			return nil, err
		}
		// The file is scaled to a fixed number of operations. Scale it back, to see how few samples it has.
		ns, _ := sample.Value(bench.UnitTime)
		whole := time.Duration(ns * float64(sample.Ops))
		p.Scale(float64(whole) / float64(p.DurationNanos))
		allocsPerOp, _ := sample.Value(bench.UnitAllocs)
		ops := float64(sample.Ops)
		call := gotest.Profile{Profile: p, Timed: whole, Whole: whole, Ops: ops, Allocs: allocsPerOp * ops}
		return &sideProfile{Profile: call, dirs: dirs, perSample: perSample}, nil
	}
}
