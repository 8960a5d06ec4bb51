package limit

import (
	"slices"

	"github.com/lockbench/lockbench/internal/data/waits"
)

// A role is what a wait is for.
type role int

const (
	// A wait for input is for a job, a result or an event. It is how idle goroutines wait, but also how a client waits for a worker.
	forInput role = iota
	forLock
	forSlot // in a pool or a semaphore, which the waiter's peers give back
	forRoom // in a full channel or queue, which the next stage empties
)

func (r role) forResource() bool { return r != forInput }

func (a *analysis) roleOf(w *wait) role {
	op, t := w.Stack.Op, w.dominant
	switch {
	case op.Exclusive():
		return forLock
	case op == waits.Acquire && w.Stack.Inner == w.Stack.Caller: // The name of one of the program's own methods proves nothing.
		return forSlot
	case t == nil, op == waits.Join, op == waits.NoOp:
		return forInput
	}
	// Both ends of a pipe wait in the same function of the standard library, but are no peers.
	peers := (t.Waker == w.Group || !w.Stack.Site.Standard()) && slices.ContainsFunc(a.group(t.Waker).waits, func(theirs *wait) bool { return theirs.Stack.Site == w.Stack.Site })
	children := a.Started[waits.Start{Parent: w.Group, Child: t.Waker}] > t.Count/2
	// Peers that are all woken at once, and all go on, have waited for an event such as a shared commit.
	event := t.Wake.Op == waits.Broadcast && 2*t.Futile.Count < t.Count
	switch {
	case peers && !event, w.sends && children:
		return forSlot
	case w.sends:
		return forRoom
	}
	return forInput
}

const (
	// A group depends on another if it waits for that for this share of its time.
	dependsShare = 0.1
	// The ends of the work have been found if the groups that they depend on have this share of the program's activity.
	workShare = 0.25
)

// findWork marks the groups that do the program's work. Work ends in main, a test, a benchmark or a write to a socket.
// From there it goes back over each wait to the group that ends it, and to those that queue to give it jobs.
// If that leads to little, as when main
// only sleeps, nothing tells the work from the background, and every group counts.
func (a *analysis) findWork() {
	var reached []*group
	for _, g := range a.groups {
		if g.works = g.Main || g.writesSocket; g.works {
			reached = append(reached, g)
		}
	}
	for i := 0; i < len(reached); i++ {
		g := reached[i]
		waited := make(map[*waits.Group]float64)
		var time float64
		for _, t := range g.tallies {
			if !t.Unended {
				time += t.Time.Sum()
			}
			if t.Waker != nil && !t.Stack.Op.Exclusive() {
				waited[t.Waker] += t.Time.Sum()
			}
		}
		for _, other := range a.groups {
			if !other.works && !other.Runtime && (waited[other.Group] > dependsShare*time || slices.ContainsFunc(other.waits, g.makesRoom)) {
				other.works, other.depth, reached = true, g.depth+1, append(reached, other)
			}
		}
	}
	var runs, cpu [2]float64 // of the work, and of the program
	for _, g := range a.groups {
		if g.works {
			runs[0], cpu[0] = runs[0]+g.runs, cpu[0]+g.in[waits.Running]
		}
		if !g.Runtime {
			runs[1], cpu[1] = runs[1]+g.runs, cpu[1]+g.in[waits.Running]
		}
	}
	if max(ratio(runs[0], runs[1]), ratio(cpu[0], cpu[1])) < workShare {
		for _, g := range a.groups {
			g.works, g.depth = !g.Runtime, 0
		}
	}
	for _, g := range a.groups { // Nobody need wait for a group that takes much of a core.
		g.works = g.works || !g.Runtime && g.in[waits.Running] > smallShare*a.length
	}
}

// makesRoom reports whether a wait is mostly for the group to take a job.
func (g *group) makesRoom(w *wait) bool {
	return w.role == forRoom && w.dominant.Waker == g.Group && w.total > dependsShare*w.group.active()
}

// idle reports whether a wait is that of goroutines with nothing to do.
func (a *analysis) idle(w *wait) bool {
	switch {
	case w.role == forLock, w.role == forSlot:
		return false
	case w.dominant == nil, !w.group.works, w.Stack.Site.Package() == "testing":
		return true
	case w.role == forRoom:
		return false
	}
	return !a.awaitsResult(w)
}

// awaitsResult reports whether a wait for input is for something that the work needs, and not for its next job.
// Without the order of the groups, it takes a wait in a goroutine's outermost function to be its loop over jobs.
func (a *analysis) awaitsResult(w *wait) bool {
	waker := a.group(w.dominant.Waker)
	if waker.depth != w.group.depth {
		return waker.works && waker.depth > w.group.depth && (w.group.Main || w.group.depth > 0 || a.serves(w.group))
	}
	return w.Stack.Op == waits.Join || a.serves(w.group) || w.Stack.Site.Function != w.Group.Function && w.Stack.Op != waits.CondWait
}

// serves reports whether a group handles requests from the network, on its own connections or its parent's.
func (a *analysis) serves(g *group) bool {
	for start := range a.Started {
		if start.Child == g.Group && a.group(start.Parent).readsSocket {
			return true
		}
	}
	return g.readsSocket && g.writesSocket
}

// rests reports whether a tally is of waits for other goroutines, or for a ticker.
func (a *analysis) rests(t *waits.Tally) bool {
	return a.stateOf(t) == waits.Waiting || t.State == waits.Timer && t.Stack.Op != waits.NoOp
}

// fullShare is how much of its time a resource must be busy to count as full.
const fullShare = 0.8

// fullStage returns the group that a wait for input queues for, if that group never rests. Otherwise it returns nil.
func (a *analysis) fullStage(w *wait) *group {
	if w.role != forInput || w.Stack.Op == waits.Join || a.idle(w) {
		return nil
	}
	stage := a.group(w.dominant.Waker)
	var busy, alive waits.Series
	for _, t := range stage.tallies {
		if alive.Add(&t.Time, 1); !a.rests(t) {
			busy.Add(&t.Time, 1)
		}
	}
	// One that only reads a socket waits for input itself. One that sleeps and takes no jobs is only setting a pace.
	takesJobs := a.serves(w.group) || a.feeds(w.group, stage) || stage.writesSocket
	if a.mean(&busy) < fullShare*max(a.mean(&alive), 1) || stage == w.group || !stage.computes() && (!takesJobs || stage.readsSocket && !stage.writesSocket) {
		return nil
	}
	return stage
}

// feeds reports whether one group gives jobs to another.
func (a *analysis) feeds(from, to *group) bool {
	return a.startsEachJob(from, to) ||
		slices.ContainsFunc(to.tallies, func(t *waits.Tally) bool { return t.Waker == from.Group && !t.Stack.Op.Exclusive() })
}

// startsEachJob reports whether one group starts a goroutine of another for each job, rather than a few that stay.
func (a *analysis) startsEachJob(parent, child *group) bool {
	const mostRunsOfOneJob = 16
	return mostRunsOfOneJob*float64(a.Started[waits.Start{Parent: parent.Group, Child: child.Group}]) > child.runs
}
