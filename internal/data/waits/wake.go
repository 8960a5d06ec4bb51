package waits

import (
	"time"

	"golang.org/x/exp/trace"
)

// wake ends a goroutine's wait. The waker is nil if the scheduler ended it.
func (t *Tracker) wake(g, waker *goroutine, stack *Stack) {
	t.leave(g)
	if g.state != Waiting || waker == nil || waker.state != Running {
		if g.state == Waiting && (g.stack.Op == Receive || g.stack.Op == Select) { // Only a timer sends on a channel from no goroutine.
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
		if waker.holding != site {
			began = max(began, queue.lastWake)
		}
		g.holding, waker.holding, queue.lastWake = site, nil, t.now
	} else {
		waker.woken.fed(t.groupOf(g))
		g.woken = wakeUp{from: tally, broadcast: stack.Op == Broadcast}
	}
	// The wait that doubles the total is a typical one, as long ones are more likely to. And there are few of them.
	const timesShown = 6
	blamed := t.blame(tally, waker.last, began)
	if tally.blamed += blamed; tally.Wake == nil || tally.blamed > 2*tally.blamedAtPath {
		tally.Wake, tally.Path, tally.blamedAtPath = stack, t.pathTo(g.last, max(t.now-timesShown*blamed-1, t.ledger.start)), tally.blamed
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
	refills   int // those of them that are in its waker's group
}

func (w *wakeUp) fed(group *Group) {
	if w.others++; w.from != nil && w.from.Waker == group {
		w.refills++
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
	g.spare = false
	w := g.woken
	if w.from == nil || to != trace.GoWaiting || stack.Op.Exclusive() {
		return
	}
	g.woken = wakeUp{}
	if w.refills == 1 {
		w.from.Refills++
	}
	if w.broadcast && w.others == 0 && w.ran < futileRun && stack == w.from.Stack {
		w.from.Futile.add(w.ran)
	}
}
