package limit

import (
	"slices"

	"github.com/lockbench/lockbench/internal/data/waits"
)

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
	inside := make(map[*group]float64) // as a share of the group's CPU time
	var samples, share float64
	for activity, n := range c.inside {
		g := c.group(activity.Group)
		inside[g] += n / g.samples
		samples, share = samples+n, share+n/g.samples*ratio(g.in[waits.Running], c.running.Sum())
	}
	// leastSamples is how many it takes to say anything about a share of them.
	const leastSamples = 10
	if samples < leastSamples {
		return
	}
	lost := c.lostOf(share, samples)
	for g, own := range inside {
		if lost <= share {
			own *= ratio(lost, share)
		} else { // The rest is in the code around it.
			own += (1 - own) * (lost - share) / (1 - share)
		}
		c.wasted[g] = max(c.wasted[g], own)
	}
}

// lostOf returns the share of the CPU time that contention costs, given the share in the synchronizer's own code.
// The two differ. Some of that code runs even if nobody contends, and the data that it guards moves between caches too.
func (c *candidate) lostOf(share, samples float64) float64 {
	l, busy := c.measured(), c.mean(&c.running)
	parallel := busy > sideBySide
	// Unless some waited, each goroutine may have an instance to itself.
	shared := totalOf(c.queue) > leastDelay ||
		parallel && (l != nil && (l.BusiestShare*busy > sideBySide || l.ContendedShare > 0.001) || l == nil && c.kind == "rwmutex")
	// Cores also slow each other for other reasons, as two threads of one core do. So a small excess proves nothing,
	// and each share of the time in the synchronizer explains at most mostFactor shares.
	const mostFactor = 3
	switch {
	case c.kind == spinKind, slices.ContainsFunc(c.queue, (*wait).isHerd):
		return share
	case parallel && share > smallShare && (shared && c.excess() >= 0 || c.kind == "channel" && c.excess() > 0.5):
		return min(c.excess()*samples/c.sharedSamples, mostFactor*share)
	case !shared, c.kind == "channel": // Passing an item through a channel takes time, however many use that.
		return 0
	case l != nil:
		return max(share-float64(l.Acquires)*c.UncontendedNs/(c.Seconds*1e9*busy), 0)
	}
	return share
}

// measureExcess returns the share of a benchmark's CPU time that it does not need on one core, where nothing
// contends. It returns -1 if that cannot be measured.
func (a *analysis) measureExcess() float64 {
	if a.Speedup == nil || !a.Benchmark || a.name() != a.During {
		return -1
	}
	speedup := a.Speedup(a.Cores)
	if speedup == 0 {
		return -1
	}
	return max(1-speedup/a.mean(&a.running), 0)
}
