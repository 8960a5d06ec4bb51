package program

import (
	"strings"
	"testing"

	"github.com/lockbench/lockbench/internal/data/waits"
)

const waiting = `package m

import (
	"context"
	"log"
	"runtime"
	"sync"
	"sync/atomic"
)

type Wrapper struct{ inner sync.Mutex }

func (w *Wrapper) Lock() { w.inner.Lock() } // wrapper

func (w *Wrapper) With(f func()) { w.inner.Lock(); f() } // with

type Spin uint32

func (s *Spin) Lock() {
	for !atomic.CompareAndSwapUint32((*uint32)(s), 0, 1) { // spins
		runtime.Gosched()
	}
}

type T struct {
	sync.RWMutex
	guard      Wrapper
	spin       Spin
	shards     [4]sync.Mutex
	ready      *sync.Cond
	jobs, quit chan int
	count      atomic.Int64
	stop       atomic.Bool
	seen       [9]atomic.Bool
}

func lock(mu *sync.Mutex) { mu.Lock() } // parameter

func work(jobs <-chan int) {
	for range jobs { // ranges
	}
}

func (t *T) Use(ctx context.Context) {
	t.RLock() // embedded
	defer t.RUnlock()
	t.guard.Lock() // wrapped
	t.spin.Lock()  // spun
	t.guard.With(nil) // callback
	shard := &t.shards[1]
	shard.Lock() // alias
	lock(shard)
	t.ready.Wait() // cond
	select {       // selects
	case <-ctx.Done():
	case <-t.quit:
	case <-t.jobs:
	}
	t.jobs <- 1 // sends
	select { // offers
	case <-t.quit:
	case t.jobs <- 1:
	}
	for old := t.count.Load(); !t.count.CompareAndSwap(old, old+1); { // retries
	}
	for n := 0; !t.stop.Load(); n++ { // computes
	}
	for i := 0; i < len(t.seen); i++ {
		t.seen[i].CompareAndSwap(false, true) // marks
	}
	log.Print()
} // returns
`

func TestEachShapeOfWaitIsNamedByItsDeclaration(t *testing.T) {
	dir := t.TempDir()
	write(t, dir, "go.mod", "module example.com/m\n\ngo 1.26\n")
	write(t, dir, "m.go", waiting)
	p, err := Load(t.Context(), Spec{Dir: dir, Patterns: []string{"."}, Scratch: t.TempDir()}, false)
	if err != nil {
		t.Fatal(err)
	}
	// A frame is a function, with the comment on its line if it is in the program. The trace is from another machine.
	stackOf := func(text string) *waits.Stack {
		var frames []waits.Frame
		for word := range strings.FieldsSeq(text) {
			f := waits.Frame{Function: word, File: "/their/go/src/log/log.go", Line: 1}
			if function, comment, own := strings.Cut(word, "@"); own {
				before, _, _ := strings.Cut(waiting, "// "+comment+"\n")
				f = waits.Frame{Function: "example.com/m." + function, File: "/their/m/m.go", Line: strings.Count(before, "\n") + 1}
			}
			frames = append(frames, f)
		}
		return waits.NewStack(frames...)
	}
	source := p.Source()
	for _, c := range []struct{ stack, wake, want string }{
		{"sync.(*RWMutex).RLock (*T).Use@embedded", "", "m.T.RWMutex"},
		{"sync.(*RWMutex).RUnlock (*T).Use@returns", "", "m.T.RWMutex"},
		{"sync.(*Mutex).Lock (*Wrapper).Lock@wrapper (*T).Use@wrapped", "", "m.T.guard"},
		{"sync.(*Mutex).Lock (*Wrapper).With@with (*T).Use@callback", "", "m.T.guard"},
		{"sync.(*Mutex).Lock (*T).Use@alias", "", "m.T.shards"},
		{"sync.(*Mutex).Lock lock@parameter", "", "m.T.shards"},
		{"sync.(*Mutex).Lock sync.(*Cond).Wait (*T).Use@cond", "", "m.T.ready"},
		{"runtime.selectgo (*T).Use@selects", "runtime.chansend1 (*T).Use@sends", "m.T.jobs"},
		{"runtime.chanrecv2 work@ranges", "runtime.chansend1 (*T).Use@sends", "m.T.jobs"},
		{"runtime.selectgo (*T).Use@offers", "runtime.selectgo (*T).Use@selects", "m.T.jobs"},
		{"runtime.selectgo (*T).Use@selects", "", ""},
		{"runtime.chanrecv2 work@ranges", "", "m.work.jobs"},
		{"sync.(*Mutex).Lock log.(*Logger).output", "", "log.Logger.outMu"}, // At a line of another version of Go.
		{"sync.(*Mutex).Lock Gone@alias", "", ""},
	} {
		if got, _ := source.Declaration(stackOf(c.stack), stackOf(c.wake)); got.Name != c.want {
			t.Errorf("%s is %+v, want %q", c.stack, got, c.want)
		}
	}
	for stack, want := range map[string]string{
		"runtime.Gosched (*Spin).Lock@spins (*T).Use@spun": "m.T.spin", "(*T).Use@retries": "", "(*T).Use@computes": "", "(*T).Use@marks": "",
	} {
		if got, _ := source.SpinLock(stackOf(stack)); got.Name != want {
			t.Errorf("%s spins on %q, want %q", stack, got.Name, want)
		}
	}
}
