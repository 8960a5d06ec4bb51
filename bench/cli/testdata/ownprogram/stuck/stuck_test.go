package stuck

import (
	"runtime"
	"strings"
	"sync"
	"testing"
	"time"
)

type Registry struct{ mu sync.Mutex }

func (r *Registry) Find() {
	r.mu.Lock()
	defer r.mu.Unlock()
}

// TestStuck has a goroutine wait for most of the run, however busy the machine is.
func TestStuck(t *testing.T) {
	var r Registry
	r.mu.Lock()
	go r.Find()
	for dump := make([]byte, 1<<16); !strings.Contains(string(dump[:runtime.Stack(dump, true)]), "[sync.Mutex.Lock"); {
		runtime.Gosched()
	}
	time.Sleep(20*time.Millisecond + 4*time.Since(start))
}

var (
	start = time.Now()
	kept  []*Registry
)

func BenchmarkFresh(b *testing.B) {
	r := new(Registry)
	kept = append(kept, r)
	for i := 0; i < b.N; i++ {
		r.Find()
	}
}

func BenchmarkParts(b *testing.B) { b.Run("one", func(*testing.B) {}) }
