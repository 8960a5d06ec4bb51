package gotest

import (
	"fmt"
	"math/rand/v2"

	"github.com/lockbench/lockbench/internal/measure/gocmd"
)

// LinkFlags returns the linker's flags for a binary that is to be timed.
func LinkFlags(goVersion string) string {
	// Without a build id, the same code gives the same bytes. Without symbols it links faster.
	flags := "-s -w -buildid="
	// Otherwise each layout tosses a coin for whether a hot loop straddles a
	// cache line, and a few layouts cannot average that out.
	if gocmd.AtLeast(goVersion, "go1.25") {
		flags += " -funcalign=64"
	}
	return flags
}

// Layout returns the further flag that shuffles a binary's functions, or "" if that Go cannot.
// Rivals get the same seed: the less their layouts differ, the less noise.
func Layout(goVersion string, seed uint64, layout int) string {
	if !gocmd.AtLeast(goVersion, "go1.23") {
		return ""
	}
	return fmt.Sprint(" -randlayout=", 1+rand.New(rand.NewPCG(seed, uint64(layout))).Int32N(1<<30))
}
