package programs

import (
	"runtime"
	"sync"
	"sync/atomic"
	"testing"
	"time"
)

type renderer struct{ mu sync.Mutex }

func (r *renderer) render() {
	if !fixed {
		r.mu.Lock()
		defer r.mu.Unlock()
	}
	compute(100_000)
}

// want: renderer.mu renderer).render long-hold
func BenchmarkLongWork(b *testing.B) {
	var r renderer
	load(b, 8, func(_, _ int) { r.render() })
}

type counter struct {
	mu sync.Mutex
	n  int
	_  [112]byte
}

func (c *counter) add() {
	c.mu.Lock()
	c.n += int(compute(20))
	c.mu.Unlock()
}

func countIn(b *testing.B, own bool) {
	var counters [8]counter
	load(b, len(counters), func(client, _ int) {
		if !own {
			client = 0
		}
		for range 100 {
			counters[client].add()
		}
	})
}

// want: counter.mu counter).add short-holds
func BenchmarkShortHolds(b *testing.B) { countIn(b, fixed) }

// want: none cpu
func BenchmarkPrivateLocks(b *testing.B) { countIn(b, true) }

type settings struct {
	mu     sync.RWMutex
	values map[int]int
}

func (s *settings) get(key int) int {
	if !fixed {
		s.mu.RLock()
		defer s.mu.RUnlock()
	}
	return s.values[key] + int(compute(20))
}

// want: settings.mu settings).get hot-reads
func BenchmarkHotReads(b *testing.B) {
	s := &settings{values: map[int]int{1: 1}}
	load(b, 8, func(_, _ int) {
		for key := range 100 {
			s.get(key)
		}
	})
}

type spinLock struct{ held atomic.Bool }

func (l *spinLock) Lock() {
	for !l.held.CompareAndSwap(false, true) {
		runtime.Gosched()
	}
}

func (l *spinLock) Unlock() { l.held.Store(false) }

type port struct{ guard spinLock }

func (d *port) send() {
	if !fixed {
		d.guard.Lock()
		defer d.guard.Unlock()
	}
	compute(50_000)
}

// want: port.guard send spin-lock
func BenchmarkSpinLock(b *testing.B) {
	var d port
	load(b, 8, func(_, _ int) { d.send() })
}

type lazy struct{ once sync.Once }

func connect() { device(4) }

// want: lazy.once connect hold-spans-io
func BenchmarkOnce(b *testing.B) {
	all := make([]lazy, b.N+1)
	load(b, 8, func(_, n int) {
		if l := &all[n/8]; !fixed {
			l.once.Do(connect)
		} else if n%8 == 0 {
			connect()
		}
		device(2)
	})
}

type registry struct{ mu sync.Mutex }

// want: registry.mu - stuck
func BenchmarkStuck(b *testing.B) {
	var r registry
	r.mu.Lock()
	for range 8 {
		go func() { r.mu.Lock() }()
	}
	load(b, 2, func(_, _ int) { compute(10_000) })
}

// Goroutines that the work does not need fight over a lock.
//
// want: none outside
func BenchmarkBackground(b *testing.B) {
	var mu sync.Mutex
	var stop atomic.Bool
	defer stop.Store(true)
	for range 8 {
		go func() {
			for !stop.Load() {
				mu.Lock()
				device(2)
				mu.Unlock()
			}
		}()
	}
	load(b, 16, func(_, _ int) { device(2) })
}

// A timer sets the pace, and the lock is often waited for but keeps up.
//
// want: none outside
func BenchmarkPaced(b *testing.B) {
	var mu sync.Mutex
	var all sync.WaitGroup
	ticker := time.NewTicker(10 * time.Millisecond)
	defer ticker.Stop()
	for n := range b.N {
		if n%4 == 0 {
			<-ticker.C
		}
		all.Go(func() {
			mu.Lock()
			defer mu.Unlock()
			device(1)
		})
	}
	all.Wait()
}

// want: none cpu
func BenchmarkSerial(b *testing.B) { load(b, 1, func(_, _ int) { compute(10_000) }) }
