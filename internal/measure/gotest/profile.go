package gotest

import (
	"cmp"
	"context"
	"time"

	pprof "github.com/google/pprof/profile"

	"github.com/lockbench/lockbench/internal/data/profile"
	"github.com/lockbench/lockbench/internal/measure/gotest/paced"
)

// A Profile is of one call of a benchmark.
type Profile struct {
	*pprof.Profile
	Timed, Whole time.Duration // of the call
	Ops, Allocs  float64       // its iterations, and the allocations that it counted in all of them
}

// Profile takes a CPU profile of the round's one benchmark, or with allocs one
// of every allocation. It returns nil if the benchmark is not paced, or its call does not end well.
func (f *Function) Profile(ctx context.Context, r Round, side int, allocs bool) (_ *Profile, err error) {
	name, path := r.Names[0], r.Commands[side].Log+".pprof"
	// With as many iterations on both sides, what a call does once weighs the same in both.
	n := min(f.iterations(name, f.Surveys[0], r.Long), f.iterations(name, f.Surveys[1], r.Long))
	order := paced.Order{N: n, CPU: path}
	if allocs {
		order = paced.Order{N: n, Allocs: path}
	}
	if n == 0 {
		return nil, nil
	}
	p := f.newPlayer(ctx, r, side)
	defer func() { err = cmp.Or(p.close(), err) }()
	if !p.seek(ctx) {
		return nil, nil
	}
	p.met[name] = true
	if p.survey.sizes[name].warmUp && p.step(ctx, 1).Event != paced.Ran {
		return nil, nil
	}
	c := p.give(ctx, order)
	delete(p.owed, name)
	p.seek(ctx) // It lets the binary clean up.
	if c.Event != paced.Ran {
		return nil, nil
	}
	read, err := profile.Read(path)
	return &Profile{Profile: read, Timed: c.Timed, Whole: c.Whole, Ops: float64(c.N), Allocs: float64(c.Allocs)}, err
}
