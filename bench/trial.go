package bench

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"unicode"
)

// A Trial describes one sample to be taken. A contender's Setup fills it in by calling its
// methods. Do not call them after Setup has returned.
type Trial struct {
	Config
	// Pass lets a contender switch on counters that would slow the time pass.
	Pass Pass

	request       Request
	roles         [][]*Worker // one for each call of Go
	hold, release func()
	checks        []func() error
	cleanups      []func()
	counters      []counter
	notes         []string

	conformance []func() error
	checking    atomic.Bool // set once the conformance checks have begun
	unread      sync.Map    // by name, the parameters that the contender has yet to read
	unfit       *Failure

	window *window
	waits  *waitLog // nil unless waits are timed

	failOnce sync.Once
	failed   chan *Failure
}

// A counter is a contender's own running total, and its growth in the window.
type counter struct {
	unit   string
	read   func() int64
	growth int64
}

// Go adds n goroutines that each run body once. They form a role, such as
// producer or consumer, and fairness is judged within each role. In an open
// loop the first role shares the arrivals.
//
// Every goroutine must return soon after [Worker.Next] has turned false, so one
// that leaves must free those that wait for it.
func (t *Trial) Go(n int, body func(*Worker)) {
	role := make([]*Worker, n)
	for id := range role {
		role[id] = newWorker(t, id, body)
		if t.Rate > 0 && len(t.roles) == 0 {
			role[id].schedule = newSchedule(t.request.Seed, id, float64(t.Rate)/float64(n))
		}
	}
	t.roles = append(t.roles, role)
}

// Hold makes the sample start with a full queue of waiters. The harness calls acquire before
// the goroutines start, and release once they have had time to block. Without Hold, the first
// goroutine can run alone for a whole time slice.
//
// A goroutine that reports [Worker.Acquired] in between fails the sample.
// Neither is called for a lone goroutine or an open loop.
func (t *Trial) Hold(acquire, release func()) { t.hold, t.release = acquire, release }

// Check adds a check of the outcome, which runs once every goroutine has returned.
// An error makes the sample a failure.
func (t *Trial) Check(check func() error) { t.checks = append(t.checks, check) }

// Cleanup adds a function that runs when the sample is over, even if it failed.
func (t *Trial) Cleanup(f func()) { t.cleanups = append(t.cleanups, f) }

// Count adds a measure: the growth of total in the window, for each operation.
// The unit names it, as in "retries/op". Any goroutine may call total.
func (t *Trial) Count(unit string, total func() int64) {
	taken := slices.ContainsFunc(t.counters, func(c counter) bool { return c.unit == unit }) ||
		slices.Contains([]string{UnitTime, UnitCPU, UnitAllocs, UnitHandoffs}, unit)
	name, perOp := strings.CutSuffix(unit, "/op")
	if taken || !perOp || name == "" || strings.ContainsFunc(name, func(r rune) bool { return r == ' ' || !unicode.IsPrint(r) }) {
		panic(fmt.Sprintf("bench: Count: the unit %q must be new, end in /op and hold no space", unit))
	}
	t.counters = append(t.counters, counter{unit: unit, read: total})
}

// Note adds a warning for whoever reads the sample.
func (t *Trial) Note(text string) { t.notes = append(t.notes, text) }

// Work returns the busy work that takes the given nanoseconds, by the run's calibration.
func (t *Trial) Work(nanoseconds int) Work {
	return Work(math.Round(float64(nanoseconds) * t.request.LoopsPerNs))
}

// fail ends the sample. Only the first failure is kept, as the rest follow from it.
func (t *Trial) fail(kind FailureKind, message string) {
	t.failOnce.Do(func() {
		t.failed <- &Failure{Kind: kind, Message: message, Dump: dumpGoroutines()}
		t.window.stop()
	})
}

// guard calls f, and turns a panic or a Goexit into a failure.
func (t *Trial) guard(f func()) {
	returned := false
	defer func() {
		if cause := recover(); cause != nil {
			t.fail(Crashed, fmt.Sprint("panic: ", cause))
		} else if !returned {
			t.fail(Crashed, "a goroutine called runtime.Goexit")
		}
	}()
	f()
	returned = true
}
