// Package limit says what limits a program, and what a fix would gain.
//
// It takes the periods of an execution trace and, if there are any, the program's source and
// its measured locks. It gives a [results.Verdict]. For each period:
//
//  1. analysis.go sorts the waits by synchronizer, and by the group of goroutines that waits.
//  2. work.go finds the groups that do the work, and tells their waits from those of idle goroutines.
//  3. gain.go bounds the throughput without each synchronizer, by the operational laws
//     (Denning and Buzen, "The Operational Analysis of Queueing Network Models").
//  4. cure.go names what the waiters wait for, and the change that would help.
//  5. summary.go and path.go describe the period as a whole.
package limit

import (
	"cmp"
	"iter"
	"maps"
	"runtime"
	"slices"
	"time"

	"github.com/lockbench/lockbench/internal/data/results"
	"github.com/lockbench/lockbench/internal/data/waits"
)

// A Judge collects the periods of one run. Its zero value judges from the trace alone.
type Judge struct {
	Source waits.Source
	During string // the name of the next period, if more is known of that than the trace shows
	// Locks were measured in a run of the same load that took Seconds.
	Locks   []results.Lock
	Seconds float64
	// UncontendedNs is the time of a lock and unlock that need not wait.
	UncontendedNs float64
	// Speedup, if set, measures the benchmark in During on one core and on several.
	// It returns the ratio of the throughputs, or 0.
	Speedup func(cores int) float64

	verdicts []results.Verdict
	delays   map[*waits.Stack]float64
}

const (
	// LeastGain is the smallest gain that makes a bottleneck. A trace of a healthy program can suggest less.
	LeastGain = 1.15
	// mostBottlenecks is how many a verdict lists.
	mostBottlenecks = 10
	// A share of a whole can be neglected below smallShare, and explains it from largeShare.
	smallShare, largeShare = 0.1, 0.3
	// leastDelay is the least waiting that makes a bottleneck. One pause of the host can account for less.
	leastDelay = float64(10 * time.Millisecond)
)

// Add judges a period.
func (j *Judge) Add(p *waits.Period) {
	a := j.analyse(p)
	v := results.Verdict{Trace: a.summary()}
	var first *candidate
	for _, c := range a.candidates() {
		if b, ok := c.bottleneck(); ok {
			b.During = v.Trace.During
			if len(v.Bottlenecks) == 0 || b.Gain > v.Bottlenecks[0].Gain {
				first = c
			}
			v.Bottlenecks = append(v.Bottlenecks, b)
			slices.SortStableFunc(v.Bottlenecks, byGain)
		}
	}
	v.Limit, v.Trace.Path = a.limit(v), a.path(first)
	j.verdicts = append(j.verdicts, v)
	if j.delays == nil {
		j.delays = make(map[*waits.Stack]float64)
	}
	for _, w := range a.allWaits {
		if !a.idle(w) {
			j.delays[w.Stack] += w.total
		}
	}
}

func byGain(a, b results.Bottleneck) int { return cmp.Compare(b.Gain, a.Gain) }

// Verdict returns the verdict on all periods. It describes the one with the largest gain, or else the longest.
func (j *Judge) Verdict() results.Verdict {
	if len(j.verdicts) == 0 {
		return results.Verdict{}
	}
	main := slices.MaxFunc(j.verdicts, func(a, b results.Verdict) int { return cmp.Compare(a.Trace.Seconds, b.Trace.Seconds) })
	var largest float64
	var all []results.Bottleneck
	for _, v := range j.verdicts {
		if len(v.Bottlenecks) == 0 {
			continue
		}
		if all = append(all, v.Bottlenecks...); v.Bottlenecks[0].Gain > largest {
			main, largest = v, v.Bottlenecks[0].Gain
		}
	}
	slices.SortStableFunc(all, byGain)
	main.Bottlenecks = []results.Bottleneck{}
	for _, b := range all {
		same := func(other results.Bottleneck) bool { return other.Name == b.Name && other.Position == b.Position }
		if len(main.Bottlenecks) < mostBottlenecks && !slices.ContainsFunc(main.Bottlenecks, same) {
			main.Bottlenecks = append(main.Bottlenecks, b)
		}
	}
	return main
}

// Delays returns the nanoseconds for which each stack waited for other goroutines. Idle goroutines are left out.
func (j *Judge) Delays() iter.Seq2[[]runtime.Frame, int64] {
	return func(yield func([]runtime.Frame, int64) bool) {
		for _, s := range largestFirst(j.delays, compareStacks) {
			var frames []runtime.Frame
			for _, f := range s.Frames {
				frames = append(frames, runtime.Frame{Function: f.Function, File: f.File, Line: f.Line})
			}
			if !yield(frames, int64(j.delays[s])) {
				return
			}
		}
	}
}

// largestFirst returns the keys of a map by falling value. Ties are broken by compare, so that a trace always gets the same verdict.
func largestFirst[K comparable](m map[K]float64, compare func(a, b K) int) []K {
	return slices.SortedFunc(maps.Keys(m), func(a, b K) int {
		if m[a] != m[b] {
			return cmp.Compare(m[b], m[a])
		}
		return compare(a, b)
	})
}

func compareStacks(a, b *waits.Stack) int {
	return slices.CompareFunc(a.Frames, b.Frames, func(a, b waits.Frame) int {
		return cmp.Or(cmp.Compare(a.Function, b.Function), cmp.Compare(a.Line, b.Line))
	})
}

func compareActivities(a, b waits.Activity) int {
	return cmp.Or(cmp.Compare(a.State, b.State), compareStacks(a.Stack, b.Stack), cmp.Compare(a.Group.Function, b.Group.Function))
}

// ratio is a/b, or 0 if there is no b.
func ratio(a, b float64) float64 {
	if b <= 0 {
		return 0
	}
	return a / b
}
