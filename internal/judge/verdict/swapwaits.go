package verdict

import (
	"slices"
	"time"

	"github.com/lockbench/lockbench/internal/data/group"
	"github.com/lockbench/lockbench/internal/data/results"
	"github.com/lockbench/lockbench/internal/judge/stats"
)

// A wait is much worse if it is this many times as long, and longer than it takes to wake a goroutine.
const (
	muchLonger     = 2
	negligibleWait = 50 * time.Microsecond
)

// SwapWaits compares the waits for a new lock with those for the original, on one benchmark.
type SwapWaits struct {
	Load      string
	Processes int        // of each build
	P999      WaitChange // the median over the processes
	Longest   WaitChange // in any process
	Pending   [2]int     // waits that never ended, before and after
}

// A WaitChange is one figure of waits, in nanoseconds.
type WaitChange struct {
	Before, After float64
	MuchWorse     bool
}

// WaitsOf returns the waits of a build on each benchmark that took the lock, if they were timed.
func (s Swap) WaitsOf(c *Candidate) (all []SwapWaits) {
	for _, after := range group.By(c.Waits, func(w results.Waits) string { return w.Load }) {
		load := after[0].Load
		before := slices.DeleteFunc(slices.Clone(s.builds[0].Waits), func(w results.Waits) bool { return w.Load != load })
		if len(before) == 0 || !slices.ContainsFunc(after, func(w results.Waits) bool { return w.Acquires > 0 }) {
			continue
		}
		w := SwapWaits{Load: load, Processes: min(len(before), len(after))}
		var p999, longest [2][]float64
		for side, processes := range [2][]results.Waits{before, after} {
			for _, p := range processes {
				p999[side], longest[side] = append(p999[side], float64(p.P999Ns)), append(longest[side], float64(p.LongestNs))
				w.Pending[side] += p.Pending
			}
		}
		w.P999 = waitChange(stats.Median(p999[0]), stats.Median(p999[1]))
		w.Longest = waitChange(slices.Max(longest[0]), slices.Max(longest[1]))
		// One pause of the host can cause one long wait, so a second process must also have one.
		longer := slices.DeleteFunc(longest[1], func(ns float64) bool { return ns <= w.Longest.Before })
		w.Longest.MuchWorse = w.Longest.MuchWorse && len(longer) > 1
		all = append(all, w)
	}
	return all
}

func waitChange(before, after float64) WaitChange {
	return WaitChange{before, after, after >= muchLonger*before && after > float64(negligibleWait)}
}
