package waits

import (
	"bytes"
	"errors"
	"flag"
	"math/rand/v2"
	"runtime"
	"runtime/trace"
	"slices"
	"strings"
	"sync"
	"testing"
)

// traceOf returns the execution trace of a function.
func traceOf(t testing.TB, f func()) []byte {
	var b bytes.Buffer
	if err := trace.Start(&b); err != nil {
		t.Fatal(err)
	}
	f()
	trace.Stop()
	return b.Bytes()
}

func periodsOf(t *testing.T, data []byte) (periods []*Period, err error) {
	err = Read(t.Context(), bytes.NewReader(data), 0, func(p *Period) { periods = append(periods, p) })
	return periods, err
}

// untilBlocked returns once some goroutine is blocked in a function.
func untilBlocked(function string) {
	for dump := make([]byte, 1<<20); ; runtime.Gosched() {
		for stack := range strings.SplitSeq(string(dump[:runtime.Stack(dump, true)]), "\n\n") {
			if strings.Contains(stack, function+"(") && !strings.Contains(stack, "[runn") {
				return
			}
		}
	}
}

func waitIn(f func()) { f() }

func TestEachKindOfWaitHasItsOperationAndItsWaker(t *testing.T) {
	var mu sync.Mutex
	var rw sync.RWMutex
	var group sync.WaitGroup
	cond, c, never := sync.NewCond(new(sync.Mutex)), make(chan int), make(chan int)
	mu.Lock()
	rw.Lock()
	group.Add(1)
	for op, pair := range map[Op][2]func(){
		Lock:     {mu.Lock, mu.Unlock},
		RLock:    {rw.RLock, rw.Unlock},
		Join:     {group.Wait, group.Done},
		CondWait: {func() { cond.L.Lock(); cond.Wait() }, cond.Broadcast},
		Send:     {func() { c <- 1 }, func() { <-c }},
		Receive:  {func() { <-c }, func() { c <- 1 }},
		Select: {func() {
			select {
			case <-c:
			case <-never:
			}
		}, func() { c <- 1 }},
	} {
		for _, early := range []bool{false, true} { // A wait that began before the trace has no event of its own.
			if early && op != Receive {
				continue
			}
			var waiter sync.WaitGroup
			begin := func() { waiter.Go(func() { waitIn(pair[0]) }); untilBlocked("waitIn") }
			if early {
				begin()
			}
			periods, err := periodsOf(t, traceOf(t, func() {
				if !early {
					begin()
					pair[1]()
				}
			}))
			if early {
				pair[1]()
			}
			waiter.Wait()
			if err != nil || len(periods) != 1 || !slices.ContainsFunc(periods[0].Tallies, func(w *Tally) bool {
				return w.State == Waiting && w.Stack.Op == op && w.Stack.Calls(ownPath+".waitIn") && w.Unended == early && (early || w.Waker.Main)
			}) {
				t.Errorf("operation %d, begun before the trace %v: not found in %d periods; %v", op, early, len(periods), err)
			}
		}
	}
}

const ownPath = "github.com/lockbench/lockbench/internal/data/waits"

func pingPong(n int) {
	c := make(chan int)
	go func() {
		for range n {
			c <- 1
		}
	}()
	for range n {
		<-c
	}
}

func TestAPeriodIsTheTimedPartOfABenchmarksLastRun(t *testing.T) {
	benchtime := flag.Lookup("test.benchtime").Value
	defer func(was string) { _ = benchtime.Set(was) }(benchtime.String())
	if err := benchtime.Set("7x"); err != nil {
		t.Fatal(err)
	}
	periods, err := periodsOf(t, traceOf(t, func() { // This test began before the trace, so its call is taken for go test's own.
		testing.Benchmark(func(b *testing.B) {
			pingPong(1)
			b.ResetTimer()
			for range b.N {
				pingPong(1)
			}
		})
	}))
	if err != nil || len(periods) != 1 {
		t.Fatalf("got %d periods; %v", len(periods), err)
	}
	for start, n := range periods[0].Started {
		if strings.Contains(start.Child.Function, "pingPong") && n == 7 && periods[0].Benchmark {
			return
		}
	}
	t.Errorf("the last period started %v", periods[0].Started)
}

func TestBadTracesAreRefusedWithTheirCause(t *testing.T) {
	whole := traceOf(t, func() { pingPong(100) })
	for want, data := range map[string][]byte{
		"not a Go execution trace": []byte("goos: linux\ngoarch: amd64\n"),
		"go test -trace":           nil,
		"Go 1.19, which is too":    []byte("go 1.19 trace\x00\x00\x00"),
		"Go 1.99, which this":      []byte("go 1.99 trace\x00\x00\x00"),
		"cut short":                whole[:len(whole)/2],
		"damaged":                  whole[:16],
	} {
		if _, err := periodsOf(t, data); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
	random := rand.New(rand.NewPCG(1, 1))
	for range 50 {
		damaged := slices.Clone(whole)
		damaged[16+random.IntN(len(damaged)-16)] ^= 1 << random.IntN(8)
		if _, err := periodsOf(t, damaged); err != nil && !errors.Is(err, ErrCutShort) {
			t.Errorf("a flipped bit gives %v", err)
		}
	}
}

func TestAWrapperIsSkippedButNotAPoolsOwnMutex(t *testing.T) {
	for _, c := range []struct {
		frames string
		op     Op
		site   string
	}{
		{"sync.(*Mutex).Lock app.(*Mutex).Lock app.Put", Lock, "app.Put"},
		{"runtime.chansend1 app.slots.Acquire app.Put", Acquire, "app.Put"},
		{"sync.(*Mutex).Lock app.(*Pool).Acquire app.Put", Lock, "app.(*Pool).Acquire"},
		{"sync.(*Mutex).Lock sync.(*Cond).Wait app.Put", Lock, "app.Put"},
		{"internal/poll.(*fdMutex).rwlock internal/poll.(*FD).writeLock internal/poll.(*FD).Write", Lock, "internal/poll.(*FD).Write"},
		{"runtime.selectgo golang.org/x/sync/semaphore.(*Weighted).Acquire app.Put", Acquire, "app.Put"},
		{"runtime.chanrecv1 x.test/locks/park.Park x.test/locks.(*BlockingQueue[...]).Put app.Put", Send, "app.Put"},
		{"sync.(*Mutex).Lock app/sync.(*Client).Download app/sync.(*Client).Put app.Put", Lock, "app/sync.(*Client).Download"},
		{"runtime.selectgo database/sql.(*DB).conn app.Put", Acquire, "database/sql.(*DB).conn"},
	} {
		var frames []Frame
		for function := range strings.FieldsSeq(c.frames) {
			frames = append(frames, Frame{Function: function})
		}
		if s := NewStack(frames...); s.Op != c.op || s.Site.Function != c.site {
			t.Errorf("%s: operation %d at %s", c.frames, s.Op, s.Site.Function)
		}
	}
}

// BenchmarkRead reads the trace of goroutines that do nothing but wake each other.
func BenchmarkRead(b *testing.B) {
	data := traceOf(b, func() { pingPong(500_000) })
	b.SetBytes(int64(len(data)))
	for b.Loop() {
		if err := Read(b.Context(), bytes.NewReader(data), 0, func(*Period) {}); err != nil {
			b.Fatal(err)
		}
	}
}
