package programs

import (
	"fmt"
	"net/http"
	"runtime"
	"sync"
	"testing"
	"time"
)

// A long queue for a pool of workers that already fills the cores.
// want: none cpu
func BenchmarkTranscoder(b *testing.B) {
	frames := make(chan chan uint64)
	consume(b, 2*runtime.GOMAXPROCS(0), frames, func(reply chan uint64) { reply <- compute(400_000) })
	drive(b, 64, func(int) {
		reply := make(chan uint64, 1)
		frames <- reply
		<-reply
	})
}

// Many goroutines fill the cores, and queue for a lock that covers a twentieth of their work.
// want: none cpu
func BenchmarkRanking(b *testing.B) {
	var leaders struct {
		mu   sync.Mutex
		best uint64
	}
	drive(b, 48, func(int) {
		score := compute(190_000)
		leaders.mu.Lock()
		defer leaders.mu.Unlock()
		leaders.best = max(leaders.best, score, compute(10_000))
	})
}

// An HTTP server that hashes passwords, under a read lock and a limit above the core count.
// want: none cpu
func BenchmarkLogin(b *testing.B) {
	idleWorkers(b, 100)
	var keys sync.RWMutex
	hashing := make(chan struct{}, 2*runtime.GOMAXPROCS(0))
	driveHTTP(b, 24, serve(b, func(w http.ResponseWriter, r *http.Request) {
		hashing <- struct{}{}
		defer func() { <-hashing }()
		keys.RLock()
		defer keys.RUnlock()
		fmt.Fprintln(w, compute(1_000_000))
	}))
}

// An HTTP server that waits for replies from an ample pool, which waits for slow storage.
// want: none outside
func BenchmarkObjectStore(b *testing.B) {
	reads := make(chan chan string)
	consume(b, 100, reads, func(reply chan string) {
		time.Sleep(8 * time.Millisecond)
		reply <- "contents"
	})
	driveHTTP(b, 8, serve(b, func(w http.ResponseWriter, r *http.Request) {
		reply := make(chan string, 1)
		reads <- reply
		select {
		case object := <-reply:
			fmt.Fprintln(w, object)
		case <-r.Context().Done():
		}
	}))
}

// Requests wait for a disk, while janitors that no request needs queue for a lock of their own.
// want: none outside
func BenchmarkMailbox(b *testing.B) {
	var compaction sync.Mutex
	for range 6 {
		every(b, 5*time.Millisecond, func() {
			compaction.Lock()
			defer compaction.Unlock()
			time.Sleep(4 * time.Millisecond)
		})
	}
	drive(b, 4, func(int) {
		compute(10_000)
		time.Sleep(3 * time.Millisecond)
	})
}

// Each query starts a goroutine for each of five remote partitions, and waits for the slowest.
// want: none outside
func BenchmarkFederatedSearch(b *testing.B) {
	drive(b, 6, func(int) {
		var partitions sync.WaitGroup
		var mu sync.Mutex
		var hits []int
		for partition := range 5 {
			partitions.Go(func() {
				time.Sleep(time.Duration(2+partition) * time.Millisecond)
				mu.Lock()
				defer mu.Unlock()
				hits = append(hits, partition)
			})
		}
		partitions.Wait()
	})
}
