package census

import (
	"sync"
	"testing"

	"github.com/lockbench/lockbench/internal/measure/census/probe"
)

// Goroutines come and go, and their stacks grow, so each piece of stack has many users in turn.
func TestBusyLocksAreCountedExactly(t *testing.T) {
	probing.Lock()
	defer probing.Unlock()
	const waves, goroutines, depth, each = 8, 16, 40, 100
	table := probe.New(make([]byte, probe.Size(1, 2)), 1, 2)
	probe.Use(table)
	var shards [3]probe.RWMutex
	var descend func(rw *probe.RWMutex, left int) byte
	descend = func(rw *probe.RWMutex, left int) byte {
		var frame [512]byte
		for range each {
			rw.Lock(0)
			rw.Unlock()
			rw.RLock(1)
			rw.RUnlock()
		}
		if left > 1 {
			frame[left] = descend(&shards[left%len(shards)], left-1)
		}
		return frame[left/2]
	}
	for range waves {
		var wave sync.WaitGroup
		for range goroutines {
			wave.Go(func() { descend(&shards[0], depth) })
		}
		wave.Wait()
	}
	for site, at := range tallySites(&table) {
		if want := float64(waves * goroutines * depth * each); at.acquires != want {
			t.Errorf("site %d: %.0f acquires, want %.0f", site, at.acquires, want)
		}
	}
	table.EndRun()
	if got := int(table.Locks[0].Most.Load()); got < len(shards)-1 || got > len(shards) { // Two may share a bit.
		t.Errorf("%d instances, want %d", got, len(shards))
	}
}
