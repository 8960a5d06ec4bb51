package limit

import (
	"math"
	"slices"
	"strings"

	"github.com/lockbench/lockbench/internal/data/results"
	"github.com/lockbench/lockbench/internal/data/waits"
)

// A bound is the least time that each slice's work would take without the bottleneck, because of one resource.
type bound struct {
	results.Next
	time waits.Series
	// A doubtful bound may not hold, so it only lowers the bottom of the range.
	doubtful bool
}

// A forecast is what the bounds say together.
type forecast struct {
	gain, low, high float64
	// alone is the gain if no other synchronizer or stage were in the way. It decides whether this is a bottleneck,
	// since each of two that are equally tight gains nothing by itself.
	alone float64
	next  results.Next
}

// mostGain stands for a gain that no resource in the trace bounds.
const mostGain = 1000

func (c *candidate) forecast() (f forecast) {
	shrinks := c.shrinkage()
	bounds := c.ownBounds(shrinks)
	f.alone, _ = c.gainUnder(bounds)
	bounds = slices.Concat(bounds, c.otherSynchronizers(shrinks), c.otherLocks(shrinks), c.otherStages())
	f.low, _ = c.gainUnder(bounds)
	f.gain, f.next = c.gainUnder(slices.DeleteFunc(bounds, func(b bound) bool { return b.doubtful }))
	// The bounds assume that each piece of work keeps its length. It does not quite: sleeps and wake-ups are
	// quicker on a busy host, and queues form before a resource is full. Where the loss is CPU time, the
	// samples miss what the fight over a cache line costs the code around the lock.
	below, above := 0.7, 1.25
	switch {
	case c.cpuShare() > 1-1/LeastGain:
		below, above = 0.3, 2
	case f.next.Kind == results.NextCores: // Work that runs side by side shares caches and the allocator.
		below = 0.4
	}
	if c.guardsWrites() {
		f.low = 1
	}
	f.low, f.high = 1+(f.low-1)*below, f.gain*above
	return f
}

// guardsWrites reports whether the candidate's holders spend much of their time in writing to a file or a socket.
// That takes one writer at a time, so if it is always the same one, nothing is gained unless the writes are batched.
func (c *candidate) guardsWrites() bool {
	if !strings.HasSuffix(c.kind, "mutex") {
		return false
	}
	var writing, whole float64
	for cause, time := range c.rootCauses() {
		if whole += time; cause.Stack.Calls("internal/poll.(*FD).Write") {
			writing += time
		}
	}
	return writing > smallShare*whole
}

// gainUnder returns the gain if each slice takes as long as its tightest bound, and the bound that is tightest for longest.
func (c *candidate) gainUnder(bounds []bound) (float64, results.Next) {
	var after float64
	binds := make([]float64, len(bounds))
	for i, length := range c.lengths {
		const tie = 1.05 // Of bounds this close, the first is named.
		tightest, time := 0, 0.0
		for k, b := range bounds {
			if time = min(length, max(time, b.time[i])); b.time[i] > tie*bounds[tightest].time[i] {
				tightest = k
			}
		}
		after, binds[tightest] = after+time, binds[tightest]+length-time
	}
	return max(1, c.length/max(after, c.length/mostGain)), bounds[slices.Index(binds, slices.Max(binds))].Next
}

// steady returns the bound of a resource that is busy for a share of every slice.
func (c *candidate) steady(kind results.NextKind, name string, busy float64) bound {
	b := bound{Next: results.Next{Kind: kind, Name: name, Busy: min(busy, 1)}}
	b.time.Add(&c.lengths, busy)
	return b
}

// cpuShare returns the share of the program's CPU time that is lost to the candidate.
func (c *candidate) cpuShare() float64 {
	var lost float64
	for g, share := range c.wasted {
		lost += min(share, 1) * g.in[waits.Running]
	}
	return ratio(lost, c.running.Sum())
}

// runsShare returns the share of all runs of goroutines that begin with a wait for the candidate, or a poll of it.
func (c *candidate) runsShare() float64 {
	var own, all float64
	for _, t := range c.Tallies {
		if t.State == waits.Runnable {
			if all += float64(t.Count); c.delayed(t) {
				own += float64(t.Count)
			}
		}
	}
	return ratio(own, all)
}

// ownBounds returns the bounds from the cores, from the number of goroutines, and from the load.
func (c *candidate) ownBounds(shrinks map[*wait]float64) []bound {
	kept := 1 - c.cpuShare()
	cores := bound{Next: results.Next{Kind: results.NextCores}}
	cores.time.Add(&c.running, kept/float64(c.Cores))
	cores.time.Add(&c.scheduling, (1-c.runsShare())/float64(c.Cores))

	// By Little's law, the same goroutines finish the same work in the share of their time that remains.
	// Time in which there is none of them, or none waits, gets no shorter.
	goroutines := bound{Next: results.Next{Kind: results.NextGoroutines, Name: c.groupName(c.waiters)}}
	alive, remains := c.timeOf(c.waiters, shrinks)
	// Unless the waiters then wait for their replies elsewhere, this wait also holds the time of the job itself.
	if c.awaitsReply && !slices.ContainsFunc(c.waiters.waits, func(w *wait) bool {
		return w.at != c.synchronizer && w.dominant != nil && c.servedBy(w) && w.total > fullShare*c.stage.active()
	}) {
		_, service := c.timeOf(c.stage, nil)
		remains.Add(&service, 1)
	}
	present, queued := c.Present[c.waiters.Group], c.queued()
	for i, length := range c.lengths {
		if goroutines.time[i] = length; present != nil && alive[i] > 0 {
			goroutines.time[i] = max(length-present[i]*(1-remains[i]/alive[i]), (length-queued[i])*kept)
		}
	}
	bounds := []bound{cores, goroutines}
	if c.thrashes() { // Fewer wake-ups make the work cheaper, but its steps still follow one another.
		bounds = append(bounds, c.steady(results.NextOrder, "", kept*c.mean(&c.running)))
	}
	if c.paced() && c.mean(&queued) < fullShare {
		bounds = append(bounds, c.steady(results.NextLoad, "", 1))
	}
	return bounds
}

// thrashes reports whether futile wake-ups keep a core busy.
func (c *candidate) thrashes() bool {
	return c.futile > largeShare*c.running.Sum() && c.mean(&c.running) > fullShare
}

// queued returns the time for which anyone waited for the candidate, or polled it.
func (c *candidate) queued() (time waits.Series) {
	var sites []*waits.Site
	for _, w := range c.queue {
		if !slices.Contains(sites, w.Stack.Site) {
			sites = append(sites, w.Stack.Site)
			time.Add(c.Queued[w.Stack.Site], 1)
		}
	}
	for _, t := range c.waiters.tallies {
		if c.delayed(t) {
			time.Add(&t.Time, 1)
		}
	}
	for i, length := range c.Lengths() {
		time[i] = min(time[i], length)
	}
	return time
}

// delayed reports whether a tally is time lost to the candidate in some other state than waiting:
// polling it, or getting a core again after waiting for it.
func (c *candidate) delayed(t *waits.Tally) bool {
	if t.State == waits.Runnable && slices.Contains(c.queue, c.waitOf[waits.Activity{Group: t.Group, State: waits.Waiting, Stack: t.Stack}]) {
		return true
	}
	return slices.Contains(c.polls, t)
}

// paced reports whether a timer starts a new goroutine for each piece of work. The load is then fixed.
func (c *candidate) paced() bool {
	return slices.ContainsFunc(c.groups, func(parent *group) bool {
		return c.startsEachJob(parent, c.waiters) && parent.in[waits.Timer] > fullShare*(parent.active()+parent.in[waits.Waiting])
	})
}

// timeOf returns the time of those of a group's goroutines that are in use, and what would remain of it.
// If shrinks is nil, all its rests are removed.
func (c *candidate) timeOf(g *group, shrinks map[*wait]float64) (alive, remains waits.Series) {
	for _, t := range g.tallies {
		used, kept := 1-t.IdleShare(), 1.0
		switch w := c.waitOf[t.Activity]; {
		case w != nil && w.dominant == nil && w.role == forInput, c.isLongPoll(t):
			used = 0
		case c.rests(t) && shrinks == nil, c.delayed(t):
			kept = 0
		case w != nil:
			kept = 1 - shrinks[w]
		case t.State == waits.Running, t.State == waits.Runnable:
			kept = max(1-c.wasted[g], 0)
		}
		alive.Add(&t.Time, used)
		remains.Add(&t.Time, used*kept)
	}
	return alive, remains
}

// isLongPoll reports whether a tally's spans last so much of the period that they cannot be steps of the work,
// as those of a long poll do. Time spent queueing for a resource always is such a step.
func (a *analysis) isLongPoll(t *waits.Tally) bool {
	const share = 0.25
	w := a.waitOf[t.Activity]
	return (a.stateOf(t).Outside() || w != nil && w.role == forInput && w.Stack.Op != waits.Join) && t.Time.Sum() > share*float64(a.Length)*float64(t.Count)
}

// shrinkage returns the share of each wait that would go with the candidate. A wait shrinks as much as what it waits for.
// Waits can wait for each other in a ring, so this repeats until the shares settle.
func (c *candidate) shrinkage() map[*wait]float64 {
	shrinks := make(map[*wait]float64)
	for _, w := range c.queue {
		shrinks[w] = 1
	}
	const mostRounds, settled = 200, 1e-4
	for range mostRounds {
		ofGroup := make(map[*waits.Group]float64)
		for _, g := range c.groups {
			for _, w := range g.waits {
				ofGroup[g.Group] += shrinks[w] * ratio(w.total, g.active()+g.in[waits.Waiting])
			}
		}
		var moved float64
		for _, w := range c.allWaits {
			if slices.Contains(c.queue, w) {
				continue
			}
			var gone, whole float64
			for cause, time := range c.causesOf(w) {
				gone, whole = gone+time*shrinks[c.waitOf[cause]], whole+time
			}
			for _, t := range w.tallies {
				if w.role == forInput { // A long wait is for all that the waker's group does, not only for its last steps.
					gone, whole = gone+float64(t.Unseen)*ofGroup[t.Waker], whole+float64(t.Unseen)
				}
			}
			moved, shrinks[w] = max(moved, ratio(gone, whole)-shrinks[w]), ratio(gone, whole)
		}
		if moved < settled {
			break
		}
	}
	return shrinks
}

// otherSynchronizers returns the bounds from those that the work also queues for. One that has waiters is surely busy.
// With random arrivals, a lock that is busy for a share ρ of the time has waiters for only ρ², which gives a doubtful bound.
func (c *candidate) otherSynchronizers(shrinks map[*wait]float64) (bounds []bound) {
	for _, s := range c.synchronizers {
		var busy float64
		for _, w := range s.waits {
			if s != c.synchronizer && w.role.forResource() && w.group.works && w.dominant != nil && !c.servedBy(w) {
				busy = max(busy, c.mean(c.Queued[w.Stack.Site])*c.heldShare(w, shrinks))
			}
		}
		if busy > 0 {
			likely := c.steady(results.NextSynchronizer, s.Name, math.Sqrt(busy))
			likely.doubtful = true
			bounds = append(bounds, c.steady(results.NextSynchronizer, s.Name, busy), likely)
		}
	}
	return bounds
}

// servedBy reports whether a wait is for the stage that the cure enlarges.
func (c *candidate) servedBy(w *wait) bool {
	return c.stage != nil && w.dominant.Waker == c.stage.Group
}

// heldShare returns the share of a wait in which the holder did something that it would still have to do.
// Waiting for a core is not that.
func (a *analysis) heldShare(w *wait, shrinks map[*wait]float64) float64 {
	var held, whole float64
	for cause, time := range a.causesOf(w) {
		if whole += time; cause.State != waits.Runnable {
			held += time * (1 - shrinks[a.waitOf[cause]])
		}
	}
	return ratio(held, whole)
}

// heldShareOf is heldShare for a measured lock. It is 1 if too few waited for the lock to tell.
func (a *analysis) heldShareOf(l *results.Lock, shrinks map[*wait]float64) float64 {
	for _, s := range a.synchronizers {
		if s.is(*l) && totalOf(s.waits) > smallShare*a.length {
			return a.heldShare(slices.MaxFunc(s.waits, byTotal), shrinks)
		}
	}
	return 1
}

// otherLocks returns the bounds from measured locks, which can be busy without anyone having waited for them yet.
func (c *candidate) otherLocks(shrinks map[*wait]float64) (bounds []bound) {
	var waiters waits.Series
	for _, w := range c.queue {
		waiters.Add(&w.time, 1)
	}
	for i := range c.Locks {
		l := &c.Locks[i]
		busy := c.busyShare(l) * c.heldShareOf(l, shrinks)
		if c.thrashes() {
			busy *= 1 - c.cpuShare()
		}
		b := c.steady(results.NextSynchronizer, l.Name, busy)
		// A lock with many busy instances may get more of them, as a pool's connections would. And where only one
		// goroutine waits, it may hold the lock meanwhile.
		b.doubtful = l.BusiestShare < 0.5 || c.mean(&waiters) < sideBySide && busy > fullShare*c.mean(&waiters)
		if !c.is(*l) && l.BusiestShare >= hotShare && len(c.holders(l)) > 0 {
			bounds = append(bounds, b)
		}
	}
	return bounds
}

// busyShare returns the share of the time for which a measured lock's busiest instance was held for writing.
func (a *analysis) busyShare(l *results.Lock) float64 {
	return min(1, ratio(float64(l.BusiestHoldNs), a.Seconds*1e9*a.length/float64(a.Length)))
}

// ends reports whether the group ever ends a wait.
func (g *group) ends(w *wait) bool {
	return slices.ContainsFunc(w.tallies, func(t *waits.Tally) bool { return t.Waker == g.Group })
}

// otherStages returns the bounds from the groups that give jobs to the candidate's waiters, or take jobs from them.
func (c *candidate) otherStages() (bounds []bound) {
	var turns float64
	for _, w := range c.queue {
		for _, t := range w.tallies {
			turns += float64(t.Count)
		}
	}
	for _, g := range c.groups {
		var jobs, started float64
		for _, t := range g.tallies {
			if t.Waker != nil && !t.Stack.Op.Exclusive() && (t.Waker == c.waiters.Group || c.stage != nil && t.Waker == c.stage.Group) {
				jobs += float64(t.Count)
			}
		}
		for start, n := range c.Started {
			if start.Child == g.Group {
				started += float64(n)
			}
		}
		if g == c.waiters || g == c.stage || slices.ContainsFunc(c.queue, g.ends) || g.Runtime || jobs <= 2*started { // A group that grows with the load is no limit.
			continue
		}
		alive, busy := c.timeOf(g, nil)
		share := ratio(c.mean(&busy), c.mean(&alive))
		if g.readsSocket && !g.writesSocket {
			share *= 1 - ratio(g.in[waits.Network], g.active())
		}
		b := c.steady(results.NextStage, c.groupName(g), share*(1-ratio(g.in[waits.Runnable], g.active())))
		b.doubtful = 2*jobs < turns // It may work in batches, which would only grow.
		if jobs > smallShare*turns {
			bounds = append(bounds, b)
		}
	}
	return bounds
}
