package gotest

import (
	"context"
	"fmt"
	"math/rand/v2"
	"runtime"

	"golang.org/x/sync/errgroup"

	"github.com/lockbench/lockbench/internal/measure/gocmd"
)

// Layouts says how to link a binary that is to be timed. The order of functions alone moves
// timings, so each binary is linked several times in different orders. Each is a layout.
type Layouts struct {
	GoVersion string
	Shuffle   bool   // if false, every layout has the linker's own order
	Seed      uint64 // rivals share it: the less their layouts differ, the less noise
}

// CanShuffle reports whether the linker of that Go can reorder functions.
func CanShuffle(goVersion string) bool { return gocmd.AtLeast(goVersion, "go1.23") }

// Flags returns the linker's flags for one layout.
func (l Layouts) Flags(layout int) string {
	// Without a build id, the same code gives the same bytes. Without symbols it links faster.
	flags := "-s -w -buildid="
	// Without this, chance decides in each layout whether a hot loop straddles
	// a cache line, and a few layouts cannot average that out.
	if gocmd.AtLeast(l.GoVersion, "go1.25") {
		flags += " -funcalign=64"
	}
	if l.Shuffle && CanShuffle(l.GoVersion) {
		flags += fmt.Sprint(" -randlayout=", 1+rand.New(rand.NewPCG(l.Seed, uint64(layout))).Int32N(1<<30))
	}
	return flags
}

// LinkAll calls link, in parallel, for each of so many binaries and each layout in [first, end).
// It returns the first error, which also cancels the other calls.
func LinkAll(ctx context.Context, binaries, first, end int, link func(ctx context.Context, binary, layout int) error) error {
	links, ctx := errgroup.WithContext(ctx)
	links.SetLimit(runtime.GOMAXPROCS(0))
	for binary := range binaries {
		for layout := first; layout < end; layout++ {
			links.Go(func() error { return link(ctx, binary, layout) })
		}
	}
	return links.Wait()
}
