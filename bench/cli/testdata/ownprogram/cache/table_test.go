package cache

import (
	"os"
	"runtime"
	"sync"
	"testing"
	"time"
)

func TestEvict(t *testing.T) {
	var table Table
	for round := 0; round < 5; round++ {
		var all sync.WaitGroup
		all.Add(1)
		table.Evict(func() {
			go func() {
				defer all.Done()
				for i := 0; i < 200; i++ {
					table.Get()
					Note()
				}
			}()
			runtime.Gosched()
		})
		all.Wait()
	}
}

// This is the language of go 1.21, in which a loop has one variable.
func TestLanguageVersion(t *testing.T) {
	var seen []*int
	for i := 0; i < 2; i++ {
		seen = append(seen, &i)
	}
	if seen[0] != seen[1] || os.Getenv("OWNPROGRAM_FAILS") != "" {
		t.Fatal("the test's own words")
	}
}

// BenchmarkGet is slow with a sync.Mutex alone, so that any other lock wins on any machine.
func BenchmarkGet(b *testing.B) {
	var table Table
	for i := 0; i < b.N; i++ {
		if table.Get(); isSyncs(&table.mu) {
			spin(100 * time.Microsecond)
		}
	}
}

// BenchmarkLevel is slow with any other.
func BenchmarkLevel(b *testing.B) {
	var table Table
	for i := 0; i < b.N; i++ {
		if table.Get(); !isSyncs(&table.mu) {
			spin(100 * time.Microsecond)
		}
	}
}
