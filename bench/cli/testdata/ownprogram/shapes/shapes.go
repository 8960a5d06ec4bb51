// Package shapes declares a lock in each way that programs do.
package shapes

import (
	"sync"
	"unsafe"
)

type (
	Embedded struct {
		sync.RWMutex
		n int
	}
	Outer    struct{ *Embedded }
	Pointer  struct{ mu *sync.Mutex }
	Sharded  struct{ shards [4]sync.Mutex }
	Left     struct{ mu sync.Mutex }
	Right    struct{ mu sync.Mutex }
	Queue    struct{ ready *sync.Cond }
	Hidden   struct{ sync.Mutex }
	Wrapper  struct{ inner sync.Mutex }
	Raw      struct{ mu sync.Mutex }
	Boxed    struct{ mu sync.RWMutex }
	Twin     struct{ mu sync.Mutex }
	Switched struct{ mu sync.Mutex }
	Other    struct{ mu sync.Mutex }

	Generic[T any] struct {
		mu    sync.Mutex
		value T
	}
)

var global sync.Mutex

var registry struct {
	sync.Mutex
	names []string
}

func (g *Generic[T]) Set(v T) {
	g.mu.Lock()
	defer g.mu.Unlock()
	g.value = v
}

func (w *Wrapper) Lock()   { w.inner.Lock() }
func (w *Wrapper) Unlock() { w.inner.Unlock() }

func newQueue() *Queue { return &Queue{ready: sync.NewCond(&sync.Mutex{})} }

func with(mu *sync.Mutex) {
	mu.Lock()
	mu.Unlock()
}

func through(l sync.Locker) {
	l.Lock()
	l.Unlock()
}

func (r *Raw) state() int32 { return *(*int32)(unsafe.Pointer(&r.mu)) }

func (b *Boxed) isSyncs() bool {
	_, ok := sync.Locker(&b.mu).(*sync.RWMutex)
	return ok
}

func convert(t *Twin) *Other { return (*Other)(t) }

// A constraint is no flow that benchrun follows, so it is the compiler that objects.
func constrained[L interface{ *sync.Mutex }](L) {}

func (s *Switched) pass() { constrained(&s.mu) }
