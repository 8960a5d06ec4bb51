package breakdown

import (
	"slices"

	"github.com/lockbench/lockbench/internal/data/profile"
)

// anyone is an empty list of packages. It is used while a profile is recorded,
// when a contender's code need not be told apart from a user's.
var anyone packages

// Overhead reports a stack that belongs to the profiler or to the harness's own
// waiting and bookkeeping.
func Overhead(kind profile.Kind, frames []string) bool {
	if slices.ContainsFunc(frames, func(f string) bool {
		pkg := packageOf(f)
		return pkg == "runtime/pprof" || inEngine(pkg)
	}) {
		return true
	}
	i := anyone.owner(frames)
	switch kind {
	case profile.Block:
		return i < 0 || anyone.originOf(frames[i]) == harness
	case profile.Mutex, profile.Allocs:
		return i >= 0 && anyone.originOf(frames[i]) == harness
	}
	return false
}

// A State is what a goroutine's stack shows it to be doing.
type State int

// The states.
const (
	Apart   State = iota // not one of the workload's goroutines
	Waiting              // parked on a synchronizer, or yielding to others
	Active               // running, asleep or in a system call
)

// StateOf reads the state from a stack, innermost frame first.
func StateOf(frames []string) State {
	switch i := anyone.owner(frames); {
	case !slices.ContainsFunc(frames, func(f string) bool { return anyone.originOf(f) > harness }) || Overhead(profile.Holders, frames):
		return Apart
	case frames[0] == "runtime.goyield" || frames[0] == "runtime.Gosched":
		return Waiting
	case frames[0] != "runtime.gopark" || !slices.ContainsFunc(frames[:i], primitive.MatchString):
		return Active
	case anyone.originOf(frames[i]) == harness:
		return Apart
	}
	return Waiting
}
