package shapes

import (
	"reflect"
	"sync"
	"testing"

	"example.com/dependency"
)

func TestShapes(t *testing.T) {
	outer := Outer{new(Embedded)}
	outer.Lock()
	if outer.TryRLock() || outer.TryLock() {
		t.Error("a held lock was taken")
	}
	outer.Unlock()
	outer.RLock()
	outer.RUnlock()
	through(outer.RLocker())
	if !outer.Embedded.RWMutex.TryRLock() {
		t.Error("a free lock was not")
	}
	outer.RUnlock()
	if !reflect.DeepEqual(outer.Embedded, new(Embedded)) {
		t.Error("a lock that was used differs from a new one")
	}

	p := Pointer{new(sync.Mutex)}
	p.mu.Lock()
	done := make(chan bool)
	go func() { p.mu.Unlock(); close(done) }()
	<-done

	var s Sharded
	for i := 0; i < 8; i++ {
		s.shards[i%4].Lock()
		s.shards[i%4].Unlock()
	}

	var left Left
	var right Right
	with(&left.mu)
	with(&right.mu)
	right.mu.Lock()
	right.mu.Unlock()
	lock := right.mu.Lock
	lock()
	right.mu.Unlock()

	q := newQueue()
	q.ready.L.Lock()
	go func() { through(q.ready.L); q.ready.Signal() }()
	q.ready.Wait()
	q.ready.L.Unlock()

	through(new(Hidden))
	new(Generic[int]).Set(1)
	new(Generic[string]).Set("")
	var w Wrapper
	w.Lock()
	w.Unlock()

	var local sync.Mutex
	for _, l := range []sync.Locker{&local, &global, &registry} {
		through(l)
	}
	dependency.Use()

	var raw Raw
	raw.mu.Lock()
	if raw.state() != 1 || !new(Boxed).isSyncs() || convert(new(Twin)) == nil {
		t.Error("a lock that had to stay sync's did not")
	}
}
