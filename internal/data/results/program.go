package results

import (
	"math"
	"strings"

	pprof "github.com/google/pprof/profile"
)

// The files that a run on a user's program adds to its folder.
const (
	LocksFile = "locks.json"
	WaitsFile = "waits.pb.gz"
	PatchFile = "swap.patch"
)

// RanTrace is what [Locks] ran if it only read a trace.
const RanTrace = "trace"

// Locks is a run that found what limits a user's program, and measured its locks. It has no samples.
type Locks struct {
	Verdict
	// Delays is the waits as a profile. It is kept in WaitsFile, and is nil in a run that was opened from its folder.
	Delays *pprof.Profile `json:"-"`

	Locks    []Lock        `json:"locks"`             // those that were used, most waited for first
	Skipped  []SkippedLock `json:"skipped,omitempty"` // those that could not be measured
	Declared int           `json:"declared"`          // in all, outside the standard library
	Warnings []string      `json:"warnings,omitempty"`

	Ran      string   `json:"ran"`            // "tests", "benchmarks", both, "program" or RanTrace
	From     string   `json:"from,omitempty"` // the trace's file or server
	Packages []string `json:"packages"`
	Bench    string   `json:"bench,omitempty"`
	Tags     string   `json:"tags,omitempty"`

	Cores      int     `json:"cores"`
	Seconds    float64 `json:"seconds"`
	CPUSeconds float64 `json:"cpu_seconds"`
	OverheadNs float64 `json:"overhead_ns"` // the time that measuring adds to an uncontended lock and unlock
}

// A Lock is all the instances of one declaration. Its JSON is a public format.
type Lock struct {
	Name           string  `json:"name"`
	Position       string  `json:"position"`
	Kind           string  `json:"kind"`
	Acquires       int64   `json:"acquires"`
	ContendedShare float64 `json:"contended_share"`
	ReadShare      float64 `json:"read_share"`
	Instances      int     `json:"instances"` // distinct addresses in one run of a test or benchmark, estimated
	// BusiestShare is the share of the time held that belongs to one instance, and BusiestHoldNs that instance's time held for writing.
	BusiestShare  float64  `json:"busiest_share,omitzero"`
	BusiestHoldNs int64    `json:"busiest_hold_ns,omitzero"`
	HoldP50Ns     int64    `json:"hold_p50_ns"`
	HoldP99Ns     int64    `json:"hold_p99_ns"`
	HoldTotalNs   int64    `json:"hold_total_ns"`
	TimedHolds    int64    `json:"timed_holds"` // the sample from which the figures of holds come
	WaitP50Ns     int64    `json:"wait_p50_ns"`
	WaitP99Ns     int64    `json:"wait_p99_ns"`
	WaitTotalNs   int64    `json:"wait_total_ns"`
	Holders       []Holder `json:"holders"`

	Holds Histogram `json:"holds"`
	Waits Histogram `json:"waits"` // of every acquire, so most are 0
}

// A Holder is a function that takes a lock.
type Holder struct {
	Function   string  `json:"function"`
	Share      float64 `json:"share"`      // of the time held
	WaitShare  float64 `json:"wait_share"` // of the time waited: the waits that began while it held the lock
	Acquires   int64   `json:"acquires"`
	HoldMeanNs int64   `json:"hold_mean_ns"`
}

// A SkippedLock is one whose type could not be replaced.
type SkippedLock struct {
	Name     string `json:"name"`
	Position string `json:"position"`
	Reason   string `json:"reason"`
}

// A Histogram is ascending pairs of nanoseconds and count.
type Histogram [][2]int64

// Total returns the sum of the counts.
func (h Histogram) Total() (total int64) {
	for _, bucket := range h {
		total += bucket[1]
	}
	return total
}

// At returns the least time that this share of the counts do not exceed.
func (h Histogram) At(share float64) (ns int64) {
	rank := int64(math.Ceil(share * float64(h.Total())))
	for _, bucket := range h {
		if ns, rank = bucket[0], rank-bucket[1]; rank <= 0 {
			break
		}
	}
	return ns
}

// Original is the contender of a swap that is the program as it stands.
const Original = "original"

// A Swap is a run whose contenders are builds of a user's program that differ in one lock.
type Swap struct {
	Lock     string   `json:"lock"`
	Position string   `json:"position"`
	Kind     string   `json:"kind"`
	With     []string `json:"with,omitempty"` // other locks that must have the same type
	// Dependency is the module that declares the lock, unless that is the user's own.
	Dependency string `json:"dependency,omitempty"`
	// Root is the folder in which a patch applies. A module in the module cache has none.
	Root string `json:"root,omitempty"`
	// Unbuilt are the files that a patch edits although they were not in the build.
	// Unchecked are other such files, which may use the lock but could not be type-checked.
	Unbuilt   []string `json:"unbuilt,omitempty"`
	Unchecked []string `json:"unchecked,omitempty"`

	Packages []string `json:"packages,omitempty"` // the import paths of those that have tests or benchmarks
	Run      string   `json:"run,omitempty"`      // the pattern that chose the tests
	NoTests  bool     `json:"no_tests,omitempty"` // the packages have no test that runs
	Untaken  bool     `json:"untaken,omitempty"`  // the benchmarks never took the lock

	// Plan has a cell for each benchmark and build. run.json has it under "plan".
	Plan Plan `json:"-"`

	// Builds has the original first. The others go from safest and simplest to least, which breaks ties.
	Builds []Build `json:"builds"`
}

// A Build is one contender of a swap.
type Build struct {
	Name      string `json:"name"`
	Doc       string `json:"doc"`
	CanStarve bool   `json:"can_starve,omitempty"` // by its design, whatever was measured
	Caveat    string `json:"caveat,omitempty"`     // what a program must not do with it

	Patch   string `json:"patch,omitempty"`
	Package string `json:"package,omitempty"` // the folder of the new lock's package, in the patched module
	Go      string `json:"go,omitempty"`      // the oldest toolchain that builds that package
	// Needs is a module that the patch imports, and is set only in runs of older releases. Requiring it
	// changes go.mod, so such a patch differs from what was tested. Those runs also lack CanStarve.
	Needs string `json:"needs,omitempty"`

	Tested bool   `json:"tested,omitempty"`
	Passed int    `json:"passed,omitempty"` // top-level tests
	Failed string `json:"failed,omitempty"` // what the package's tests printed, if they failed with it

	Waits []Waits `json:"waits,omitempty"` // for the original and the build that is recommended
}

// SplitPatch returns the edits to the user's own files, and the files that the patch adds after them.
func (b Build) SplitPatch() (own, added string) {
	if i := strings.Index(b.Patch, "\n--- /dev/null\n"); i >= 0 {
		return b.Patch[:i+1], b.Patch[i+1:]
	}
	return b.Patch, ""
}

// Waits is how long one process waited for the lock in one benchmark.
type Waits struct {
	Load      string `json:"load"`
	Acquires  int64  `json:"acquires"`
	P999Ns    int64  `json:"p999_ns"`
	LongestNs int64  `json:"longest_ns"`
	Pending   int    `json:"pending,omitempty"` // waits that had not ended when the process did; they count up to then
}
