package lockdebug

import (
	"cmp"
	"slices"
	"time"

	"github.com/lockbench/lockbench/locks/internal/observe"
)

// A cycle is a list of waiters, each held up by the next and the last by the first.
type cycle []*waiter

// secondLook is how long a cycle must last to be reported. A cycle of owners is certain at
// once, but a reader that seems to be queued behind a writer may be about to be woken.
const secondLook = 20 * time.Millisecond

// findDeadlocks returns cycles that share no goroutine. Those that nothing can
// end are sought first, so that one that can end does not hide them.
func (d Dump) findDeadlocks() []cycle {
	g := graph{waiters: map[int64]*waiter{}, writers: map[*target]int64{}}
	var order []*waiter
	for _, t := range d.targets {
		before := len(order)
		for _, w := range t.waiters {
			if d.stacks[w.goroutine].asleep() && w.lasts() {
				g.waiters[w.goroutine] = w
				order = append(order, w)
			}
		}
		if len(order)-before == len(t.waiters) { // Otherwise its queue is moving.
			g.writers[t] = t.blockingWriter()
		}
	}
	found := g.takeCycles(order, func(w *waiter) bool { return !w.mayGiveUp() })
	found = append(found, g.takeCycles(order, func(*waiter) bool { return true })...)
	if len(found) > 0 {
		time.Sleep(secondLook)
	}
	return slices.DeleteFunc(found, func(c cycle) bool {
		return slices.ContainsFunc(c, func(w *waiter) bool { return !w.lasts() })
	})
}

// mayGiveUp reports whether the wait can end without the lock. An await that
// times out must still lock again before it returns.
func (w *waiter) mayGiveUp() bool { return w.Bounded && w.Mode != observe.Condition }

// blockingWriter returns a goroutine that waits to write, or zero. The order of the queue is
// not known, so it prefers a writer that may give up, which is the weaker claim of deadlock. A
// signal queues a writer without waking it. So if there is no other writer, it assumes that
// the oldest waiter on a condition has been signalled.
func (t *target) blockingWriter() int64 {
	var writer, awaiter int64
	for _, w := range t.waiters {
		if w.Mode == observe.Exclusive && (writer == 0 || w.Bounded) {
			writer = w.goroutine
		}
		if w.Mode == observe.Condition && awaiter == 0 {
			awaiter = w.goroutine
		}
	}
	return cmp.Or(writer, awaiter)
}

// A graph holds the goroutines that stayed parked while the dump was taken.
type graph struct {
	waiters map[int64]*waiter
	writers map[*target]int64
}

// holdingUp lists the goroutines that must move before w can.
func (g graph) holdingUp(w *waiter) []int64 {
	t := w.target
	switch {
	case w.Mode != observe.Exclusive && w.Mode != observe.Shared && w.Mode != observe.Condition:
		return nil
	case t.owner != 0:
		return []int64{t.owner}
	case w.Mode != observe.Shared:
		return t.readers
	case len(t.readers) > 0:
		// Only readers hold the lock, so this reader is queued behind a writer.
		return []int64{g.writers[t]}
	}
	return nil
}

// takeCycles finds cycles among the eligible waiters by a depth-first search,
// and removes their members from the graph.
func (g graph) takeCycles(order []*waiter, eligible func(*waiter) bool) []cycle {
	var (
		found   []cycle
		path    []*waiter
		visited = map[*waiter]bool{}
		onPath  = map[*waiter]int{}
		visit   func(id int64)
	)
	removed := func(w *waiter) bool { return g.waiters[w.goroutine] == nil }
	visit = func(id int64) {
		w := g.waiters[id]
		if w == nil || !eligible(w) {
			return
		}
		if at, ok := onPath[w]; ok && !slices.ContainsFunc(path[at:], removed) {
			found = append(found, slices.Clone(path[at:]))
			for _, member := range path[at:] {
				delete(g.waiters, member.goroutine)
			}
		}
		if visited[w] {
			return
		}
		visited[w], onPath[w] = true, len(path)
		path = append(path, w)
		for _, next := range g.holdingUp(w) {
			visit(next)
		}
		path = path[:len(path)-1]
		delete(onPath, w)
	}
	for _, w := range order {
		visit(w.goroutine)
	}
	return found
}
