package lockdebug

import (
	"cmp"
	"fmt"
	"reflect"
	"slices"
	"strconv"
	"time"

	"github.com/lockbench/lockbench/locks/internal/observe"
)

// A Dump is a picture of the goroutines that were parked when it was taken.
type Dump struct {
	enabled   bool
	taken     time.Time
	targets   []*target // The one with the oldest wait comes first.
	stacks    map[int64]stack
	deadlocks []cycle
}

// A target is something that goroutines wait on.
type target struct {
	name    string
	owner   int64 // Zero if there is none.
	readers []int64
	waiters []*waiter // The oldest wait comes first.
}

type waiter struct {
	*wait
	target *target
}

// Take returns a dump. Like a goroutine profile it stops the world while it
// reads the stacks, so take one on demand or every few seconds, not in a loop.
func Take() Dump {
	if !enabled() {
		return Dump{}
	}
	d := Dump{enabled: true, targets: readTargets(), taken: time.Now()}
	if len(d.targets) > 0 {
		d.stacks = readStacks()
		for _, t := range d.targets {
			d.dropDeparted(t)
		}
		d.deadlocks = d.findDeadlocks()
	}
	return d
}

// Deadlocked reports whether the dump holds a cycle of goroutines, each waiting
// for a lock that it cannot get until the next moves. A cycle counts even if a
// time-out or a context could yet end one of its waits; the text says so.
func (d Dump) Deadlocked() bool { return len(d.deadlocks) > 0 }

// readTargets reads all the waits and only then the owners. So a goroutine
// whose wait lasts beyond this call held on to whatever it is seen to own.
func readTargets() []*target {
	var all []*wait
	for _, w := range waits.Range {
		all = append(all, w.(*wait))
	}
	slices.SortFunc(all, func(a, b *wait) int {
		return cmp.Or(a.since.Compare(b.since), cmp.Compare(a.goroutine, b.goroutine))
	})
	var targets []*target
	known := map[any]*target{}
	for _, w := range all {
		// A user's blocker may be any value, even one that is no map key.
		var key any = w
		if reflect.ValueOf(w.Blocker).Comparable() {
			key = w.Blocker
		}
		t := known[key]
		if t == nil {
			t = newTarget(w.Blocker)
			known[key] = t
			targets = append(targets, t)
		}
		t.waiters = append(t.waiters, &waiter{w, t})
	}
	return targets
}

// dropDeparted forgets a holder that unlocked and exited while the dump was being taken. The
// dump then reports an exited holder only if it exited without unlocking.
func (d Dump) dropDeparted(t *target) {
	now := newTarget(t.waiters[0].Blocker)
	departed := func(id int64) bool {
		_, alive := d.stacks[id]
		return !alive && id != now.owner && !slices.Contains(now.readers, id)
	}
	if departed(t.owner) {
		t.owner = 0
	}
	t.readers = slices.DeleteFunc(t.readers, departed)
}

// newTarget never prints a blocker's fields, which may be changing.
func newTarget(blocker any) *target {
	t := &target{name: fmt.Sprintf("%T", blocker)}
	value := reflect.ValueOf(blocker)
	if value.Kind() == reflect.Pointer && value.IsNil() {
		t.name += " nil"
		return t
	}
	switch b := blocker.(type) {
	case nil:
		t.name = "no blocker"
	case string:
		t.name = strconv.Quote(b)
	case observe.Subject:
		t.name = b.Kind()
		t.owner, t.readers = b.Owners()
		slices.Sort(t.readers)
	case interface{ Owner() int64 }:
		t.owner = b.Owner()
	}
	if value.Kind() == reflect.Pointer {
		t.name += fmt.Sprintf(" %p", blocker)
	}
	return t
}
