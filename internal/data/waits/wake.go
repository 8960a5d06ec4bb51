package waits

import (
	"slices"
	"strings"
	"time"

	"golang.org/x/exp/trace"
)

// wake ends a goroutine's wait. The waker is nil if the scheduler ended it.
func (t *Tracker) wake(g, waker *goroutine, stack *Stack) {
	t.leave(g)
	// A timer sends on its channel from no goroutine, and ends a context from a goroutine of that package.
	if g.state != Waiting || waker == nil || waker.state != Running || strings.HasPrefix(t.groupOf(waker).Function, "context.WithDeadline") {
		if g.state == Waiting && g.stack.Op >= Acquire && g.stack.Op <= Select {
			g.state = Timer
		}
		t.endSpan(g, t.now, nil)
		return
	}
	t.identify(waker, stack)
	t.endRun(waker, stack)
	began, site, queue := max(g.since, t.ledger.start), g.stack.Site, t.ledger.queueAt(g.stack.Site)
	tally := t.endSpan(g, t.now, waker)
	if site.Op.Exclusive() {
		// A waker that took the lock without waiting was busy with other things at first.
		// It cannot have taken the lock much before the last wake-up here.
		if i := slices.Index(waker.holding[:], site); i >= 0 {
			waker.holding[i] = nil
		} else {
			began = max(began, queue.lastWake)
		}
		if queue.lastWake = t.now; !slices.Contains(g.holding[:], site) {
			g.holding = [...]*Site{site, g.holding[0], g.holding[1]}
		}
	} else {
		waker.woken.noteWoken(t.groupOf(g))
		g.woken = wakeUp{from: tally, broadcast: stack.Op == Broadcast}
	}
	// Take the path again each time that the total doubles. That is seldom, and favours long waits. It shows several holds.
	const holdsShown = 6
	blamed := t.blame(tally, waker.last, began)
	if tally.blamed += blamed; tally.Wake == nil || tally.blamed > 2*tally.blamedAtPath {
		tally.Wake, tally.Path, tally.blamedAtPath = stack, t.pathTo(g.last, max(t.now-holdsShown*blamed-1, t.ledger.start)), tally.blamed
	}
}

// mostSteps is how many of a waker's spans are read for one wait. It keeps the time linear in the trace's length.
const mostSteps = 32

// blame adds to a tally what a waker has done since a time. It stops at the waker's own wait
// at the same site, since that time is blamed on the goroutine that ended that wait. It returns the time that it added.
func (t *Tracker) blame(tally *Tally, id spanID, since time.Duration) time.Duration {
	if tally.Causes == nil {
		tally.Causes = make(map[Activity]*Total)
	}
	reached := t.now
	for range mostSteps {
		span := t.recall(id)
		if span == nil {
			break
		}
		if span.To <= since || span.State == Waiting && span.Stack.Site == tally.Stack.Site {
			return t.now - reached
		}
		if id, reached = span.before, max(span.From, since); reached == span.To {
			continue
		}
		cause := tally.Causes[span.Activity]
		if cause == nil {
			cause = new(Total)
			tally.Causes[span.Activity] = cause
		}
		cause.add(span.To - reached)
	}
	tally.Unseen += reached - since
	return t.now - reached
}

// A wakeUp is what a goroutine has done since another ended its wait for something other than a lock.
type wakeUp struct {
	from      *Tally
	broadcast bool
	ran       time.Duration
	others    int // goroutines that it has woken or started
	jobs      int // those of them that are in its waker's group
}

func (w *wakeUp) noteWoken(group *Group) {
	if w.others++; w.from != nil && w.from.Waker == group {
		w.jobs++
	}
}

// futileRun is the longest that it takes to test a condition and wait again.
const futileRun = 5 * time.Microsecond

// notePoll counts a run as futile if it soon stops at the same place as the one before.
func (g *goroutine) notePoll(stack *Stack, ran time.Duration) {
	if g.queued != nil && g.queued.Stack == stack && ran < futileRun {
		g.queued.Futile.add(ran)
	}
}

// afterRun judges a goroutine's last wake-up, once it waits again for something other than a lock.
func (g *goroutine) afterRun(to trace.GoState, stack *Stack) {
	g.idleGC = false
	w := g.woken
	if w.from == nil || to != trace.GoWaiting || stack.Op.Exclusive() {
		return
	}
	g.woken = wakeUp{}
	if w.jobs == 1 {
		w.from.GaveOneJob++
	}
	if w.broadcast && w.others == 0 && w.ran < futileRun && stack == w.from.Stack {
		w.from.Futile.add(w.ran)
	}
}
