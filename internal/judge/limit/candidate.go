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
	queue       []*wait            // those of its waits that would go
	waiters     *group             // the one that loses most time to it
	stage       *group             // the group that its waiters queue for, unless those are their peers
	awaitsReply bool               // each waiter has given that stage one job, and would still wait while that is done
	wasted      map[*group]float64 // the share of each group's CPU time that is lost to it
	futile      float64            // the CPU time of wake-ups that led to nothing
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
		stuck := c.stuck() > 0
		for _, g := range a.groups {
			cost := lost[g] + c.wasted[g]*(g.in[waits.Running]+g.in[waits.Runnable])
			if (g.works || stuck) && cost > max(costs[c], leastDelay) {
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
		if !w.role.forResource() && stage == nil && !w.isHerd() {
			continue
		}
		if c.queue = append(c.queue, w); w.total > largest && w.dominant != nil {
			largest, c.stage = w.total, stage
			// A waiter that hands out a new job whenever it is woken, or waits on a Cond, is held back by a limit.
			c.awaitsReply = stage != nil && (a.mean(&w.time) >= a.size(stage) || w.Stack.Op != waits.CondWait && 5*w.dominant.GaveOneJob < 4*w.dominant.Count)
			if w.role == forRoom {
				c.stage = a.group(w.dominant.Waker)
			}
		}
	}
	c.findWaste()
	return c
}

// isHerd reports whether most of a wait's wake-ups lead to nothing.
func (w *wait) isHerd() bool {
	return w.dominant != nil && 2*w.dominant.Futile.Count > w.dominant.Count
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
	// Goroutines run side by side if more cores than this are busy.
	sideBySide = 1.3
	// One instance of a lock is hot if it has this share of the time held, and hotFactor times the average.
	hotShare, hotFactor = 0.3, 4
)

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
			case w.role == forLock || w.role == forSlot && w.Stack.Op == waits.Acquire:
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
