package workloads

import (
	"errors"
	"fmt"
	"reflect"
	"runtime"
	"strconv"
	"sync/atomic"

	"github.com/lockbench/lockbench/bench"
)

// longestWork bounds each parameter of busy work, in nanoseconds.
const longestWork = 100_000_000

// linePad keeps its neighbours off each other's cache lines.
type linePad [128]byte

// private returns a slice of the given length for each goroutine, no two in one
// cache line. Call it in a Setup: a goroutine that the scheduler starts late
// would allocate its own inside the window.
func private[T any](goroutines, length int) [][]T {
	stride := length + 1 + len(linePad{})/int(reflect.TypeFor[T]().Size())
	slab, slices := make([]T, goroutines*stride), make([][]T, goroutines)
	for i := range slices {
		slices[i] = slab[i*stride:][:length]
	}
	return slices
}

func workParam(name string, nanoseconds int, doc string) bench.Param {
	return bench.Param{Name: name, Doc: doc, Default: strconv.Itoa(nanoseconds), Max: longestWork, Nanoseconds: true}
}

func headline(p bench.Param) bench.Param {
	p.Headline = true
	return p
}

// holdParams returns the parameters that describe a critical section, other than inside.
func holdParams(holder string) []bench.Param {
	return []bench.Param{
		{Name: "holder", Default: holder, Choices: []string{"runs", "yields"}, Doc: "whether a holder keeps its core, or gives it up once as if for I/O"},
		workParam("long", 0, "busy work of a long hold, in place of inside; 0 for none"),
		{Name: "long-every", Doc: "one hold in this many is long, at random", Default: "1000", Min: 1, Max: 1 << 30},
	}
}

func shardsParam() bench.Param {
	return bench.Param{Name: "shards", Doc: "locks, of which each operation takes one at random", Default: "1", Min: 1, Max: 1 << 16}
}

// A hold is what a goroutine does while it holds the synchronizer.
type hold struct {
	work, long bench.Work
	longEvery  uint32
	yields     bool
	some       bool // at least one of the above is set
}

func newHold(t *bench.Trial) hold {
	h := hold{t.Work(t.Int("inside")), t.Work(t.Int("long")), uint32(t.Int("long-every")), t.Text("holder") == "yields", false}
	h.some = h.work > 0 || h.long > 0 || h.yields
	return h
}

func (h *hold) do(w *bench.Worker) {
	if h.some {
		h.doSlow(w) // Kept apart so that do inlines.
	}
}

func (h *hold) doSlow(w *bench.Worker) {
	if h.long > 0 && w.Rand.Uint32N(h.longEvery) == 0 {
		w.Work(h.long)
	} else {
		w.Work(h.work)
	}
	if h.yields {
		runtime.Gosched()
	}
}

func needTwoGoroutines(c bench.Config) error {
	if c.Goroutines < 2 {
		return errors.New("needs at least 2 goroutines")
	}
	return nil
}

// A tally is a count that only the synchronizer under test protects, and the
// true count to check it against.
type tally struct {
	_       linePad
	guarded uint64
	_       linePad
	made    atomic.Uint64 // each goroutine adds its own updates as it leaves
}

func (t *tally) check() error {
	if made := t.made.Load(); made != t.guarded {
		return fmt.Errorf("lost updates: %d were made, but the count is %d", made, t.guarded)
	}
	return nil
}
