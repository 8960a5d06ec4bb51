package limit

import (
	"cmp"
	"slices"
	"strings"
	"time"

	"github.com/lockbench/lockbench/internal/data/results"
	"github.com/lockbench/lockbench/internal/data/waits"
)

// A candidate is a synchronizer that may be a bottleneck, with what its removal would take away.
type candidate struct {
	*analysis
	*synchronizer
	queue   []*wait            // those of its waits that would go
	waiters *group             // the one that loses most time to it
	stage   *group             // the group that its waiters queue for, unless those are their peers
	asked   bool               // each waiter has given that stage one job, and would still wait while that is done
	wasted  map[*group]float64 // the share of each group's CPU time that is lost to it
	futile  float64            // the CPU time of wake-ups that led to nothing
}

// mostCandidates limits the time that a verdict takes.
const mostCandidates = 20

// candidates returns the synchronizers that cost the work most time.
func (a *analysis) candidates() []*candidate {
	var found []*candidate
	costs := make(map[*candidate]float64)
	for _, s := range a.synchronizers {
		c := a.candidateOf(s)
		lost := make(map[*group]float64)
		for _, w := range c.queue {
			lost[w.group] += w.total
		}
		for _, t := range s.polls {
			lost[a.group(t.Group)] += t.Time.Sum()
		}
		for _, g := range a.groups {
			cost := lost[g] + c.wasted[g]*(g.in[waits.Running]+g.in[waits.Runnable])
			if (g.works || c.stuck() > 0) && cost > max(costs[c], leastDelay) {
				c.waiters, costs[c] = g, cost
			}
		}
		if c.waiters != nil {
			found = append(found, c)
		}
	}
	slices.SortStableFunc(found, func(a, b *candidate) int { return cmp.Compare(costs[b], costs[a]) })
	return found[:min(len(found), mostCandidates)]
}

func (a *analysis) candidateOf(s *synchronizer) *candidate {
	c := &candidate{analysis: a, synchronizer: s, wasted: make(map[*group]float64)}
	var largest float64
	for _, w := range s.waits {
		stage := a.fullStage(w)
		if !w.role.forResource() && stage == nil && !a.isHerd(w) {
			continue
		}
		if c.queue = append(c.queue, w); w.total > largest && w.usual != nil {
			largest, c.stage = w.total, stage
			// A waiter that hands out a new job whenever it is woken, or waits on a Cond, is held back by a limit.
			c.asked = stage != nil && (a.mean(&w.time) >= a.size(stage) || w.Stack.Op != waits.CondWait && 5*w.usual.Refills < 4*w.usual.Count)
			if w.role == forRoom {
				c.stage = a.group(w.usual.Waker)
			}
		}
	}
	c.findWaste()
	return c
}

// findWaste finds the CPU time that is lost to the candidate. The trace times the futile runs of waiters that are
// woken in vain or poll, and the samples show the time in its own code. The two overlap, so the larger counts.
func (c *candidate) findWaste() {
	futile := slices.Clone(c.polls)
	for _, w := range c.queue {
		futile = append(futile, w.tallies...)
	}
	for _, t := range futile {
		g := c.group(t.Group)
		c.wasted[g] += ratio(float64(t.Futile.Time), g.in[waits.Running])
		if t.State == waits.Waiting {
			c.futile += float64(t.Futile.Time)
		}
	}
	if !c.fought() {
		return
	}
	inside := make(map[*group]float64)
	var lost float64
	for activity, samples := range c.inside {
		g := c.group(activity.Group)
		inside[g] += samples / g.samples
		lost += samples / g.samples * g.in[waits.Running]
	}
	var remains float64 // Even a mutex that nobody waits for takes time.
	if l := c.measured(); l != nil {
		remains = min(1, ratio(float64(l.Acquires)*(1-l.ReadShare)*c.UncontendedNs/(c.Seconds*1e9), lost/float64(c.Length)))
	}
	for g, share := range inside {
		c.wasted[g] = max(c.wasted[g], share*(1-remains))
	}
}

// isHerd reports whether most of a wait's wake-ups lead to nothing.
func (a *analysis) isHerd(w *wait) bool {
	return w.usual != nil && 2*w.usual.Futile.Count > w.usual.Count
}

// size returns the number of a group's goroutines that are not waiting for others, on average.
func (a *analysis) size(g *group) float64 {
	var active waits.Series
	for _, t := range g.tallies {
		if t.State != waits.Waiting {
			active.Add(&t.Time, 1)
		}
	}
	return a.mean(&active)
}

const (
	// leastSamples is how many CPU samples it takes to say anything about a share of them.
	leastSamples = 10
	// Goroutines run side by side if more cores than this are busy.
	sideBySide = 1.3
	// One instance of a lock is hot if it has this share of the time held, and hotFactor times the average.
	hotShare, hotFactor = 0.3, 4
)

// fought reports whether the CPU time inside a lock is lost to other goroutines.
// A lock that each goroutine has to itself takes time too, but no fix for contention gets that back.
func (c *candidate) fought() bool {
	var samples float64
	for _, n := range c.inside {
		samples += n
	}
	busy := c.mean(&c.running)
	switch l := c.measured(); {
	case samples < leastSamples:
		return false
	case c.kind == "cond" || c.kind == "channel":
		return slices.ContainsFunc(c.queue, c.isHerd)
	case c.kind == spinKind, totalOf(c.queue) > leastDelay:
		return true
	case l != nil: // Some instance must be used by more than one core at a time.
		return busy > sideBySide && l.BusiestShare*busy > sideBySide || busy > sideBySide && l.ContendedShare > 0.001
	}
	return busy > sideBySide && c.kind == "rwmutex"
}

// measured returns the figures of the lock, if it was measured.
func (c *candidate) measured() *results.Lock {
	i := slices.IndexFunc(c.Locks, c.is)
	if i < 0 {
		return nil
	}
	return &c.Locks[i]
}

// is reports whether a measured lock is the synchronizer. One that stands for several declarations lists their names.
func (s *synchronizer) is(l results.Lock) bool {
	return slices.Contains(strings.Fields(strings.ReplaceAll(l.Name, ",", "")), s.Inner)
}

// stuck returns the number of goroutines that waited for a lock or a semaphore for most of the period, never got it,
// and were not just at the back of a moving queue.
func (c *candidate) stuck() (goroutines float64) {
	const timesLongest = 4
	var longest, unended time.Duration
	for _, w := range c.queue {
		for _, t := range w.tallies {
			switch {
			case !t.Unended:
				longest = max(longest, t.Longest)
			case w.role == forLock || w.Stack.Op == waits.Acquire:
				if 2*t.Longest > c.Length {
					unended, goroutines = max(unended, t.Longest), goroutines+t.Time.Sum()/float64(t.Longest)
				}
			}
		}
	}
	if unended < timesLongest*longest {
		return 0
	}
	return goroutines
}
