package gotest

import (
	"cmp"
	"context"
	"fmt"
	"path/filepath"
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

// Profile profiles one benchmark on one side: its CPU time over a window of the given length, or with
// allocs its every allocation. It returns nil if the benchmark is not paced, or its call does not end well.
func (f *Function) Profile(ctx context.Context, name string, side int, allocs bool, length time.Duration) (_ *Profile, err error) {
	r := round{Names: []string{name}, Long: length, Deadline: time.Now().Add(f.Patience)}
	path := filepath.Join(f.Scratch, fmt.Sprint("output-", side, ".pprof"))
	// Both sides get the same b.N, so that one-time set-up weighs the same in both profiles.
	n := min(f.iterations(name, f.Surveys[0], length), f.iterations(name, f.Surveys[1], length))
	order := paced.Order{N: n, CPU: path}
	if allocs {
		order = paced.Order{N: n, Allocs: path}
	}
	if n == 0 {
		return nil, nil
	}
	p := f.newRunner(ctx, r, side)
	defer func() { err = cmp.Or(p.close(), err) }()
	if !p.advance(ctx) {
		return nil, nil
	}
	p.visited[name] = true
	if p.survey.sizes[name].warmUp && p.step(ctx, 1).Event != paced.Ran {
		return nil, nil
	}
	c := p.run(ctx, order)
	delete(p.pending, name)
	p.advance(ctx) // It lets the binary clean up.
	if c.Event != paced.Ran {
		return nil, nil
	}
	read, err := profile.Read(path)
	return &Profile{Profile: read, Timed: c.Timed, Whole: c.Whole, Ops: float64(c.N), Allocs: float64(c.Allocs)}, err
}
