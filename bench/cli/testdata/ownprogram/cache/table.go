// Package cache has locks whose figures are known.
package cache

import (
	"sync"
	"time"
)

type Table struct {
	mu    sync.Mutex
	count int
}

var stats sync.RWMutex

func spin(d time.Duration) {
	for start := time.Now(); time.Since(start) < d; {
	}
}

func (t *Table) Get() {
	t.mu.Lock()
	t.count++
	spin(5 * time.Microsecond)
	t.mu.Unlock()
}

// Evict calls held with the lock held.
func (t *Table) Evict(held func()) {
	t.mu.Lock()
	defer t.mu.Unlock()
	held()
}

func Note() {
	stats.Lock()
	stats.Unlock()
}
