package lockdebug

import (
	"fmt"
	"io"
	"net/http"
	"slices"
	"strings"
	"time"

	"github.com/lockbench/lockbench/locks/internal/observe"
)

// Handler serves a fresh dump as plain text, or status 503 without [Enable].
// A dump holds stack traces: serve it only where you would serve net/http/pprof.
func Handler() http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
		d := Take()
		w.Header().Set("Content-Type", "text/plain; charset=utf-8")
		w.Header().Set("X-Content-Type-Options", "nosniff")
		w.Header().Set("Cache-Control", "no-store")
		if !d.enabled {
			w.WriteHeader(http.StatusServiceUnavailable)
		}
		_, _ = io.WriteString(w, d.String()) // Nobody is left to tell of a failure.
	})
}

// String gives the deadlocks, and then each synchronizer that has waiters, with
// its owners, its waiters and their stacks. The text is for people and may change.
func (d Dump) String() string {
	if !d.enabled {
		return "lockdebug: waits are not being recorded: call lockdebug.Enable first\n"
	}
	var b strings.Builder
	waiting := 0
	for _, t := range d.targets {
		waiting += len(t.waiters)
	}
	fmt.Fprintf(&b, "waiting goroutines: %d, deadlocks: %d\n", waiting, len(d.deadlocks))
	for _, c := range d.deadlocks {
		c.write(&b)
	}
	for _, t := range d.targets {
		fmt.Fprintf(&b, "\n%s\n", t.name)
		if t.owner != 0 {
			d.writeHolder(&b, t.owner, "holds it")
		}
		for _, reader := range t.readers {
			d.writeHolder(&b, reader, "holds it for reading")
		}
		for _, w := range d.describe(t.waiters) {
			fmt.Fprintf(&b, "  goroutine %d has waited %v %s", w.Goroutine, w.Waited.Round(time.Millisecond), w.Purpose)
			if w.Bounded {
				b.WriteString(", with a time-out or context")
			}
			d.writeStack(&b, w.Goroutine)
		}
	}
	return b.String()
}

var purposes = map[observe.Mode]string{
	observe.Exclusive: "to acquire",
	observe.Shared:    "to acquire in shared mode",
	observe.Condition: "on a condition",
	observe.Put:       "to put",
	observe.Take:      "to take",
	observe.Barrier:   "for the other parties",
	observe.Permit:    "for an Unpark",
}

func (c cycle) write(b *strings.Builder) {
	b.WriteString("\nDEADLOCK")
	if slices.ContainsFunc(c, (*waiter).mayGiveUp) {
		b.WriteString(", until a time-out or context ends a wait")
	}
	b.WriteString("\n")
	for i, w := range c {
		next, relation := c[(i+1)%len(c)].goroutine, "behind the writer"
		if next == w.target.owner {
			relation = "held by"
		} else if slices.Contains(w.target.readers, next) {
			relation = "held for reading by"
		}
		fmt.Fprintf(b, "  goroutine %d waits for %s, %s goroutine %d\n", w.goroutine, w.target.name, relation, next)
	}
}

func (d Dump) writeHolder(b *strings.Builder, id int64, holds string) {
	fmt.Fprintf(b, "  goroutine %d %s", id, holds)
	if s, alive := d.stacks[id]; alive {
		fmt.Fprintf(b, " [%s]", s.state)
	} else {
		b.WriteString(", but has exited")
	}
	d.writeStack(b, id)
}

func (d Dump) writeStack(b *strings.Builder, id int64) {
	b.WriteString("\n")
	for line := range strings.Lines(d.stacks[id].frames) {
		fmt.Fprintf(b, "      %s\n", strings.TrimSuffix(line, "\n"))
	}
}
