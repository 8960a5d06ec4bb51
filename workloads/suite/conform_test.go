package suite_test

import (
	"runtime"
	"strings"
	"sync"
	"sync/atomic"
	"testing"

	"github.com/lockbench/lockbench/bench"
	"github.com/lockbench/lockbench/locks"
	"github.com/lockbench/lockbench/locks/park"
	"github.com/lockbench/lockbench/workloads/suite"
)

func mustConform(t *testing.T, catalogue bench.Catalogue, c bench.Cell) {
	t.Helper()
	if sample := mustMeasure(t, catalogue, request(c, bench.PassConform)); sample.Ops != 0 || len(sample.Measures) > 0 {
		t.Errorf("%v was timed: %v", c, sample.Measures)
	}
}

func TestOnlyAddedContendersNeedToConform(t *testing.T) {
	catalogue := suite.Catalogue()
	catalogue.Add(suite.Locker("mine", "", func() sync.Locker { return new(sync.Mutex) })...)
	for _, w := range catalogue.Workloads {
		for _, c := range w.Contenders {
			if c.NeedsConform() != (c.Name == "mine") {
				t.Errorf("%s/%s: NeedsConform is %t", w.Name, c.Name, c.NeedsConform())
			}
			if c.Name += "-copy"; !c.NeedsConform() {
				t.Errorf("%s/%s is trusted like its original", w.Name, c.Name)
			}
		}
	}
}

// TestBuiltInContendersConform earns them their trust.
func TestBuiltInContendersConform(t *testing.T) {
	catalogue := suite.Catalogue()
	for _, w := range catalogue.Workloads {
		for _, c := range w.Contenders {
			mustConform(t, catalogue, cell(w.Name, c.Name, 8))
		}
	}
}

func TestSoundContendersConformInEveryShapeOfCell(t *testing.T) {
	catalogue := suite.Catalogue()
	for i, line := range []string{
		"queue cap=1 producers=1 size=64", "queue cap=3 consumers=1 context=own", "queue cap=5000 batch=4 context=shared",
		"queue cap=2 batch=32", "semaphore permits=1", "semaphore permits=5 weight=3", "cancel by=timer", "cancel share=0",
		"pool submitters=2 cap=1", "lea shared=0", "ring inside=50",
	} {
		fields := strings.Fields(line)
		for j, impl := range []string{"mutex-cond", "chan"} {
			c := cell(fields[0], impl, 5, fields[1:]...)
			c.Cores = 1 + (i+j)%2
			mustConform(t, catalogue, c)
		}
	}
	for _, w := range catalogue.Workloads {
		for _, goroutines := range []int{1, 2} {
			if c := cell(w.Name, "chan", goroutines); w.Usable(c) == nil {
				mustConform(t, catalogue, c)
			}
		}
	}
}

// A gluedLock loses its first waiter's wake-up.
type gluedLock struct {
	held    atomic.Bool
	waiters chan struct{}
}

func (l *gluedLock) Lock() {
	if !l.held.CompareAndSwap(false, true) {
		<-l.waiters
	}
}

func (l *gluedLock) Unlock() { l.held.Store(false) }

func TestALockIsCheckedAloneWhereItGuardsAQueue(t *testing.T) {
	catalogue := suite.Catalogue()
	catalogue.Add(suite.Locker("glued", "", func() sync.Locker { return &gluedLock{waiters: make(chan struct{})} })...)
	f := catalogue.Measure(request(cell("queue", "glued", 4), bench.PassConform)).Failure
	if f == nil || f.Kind != bench.Wrong || !strings.HasPrefix(f.Message, "Q3: Lock waits") {
		t.Errorf("got %+v", f)
	}
}

// A slotLock has room for a fixed number of handles, each bound to the goroutine that made it.
type slotLock struct {
	locks.ReentrantReadWriteLock
	slots atomic.Int32
}

type slot struct {
	*slotLock
	owner int64
}

func (s slot) Lock() {
	if s.owner != park.GoroutineID() {
		panic("another goroutine's handle")
	}
	s.slotLock.Lock()
}

func TestHandlesStayWithTheirGoroutinesAndWithinTheCellsNumber(t *testing.T) {
	const goroutines = 3
	catalogue := suite.Catalogue()
	catalogue.Add(suite.HandleLocker("slots", "", func() *slotLock { return new(slotLock) }, func(l *slotLock) slot {
		if l.slots.Add(1) > goroutines+1 {
			panic("out of slots")
		}
		return slot{l, park.GoroutineID()}
	})...)
	for _, workload := range []string{"counter", "rwlock"} {
		mustConform(t, catalogue, cell(workload, "slots", goroutines))
	}
}

type spinLock struct{ held atomic.Bool }

func (l *spinLock) Lock() {
	for !l.held.CompareAndSwap(false, true) {
		runtime.Gosched()
	}
}

func (l *spinLock) Unlock() { l.held.Store(false) }

func TestASpinLockConformsOnOneCore(t *testing.T) {
	catalogue := suite.Catalogue()
	catalogue.Add(suite.Locker("spin", "", func() sync.Locker { return new(spinLock) })...)
	for _, w := range catalogue.Workloads {
		c := cell(w.Name, "spin", 4)
		c.Cores = 1
		mustConform(t, catalogue, c)
	}
}
