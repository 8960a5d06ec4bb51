package main

import (
	"bytes"
	"errors"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/lockbench/lockbench/locks"
)

// The scaling part judges by time, so only its plumbing is tested.
func TestShortSoakPasses(t *testing.T) {
	var out bytes.Buffer
	c := config{churnTime: 300 * time.Millisecond, goroutines: 100, timeouts: 2000}
	if err := errors.Join(churn(c, &out), heap(c, &out)); err != nil {
		t.Fatalf("%v\n%s", err, &out)
	}
	for _, kind := range obstacles {
		for _, end := range []ending{released, cancelled} {
			if _, err := timeCrowd(kind.build(), 100, end); err != nil {
				t.Errorf("%s, %s: %v", kind.name, end, err)
			}
		}
	}
}

func TestLeakShowsInTheHeap(t *testing.T) {
	o := shutLatch()
	var mu sync.Mutex
	var leaked [][]byte
	o.waitFor = func(time.Duration) bool {
		mu.Lock()
		defer mu.Unlock()
		leaked = append(leaked, make([]byte, 128))
		return false
	}
	before, after, err := heapAround(o, 20_000)
	if err != nil || after <= before+heapSlack {
		t.Errorf("%d leaks took the heap from %d to %d bytes: %v", len(leaked), before, after, err)
	}
}

func TestLostUpdateFailsTheBurst(t *testing.T) {
	b := countUnder(new(locks.ReentrantLock))
	b.step = func(w *worker) { w.sum++ }
	err := runBurst(config{goroutines: 2}, b, 0, new(tally))
	if err == nil || !strings.Contains(err.Error(), "updates") {
		t.Errorf("got %v, want lost updates", err)
	}
}
