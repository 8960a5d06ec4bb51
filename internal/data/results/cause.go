package results

import "github.com/lockbench/lockbench/internal/data/series"

// A Cause is what the profiles of both sides show of one regression.
type Cause struct {
	series.ID
	Unit    string  `json:"unit"` // sec/op, B/op or allocs/op; every amount is in it
	Finding Finding `json:"finding"`

	Functions []Growth     `json:"functions"` // the largest growth first
	Stacks    []StackCosts `json:"stacks"`    // the most expensive, for a flame graph
}

// A Finding says how far the functions explain a regression.
type Finding string

// The findings.
const (
	InFunctions Finding = "functions" // a few functions account for most of the growth
	SpreadThin  Finding = "spread"    // the growth is spread over many, or the profiles are too short to tell
	Waiting     Finding = "waiting"   // the time grew, but not the CPU time

	TinyAllocations Finding = "tiny" // allocations that Go packs together hold most of it, and no profile places them
)

// A Growth is what a function costs an operation, with all that it calls outside the repository.
type Growth struct {
	Place
	Old float64 `json:"old"`
	New float64 `json:"new"`

	// Caller is the nearest function above it that the change touched, if it was not touched itself.
	Caller *Place `json:"caller,omitempty"`
}

// A Place is a line of a function on the new side.
type Place struct {
	Function string `json:"function"`
	File     string `json:"file"` // from the repository's root, if it is in the repository
	Line     int    `json:"line"`
	Touched  bool   `json:"touched"` // by the change
}

// StackCosts is what one stack costs an operation on each side.
type StackCosts struct {
	Frames []string `json:"frames"` // innermost first
	Old    float64  `json:"old"`
	New    float64  `json:"new"`
}
