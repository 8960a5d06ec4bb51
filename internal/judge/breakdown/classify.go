package breakdown

import (
	"cmp"
	"regexp"
	"slices"
	"strings"
)

// A Category is one use of an operation's time.
type Category int

// The categories. Those before Parked are CPU time.
const (
	Work      Category = iota // the workload's own code, and the loop that calls it
	Lock                      // the contender's code, and sync's and the channels' under it
	Spin                      // waiting on the CPU
	Scheduler                 // parking, waking and finding goroutines
	GC                        // allocating and collecting
	Parked                    // waiting off the CPU, summed over the goroutines
	Runnable                  // ready to run but without a core, summed likewise
)

// Categories lists them all, in the order of every table.
var Categories = []Category{Work, Lock, Spin, Scheduler, GC, Parked, Runnable}

func (c Category) String() string {
	return [...]string{"useful work", "lock code", "spinning", "scheduler", "garbage collection", "parked", "runnable"}[c]
}

var (
	gcFunction = regexp.MustCompile(`^runtime\.(gc[A-Z]|_GC|bgsweep|bgscavenge|mallocgc|newobject|makechan|wbBufFlush|sweepone)|^gcWriteBarrier`)
	// yieldFunction is a call of Gosched, or its second half on the system stack,
	// where a profile shows no caller. Whoever yields is waiting in a loop.
	yieldFunction = regexp.MustCompile(`^runtime\.(Gosched|gosched_m)$`)
	// Idle threads also spin, in search of work. That is the scheduler's time.
	schedulerFunction = regexp.MustCompile(`^runtime\.(schedule|findRunnable|park_m|mcall|gopark|goparkunlock|goready|ready|` +
		`wakep|gosched\w*|goyield\w*|gopreempt_m|asyncPreempt2?|newproc|goexit[01]|sysmon|mstart\d?|morestack|_System)$|^gogo$`)
	spinFunction = regexp.MustCompile(`^runtime\.(procyield\w*|osyield)$|\.(spin|\w*Spin|\w*[bB]ackoff)\w*(\.func\d+)*$|^[^(]*\.Pause$|\.\(?\*?[sS]pin\w*\)?\.R?Lock$`)
	// primitive matches Go's own synchronizers.
	primitive = regexp.MustCompile(`^(internal/)?sync\.|^runtime\.(chansend|chanrecv|closechan|selectgo|selectnb)\w*$`)
	// lockMethod tells a user's synchronizer from a user's workload.
	lockMethod = regexp.MustCompile(`\.(Try)?R?(Lock|Unlock|Acquire|Release|Await|Wait|Signal|Broadcast|CountDown|Put|Take|Offer|Poll)\w*$`)
)

// classify finds the category of a stack of CPU time, innermost frame first.
func (own packages) classify(frames []string) Category {
	switch {
	case slices.ContainsFunc(frames, gcFunction.MatchString):
		return GC
	case slices.ContainsFunc(frames, yieldFunction.MatchString):
		return Spin
	case slices.ContainsFunc(frames, schedulerFunction.MatchString):
		return Scheduler
	}
	// Busy work and a user's functions belong to whoever called them.
	called := false
	for _, f := range frames {
		o := own.originOf(f)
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
			return own.lockOrSpin(frames)
		case o == foreign:
			called = true
		}
	}
	if own.owner(frames) < 0 {
		return Scheduler // The runtime, on no goroutine's behalf.
	}
	return Work
}

// lockOrSpin tells whether a contender's code was called from its spin loop.
func (own packages) lockOrSpin(frames []string) Category {
	for _, f := range frames {
		if o := own.originOf(f); o != harness && o != workload && spinFunction.MatchString(f) {
			return Spin
		}
	}
	return Lock
}

// owner returns the index of the innermost frame outside the standard library, or -1.
func (own packages) owner(frames []string) int {
	return slices.IndexFunc(frames, func(f string) bool { return own.originOf(f) != standard })
}

// culprit names the function that a reader would go and look at: the innermost
// that is a synchronizer's or a user's, not the clock or allocator under it.
func (own packages) culprit(frames []string) string {
	inHarness := ""
	for _, f := range frames {
		switch o := own.originOf(f); {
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
	if slices.ContainsFunc(frames, yieldFunction.MatchString) {
		return "runtime.Gosched"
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
// waits end in the same few functions: "sync.(*Cond).Wait from cache.(*Table).Get".
func (own packages) waitSite(frames []string) string {
	caller := slices.IndexFunc(frames, func(f string) bool {
		o := own.originOf(f)
		return o != standard && o != contender
	})
	if caller <= 0 {
		return own.culprit(frames)
	}
	return short(frames[caller-1]) + " from " + short(frames[caller])
}
