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

// either returns the second value if the program runs with its fix.
func either[T any](broken, mended T) T {
	if fixed {
		return mended
	}
	return broken
}

// load has so many clients make b.N requests, beside a hundred idle workers.
func load(b *testing.B, clients int, request func(client, n int)) {
	chores := make(chan int)
	defer close(chores)
	for range 100 {
		go func() {
			for range chores {
			}
		}()
	}
	var next atomic.Int64
	var all sync.WaitGroup
	b.ResetTimer()
	for client := range clients {
		all.Go(func() {
			for n := int(next.Add(1)); n <= b.N; n = int(next.Add(1)) {
				request(client, n)
			}
		})
	}
	all.Wait()
	b.StopTimer()
}

// serve is load over HTTP. The server also has some connections that do nothing.
func serve(b *testing.B, clients int, handle func()) {
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if r.URL.Path == "/work" {
			handle()
		}
		io.WriteString(w, "done")
	}))
	defer server.Close()
	get := func(client *http.Client, path string) {
		response, err := client.Get(server.URL + path)
		if err != nil {
			panic(err)
		}
		io.Copy(io.Discard, response.Body)
		response.Body.Close()
	}
	for range 50 {
		get(&http.Client{Transport: new(http.Transport)}, "/")
	}
	client := &http.Client{Transport: &http.Transport{MaxIdleConnsPerHost: clients}}
	load(b, clients, func(_, _ int) { get(client, "/work") })
}

func device(ms int) { time.Sleep(time.Duration(ms) * time.Millisecond) }

//go:noinline
func compute(steps int) (x uint64) {
	for i := range steps {
		x = x*6364136223846793005 + uint64(i)
	}
	return x
}
