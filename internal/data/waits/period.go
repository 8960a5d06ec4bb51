// Package waits reads Go's execution trace, and sums up who waited for whom.
//
// It takes a trace of any length. It gives a [Period] for each benchmark in it, or one for the
// whole trace. Package judge/limit turns a period into a verdict.
//
//  1. [Read] decodes the events.
//  2. A [Tracker] follows each goroutine from state to state, and adds each span to a [Tally].
//  3. When one goroutine wakes another, the tracker looks back at what the waker was doing.
//     That is the cause of the wait, and one step of the critical path.
//
// Memory grows with the program's live goroutines and, up to a limit, with its distinct stacks.
package waits

import (
	"math/bits"
	"time"
)

// A Period is a stretch of a trace in which the program ran one load.
type Period struct {
	Length time.Duration
	Slice  time.Duration // the time that each element of a [Series] covers
	Cores  int           // GOMAXPROCS, on average
	// Benchmark is set if the period is the timed part of a benchmark's final run.
	Benchmark bool

	Tallies []*Tally
	Samples map[Activity]int // the CPU profile, if one was being taken
	// Present is the time for which a group had any goroutine, and Queued the time for which a site had any waiter.
	Present map[*Group]*Series
	Queued  map[*Site]*Series
	Started map[Start]int
}

// Slices is the most slices that a period has. When it outgrows them, neighbours are merged.
const Slices = 32

// A Series is nanoseconds, summed over goroutines, in each slice of a period.
type Series [Slices]float64

// Sum returns the nanoseconds in all slices.
func (s *Series) Sum() (sum float64) {
	for _, ns := range s {
		sum += ns
	}
	return sum
}

// Add adds a multiple of another series.
func (s *Series) Add(other *Series, factor float64) {
	for i, ns := range other {
		s[i] += factor * ns
	}
}

// Lengths returns the length of each slice. The last ones may be short or empty.
func (p *Period) Lengths() (lengths Series) {
	lengths.cover(0, p.Length, p.Slice)
	return lengths
}

// cover adds the time between two offsets from the period's start.
func (s *Series) cover(from, to, slice time.Duration) {
	for i := from / slice; from < to; i++ {
		end := min(to, (i+1)*slice)
		s[i] += float64(end - from)
		from = end
	}
}

// halve merges each pair of slices.
func (s *Series) halve() {
	var merged Series
	for i, ns := range s {
		merged[i/2] += ns
	}
	*s = merged
}

// A Group is the goroutines that run the same function, such as a pool's workers or a server's connections.
type Group struct {
	Function string
	// Launched is set if they run under a helper such as WaitGroup.Go. Function then is the helper's caller.
	Launched bool
	Main     bool // it runs main, a test or a benchmark
	Runtime  bool // it belongs to the runtime, as the garbage collector's workers do
}

// A Start is one group's starting of goroutines in another.
type Start struct{ Parent, Child *Group }

// A State is what a goroutine is doing.
type State uint8

// The states. The last three are waits for something outside the program.
const (
	Running  State = iota
	Runnable       // it could run, but has no core
	Waiting        // for another goroutine
	Timer
	Network
	Syscall
)

var stateNames = [...]string{"running", "runnable", "waiting", "timer", "network", "syscall"}

func (s State) String() string { return stateNames[s] }

// Outside reports whether the state is a wait for something other than a goroutine or a core.
func (s State) Outside() bool { return s >= Timer }

// An Activity is a state of a group's goroutines at one place in the program.
type Activity struct {
	Group *Group
	State State
	Stack *Stack // never nil, but may have no frames
}

// A Span is one goroutine's activity between two times.
type Span struct {
	Activity
	From, To  time.Duration
	Goroutine int64
}

// A Total is a number of spans, and their time together.
type Total struct {
	Count int
	Time  time.Duration
}

func (t *Total) add(d time.Duration) { t.Count, t.Time = t.Count+1, t.Time+d }

// Mean returns the length of one span.
func (t Total) Mean() time.Duration { return t.Time / time.Duration(max(t.Count, 1)) }

// A Tally sums the spans of one activity that ended in the same way.
// Running spans have no stack here, and runnable ones have the stack at which the goroutine stopped.
type Tally struct {
	Activity
	Waker   *Group // the group that ended these waits, if any
	Unended bool   // these had not ended when the period did

	Time    Series
	Count   int
	Longest time.Duration
	// Futile is the runs after these spans that soon stopped here again. After a wait, it counts only those that a broadcast began.
	Futile Total

	// The rest is only for waits that a goroutine ended.

	// Wake is the waker's stack at the end of a typical wait, and Path the critical path that led there.
	Wake *Stack
	Path []Span
	// Causes is what the wakers were doing meanwhile, and Unseen the time for which that is not known.
	Causes map[Activity]*Total
	Unseen time.Duration
	// GaveOneJob counts the waits after which the waiter gave exactly one new job to the waker's group.
	GaveOneJob int

	blamed, blamedAtPath time.Duration // the sum of Causes, now and when Path was taken
	byLength             *[64]Total    // of network waits, by the number of bits in their length
}

// idleFactor is how many times longer than the median a network wait must be to count as an idle connection.
const idleFactor = 16

// IdleShare returns the share of a network wait's time that belongs to idle connections.
// They run the same code as the busy ones, but wait far longer or for ever.
func (t *Tally) IdleShare() float64 {
	switch {
	case t.State != Network:
		return 0
	case t.Unended:
		return 1
	}
	median, seen := 0, 0
	for ; 2*(seen+t.byLength[median].Count) < t.Count; median++ {
		seen += t.byLength[median].Count
	}
	var idle time.Duration
	for _, long := range t.byLength[min(median+bits.Len(idleFactor), len(t.byLength)):] {
		idle += long.Time
	}
	return float64(idle) / max(t.Time.Sum(), 1)
}
