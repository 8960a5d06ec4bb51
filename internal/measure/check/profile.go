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
func (k *testKind) profile(ctx context.Context, id series.ID, side int, allocs bool, length time.Duration) (*sideProfile, error) {
	if allocs {
		length = 0 // Every allocation is recorded, so a short window is enough.
	}
	p, err := k.function.Profile(ctx, k.round(0, length, k.patience, id.Name), side, allocs)
	if err != nil {
		return nil, err
	}
	if p == nil || !allocs && p.Timed < shortestProfile/10 && side == newSide {
		k.check.Notef("%s has no profile: it cannot be paced, or its calls time too little", id)
		return nil, nil
	}
	dirs, err := k.packageDirs(ctx, &k.pkg.program, side)
	if err != nil {
		return nil, err
	}
	return &sideProfile{Profile: *p, dirs: dirs, module: k.pkg.modules[side].Path, newModule: k.pkg.modules[newSide].Path}, nil
}

// cpuPerSample is the most that one sample of a cell's CPU profile stands for: a kernel's slow tick.
const cpuPerSample = 4 * time.Millisecond

// profiler returns the [profiler] of a load that has one cell of the catalogue in main.
func (k *cellKind) profiler(l *load, main *program) profiler {
	return func(ctx context.Context, id series.ID, side int, allocs bool, length time.Duration) (*sideProfile, error) {
		dirs, err := k.packageDirs(ctx, main, side) // It also puts the side in use.
		if err != nil {
			return nil, err
		}
		kind, perSample := profile.CPU, float64(cpuPerSample)
		if allocs {
			kind, perSample = profile.Allocs, profile.AllocRate
		}
		turn := race.Turn{Pass: bench.PassTime, Step: race.Step{Benchtime: length}}
		req := child.Request{
			Request: child.Ask(l.Arms[0].Of, turn, k.Header.Machines[0].LoopsPerNs),
			Profile: string(kind), ProfileDir: filepath.Join(k.tmp(side), "profile"),
		}
		sample, err := child.Command{Path: k.path(side, 0), Dir: k.dir()}.Sample(ctx, req, l.CPUs)
		if err != nil {
			return nil, err
		}
		if sample.Failure != nil {
			k.check.Notef("%s has no profile: %s", id, sample.Failure.Message)
			return nil, nil
		}
		p, err := profile.Read(kind.File(req.ProfileDir))
		if err != nil {
			return nil, err
		}
		// The file stands for a fixed number of operations, which hides how few its samples are.
		ns, _ := sample.Value(bench.UnitTime)
		whole := time.Duration(ns * float64(sample.Ops))
		p.Scale(float64(whole) / float64(p.DurationNanos))
		allocsPerOp, _ := sample.Value(bench.UnitAllocs)
		ops := float64(sample.Ops)
		call := gotest.Profile{Profile: p, Timed: whole, Whole: whole, Ops: ops, Allocs: allocsPerOp * ops}
		return &sideProfile{Profile: call, dirs: dirs, perSample: perSample}, nil
	}
}
