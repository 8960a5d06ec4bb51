package breakdown

import (
	"cmp"
	"path"
	"regexp"
	"slices"
	"strings"

	"github.com/lockbench/lockbench/internal/data/profile"
)

// A Category is one use of an operation's time.
type Category int

// The categories. All but Parked are CPU time.
const (
	Work      Category = iota // the workload's own code, and the loop that calls it
	Lock                      // the contender's code, and sync's and the channels' under it
	Spin                      // waiting on the CPU
	Scheduler                 // parking, waking and finding goroutines
	GC                        // allocating and collecting
	Parked                    // waiting off the CPU, summed over the goroutines
)

// Categories lists them all, in the order of every table.
var Categories = []Category{Work, Lock, Spin, Scheduler, GC, Parked}

func (c Category) String() string {
	return [...]string{"useful work", "lock code", "spinning", "scheduler", "garbage collection", "parked"}[c]
}

const (
	module = "github.com/lockbench/lockbench/"
	// pacer waits for an open loop's next arrival.
	pacer = module + "bench.(*Worker).arrive"
)

// An origin says whose code a function is.
type origin int

const (
	standard origin = iota // the runtime and the standard library
	harness
	workload  // a built-in one
	contender // a built-in one
	foreign   // a user's, or a library's
)

func originOf(function string) origin {
	if function == "sync.(*WaitGroup).Go.func1" {
		return harness // It starts the workers, and synchronizes nothing that they do.
	}
	pkg := packageOf(function)
	if rest, ours := strings.CutPrefix(pkg, module); ours {
		switch {
		case rest == "bench" || rest == "bench/cli" || path.Base(rest) == "child" || path.Base(rest) == "recorder":
			return harness
		case rest == "workloads":
			return workload
		case rest == "workloads/suite" || strings.HasPrefix(rest, "locks"):
			return contender
		}
		return foreign
	}
	// A module's path need not have a dot, so the standard packages that a
	// workload can reach go by name. Assembly routines have no package at all.
	root, _, _ := strings.Cut(pkg, "/")
	if pkg == "" || slices.Contains(standardRoots, root) || strings.HasPrefix(pkg, "golang.org/x/sys/") {
		return standard
	}
	return foreign
}

var standardRoots = strings.Fields(`runtime sync internal time context syscall os io fmt math
	sort slices maps iter container reflect errors strings bytes strconv bufio compress unique weak`)

// packageOf reads "path/to/pkg.(*T[other/pkg.U]).Method".
func packageOf(function string) string {
	function, _, _ = strings.Cut(function, "[")
	slash := strings.LastIndexByte(function, '/') + 1
	dot := strings.IndexByte(function[slash:], '.')
	if dot < 0 {
		return ""
	}
	return function[:slash+dot]
}

// short drops a function's import path and type arguments: "pkg.(*T).Method".
func short(function string) string {
	if open, end := strings.IndexByte(function, '['), strings.LastIndexByte(function, ']'); 0 <= open && open < end {
		function = function[:open] + function[end+1:]
	}
	return function[strings.LastIndexByte(function, '/')+1:]
}

var (
	gcFunction = regexp.MustCompile(`^runtime\.(gc[A-Z]|_GC|bgsweep|bgscavenge|mallocgc|newobject|makechan|wbBufFlush|sweepone)|^gcWriteBarrier`)
	// Idle threads also spin, in search of work. That is the scheduler's time.
	schedulerFunction = regexp.MustCompile(`^runtime\.(schedule|findRunnable|park_m|mcall|gopark|goparkunlock|goready|ready|` +
		`wakep|[gG]osched\w*|goyield\w*|gopreempt_m|asyncPreempt2?|newproc|goexit[01]|sysmon|mstart\d?|morestack|_System)$|^gogo$`)
	spinFunction = regexp.MustCompile(`^runtime\.(procyield\w*|osyield)$|\.(spin|\w*Spin|\w*[bB]ackoff)\w*(\.func\d+)*$|/seam\.Pause$|\.\(?\*?[sS]pin\w*\)?\.R?Lock$`)
	// primitive matches Go's own synchronizers.
	primitive = regexp.MustCompile(`^(internal/)?sync\.|^runtime\.(chansend|chanrecv|closechan|selectgo|selectnb)\w*$`)
	// lockMethod tells a user's synchronizer from a user's workload.
	lockMethod = regexp.MustCompile(`\.(Try)?R?(Lock|Unlock|Acquire|Release|Await|Wait|Signal|Broadcast|CountDown|Put|Take|Offer|Poll)\w*$`)
)

// classify finds the category of a stack of CPU time, innermost frame first.
func classify(frames []string) Category {
	switch {
	case slices.ContainsFunc(frames, gcFunction.MatchString):
		return GC
	case slices.ContainsFunc(frames, schedulerFunction.MatchString):
		return Scheduler
	}
	// Busy work and a user's functions belong to whoever called them.
	called := false
	for _, f := range frames {
		o := originOf(f)
		switch {
		case f == pacer:
			return Spin
		case o == harness:
		case o == workload && called:
			return Lock // A built-in workload calls nothing foreign but its contender.
		case o == workload:
			return Work
		case spinFunction.MatchString(f):
			return Spin
		case o == contender || primitive.MatchString(f) || o == foreign && lockMethod.MatchString(f):
			return lockOrSpin(frames)
		case o == foreign:
			called = true
		}
	}
	if owner(frames) < 0 {
		return Scheduler // The runtime, on no goroutine's behalf.
	}
	return Work
}

// lockOrSpin tells whether a contender's code was called from its spin loop.
func lockOrSpin(frames []string) Category {
	for _, f := range frames {
		if o := originOf(f); o != harness && o != workload && spinFunction.MatchString(f) {
			return Spin
		}
	}
	return Lock
}

// owner returns the index of the innermost frame outside the standard library, or -1.
func owner(frames []string) int {
	return slices.IndexFunc(frames, func(f string) bool { return originOf(f) != standard })
}

// culprit names the function that a reader would go and look at: the innermost
// that is a synchronizer's or a user's, not the clock or allocator under it.
func culprit(frames []string) string {
	inHarness := ""
	for _, f := range frames {
		switch o := originOf(f); {
		case o == harness:
			inHarness = cmp.Or(inHarness, f)
		case o == workload:
			return short(cmp.Or(inHarness, f))
		case o != standard || primitive.MatchString(f) && !strings.Contains(f, ".runtime_"):
			return short(f)
		}
	}
	if inHarness != "" {
		return short(inHarness)
	}
	for _, f := range frames {
		if gcFunction.MatchString(f) || schedulerFunction.MatchString(f) {
			return f
		}
	}
	if len(frames) == 0 {
		return "(no stack)"
	}
	return frames[len(frames)-1]
}

// waitSite names a wait by the synchronizer's method and its caller, since all
// waits end in the same few functions: "sync.(*Cond).Wait from baseline.(*Queue).Put".
func waitSite(frames []string) string {
	caller := slices.IndexFunc(frames, func(f string) bool {
		library := strings.HasPrefix(f, module+"locks") && packageOf(f) != module+"locks/baseline"
		return originOf(f) != standard && !library
	})
	if caller <= 0 {
		return culprit(frames)
	}
	return short(frames[caller-1]) + " from " + short(frames[caller])
}

// holdSite names what a goroutine was doing while others waited.
func holdSite(frames []string) string {
	if len(frames) == 1 && frames[0] == profile.HandOff {
		return profile.HandOff
	}
	return culprit(frames)
}

// Overhead reports a stack that belongs to the profiler or to the harness's own
// waiting and bookkeeping.
func Overhead(kind profile.Kind, frames []string) bool {
	if slices.ContainsFunc(frames, func(f string) bool {
		pkg := packageOf(f)
		return pkg == "runtime/pprof" || originOf(f) == harness && path.Base(pkg) == "recorder"
	}) {
		return true
	}
	i := owner(frames)
	switch kind {
	case profile.Block:
		return i < 0 || originOf(frames[i]) == harness
	case profile.Mutex, profile.Allocs:
		return i >= 0 && originOf(frames[i]) == harness
	}
	return false
}

// A State is what a goroutine's stack shows it to be doing.
type State int

// The states.
const (
	Apart   State = iota // none of the workload's
	Waiting              // parked on a synchronizer, or yielding to others
	Active               // running, asleep or in a system call
)

// StateOf reads the state from a stack, innermost frame first.
func StateOf(frames []string) State {
	switch i := owner(frames); {
	case !slices.ContainsFunc(frames, func(f string) bool { return originOf(f) > harness }) || Overhead(profile.Holders, frames):
		return Apart
	case frames[0] == "runtime.goyield" || frames[0] == "runtime.Gosched":
		return Waiting
	case frames[0] != "runtime.gopark" || !slices.ContainsFunc(frames[:i], primitive.MatchString):
		return Active
	case originOf(frames[i]) == harness:
		return Apart
	}
	return Waiting
}
