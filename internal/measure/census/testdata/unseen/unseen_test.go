// These tests pass with sync's own locks, and must with measured ones.
package unseen

import (
	"reflect"
	"runtime"
	"sync"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"
)

type account struct {
	mu, other sync.Mutex
	rw        sync.RWMutex
}

// use makes mu and other one class, whose instances must remember which they are.
func use(mu *sync.Mutex) { mu.Lock(); mu.Unlock() }

func same(t *testing.T, state string, a, b *account) {
	if copied := *a; !reflect.DeepEqual(a, b) || *a != *b || copied != *b || !map[account]bool{*a: true}[*b] {
		t.Errorf("%s, the two differ", state)
	}
}

func TestEqual(t *testing.T) {
	a, b := new(account), new(account)
	use(&a.mu)
	use(&a.other)
	same(t, "used", a, b)

	var users sync.WaitGroup
	for range 4 {
		users.Go(func() {
			for range 100 {
				a.rw.Lock()
				runtime.Gosched()
				a.rw.Unlock()
			}
		})
	}
	users.Wait()
	same(t, "contended", a, b)
	if !reflect.ValueOf(a).Elem().IsZero() {
		t.Error("an unlocked value is not zero")
	}

	a.rw.RLock()
	b.rw.RLock()
	same(t, "read-locked", a, b)

	a.mu.Lock()
	if reflect.DeepEqual(a, b) || *a == *b {
		t.Error("a held lock equals a free one")
	}
	b.mu.Lock()
	same(t, "held", a, b)
}

type guarded struct{ mu *sync.Mutex }

func TestEqualToALiteral(t *testing.T) {
	g := guarded{new(sync.Mutex)}
	g.mu.Lock()
	g.mu.Unlock()
	if !reflect.DeepEqual(g, guarded{&sync.Mutex{}}) || !reflect.DeepEqual(g.mu, &sync.Mutex{}) {
		t.Error("a used lock differs from a new one")
	}
}

type counters struct {
	mu    sync.Mutex
	hits  int64
	flag  int32
	rw    sync.RWMutex
	size  int32
	total int64
}

func TestAligned(t *testing.T) {
	c := new(counters)
	for range 50_000 { // Enough for the probe to begin sampling.
		c.mu.Lock()
		atomic.AddInt64(&c.hits, 1)
		c.mu.Unlock()
		c.rw.RLock()
		atomic.AddInt64(&c.total, 1)
		c.rw.RUnlock()
	}
}

var (
	asleep sync.RWMutex
	busy   sync.Mutex
)

func TestBubble(t *testing.T) {
	var spun atomic.Int32 // 1 asks for a real millisecond, and 2 says that it has passed.
	go func() {
		for spun.Load() == 0 {
			runtime.Gosched()
		}
		time.Sleep(time.Millisecond)
		spun.Store(2)
	}()
	synctest.Test(t, func(t *testing.T) {
		start := time.Now()
		asleep.Lock()
		time.Sleep(time.Hour)
		asleep.Unlock()
		asleep.RLock()
		time.Sleep(time.Hour)
		asleep.RUnlock()

		busy.Lock()
		for spun.Store(1); spun.Load() != 2; {
			runtime.Gosched()
		}
		busy.Unlock()
		if passed := time.Since(start); passed != 2*time.Hour {
			t.Errorf("%v passed in the bubble", passed)
		}
	})
}
