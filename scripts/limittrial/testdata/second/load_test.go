package programs

import (
	"io"
	"net/http"
	"net/http/httptest"
	"os"
	"sync"
	"sync/atomic"
	"testing"
	"time"
)

var fixed = os.Getenv("FIXED") != ""

// pick returns after when FIXED is set, and otherwise before.
func pick[T any](before, after T) T {
	if fixed {
		return after
	}
	return before
}

// compute uses a core for a nanosecond or two per step.
//
//go:noinline
func compute(steps int) uint64 {
	x := uint64(steps)
	for range steps {
		x = x*6364136223846793005 + 1442695040888963407
	}
	return x
}

// drive shares b.N requests among the clients. They claim requests in
// chunks, so that its own counter is never hot.
func drive(b *testing.B, clients int, request func(client int)) {
	var next atomic.Int64
	var wg sync.WaitGroup
	chunk := max(1, b.N/(clients*200))
	b.ResetTimer()
	for client := range clients {
		wg.Go(func() {
			for {
				first := int(next.Add(int64(chunk))) - chunk
				if first >= b.N {
					return
				}
				for range min(chunk, b.N-first) {
					request(client)
				}
			}
		})
	}
	wg.Wait()
	b.StopTimer()
}

// background starts n goroutines, which must end with the benchmark's context.
func background(b *testing.B, n int, run func()) {
	var wg sync.WaitGroup
	for range n {
		wg.Go(run)
	}
	b.Cleanup(wg.Wait)
}

// every calls f at each tick until the benchmark ends.
func every(b *testing.B, period time.Duration, f func()) {
	ctx := b.Context()
	background(b, 1, func() {
		tick := time.NewTicker(period)
		defer tick.Stop()
		for {
			select {
			case <-tick.C:
				f()
			case <-ctx.Done():
				return
			}
		}
	})
}

// consume starts workers that handle a queue until the benchmark ends.
func consume[T any](b *testing.B, workers int, queue <-chan T, handle func(T)) {
	ctx := b.Context()
	background(b, workers, func() {
		for {
			select {
			case item := <-queue:
				handle(item)
			case <-ctx.Done():
				return
			}
		}
	})
}

// idleWorkers starts a pool that gets a chore now and then.
func idleWorkers(b *testing.B, n int) {
	chores := make(chan int, 1)
	consume(b, n, chores, func(steps int) { compute(steps) })
	every(b, 25*time.Millisecond, func() {
		select {
		case chores <- 1000:
		default:
		}
	})
}

func serve(b *testing.B, handler http.HandlerFunc) string {
	server := httptest.NewServer(handler)
	b.Cleanup(server.Close)
	return server.URL
}

// newClient returns a client with at most maxConns connections; 0 is no limit.
func newClient(b *testing.B, maxConns int) *http.Client {
	transport := &http.Transport{MaxIdleConnsPerHost: 64, MaxConnsPerHost: maxConns}
	b.Cleanup(transport.CloseIdleConnections)
	return &http.Client{Transport: transport}
}

func get(b *testing.B, client *http.Client, url string) {
	resp, err := client.Get(url)
	if err != nil {
		b.Error(err)
		return
	}
	defer resp.Body.Close()
	if _, err := io.Copy(io.Discard, resp.Body); err != nil || resp.StatusCode != http.StatusOK {
		b.Error(resp.Status, err)
	}
}

func driveHTTP(b *testing.B, clients int, url string) {
	client := newClient(b, 0)
	drive(b, clients, func(int) { get(b, client, url) })
}
