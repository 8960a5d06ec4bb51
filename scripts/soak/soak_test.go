package main

import (
	"bytes"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/lockbench/lockbench/locks"
)

// The scaling part judges by time, so only its plumbing is tested.
func TestShortSoakPasses(t *testing.T) {
	var out bytes.Buffer
	args := strings.Fields("-parts churn,heap -time 300ms -goroutines 100 -timeouts 2000")
	if code := run(args, &out, &out); code != 0 || !strings.Contains(out.String(), "ok heap") {
		t.Fatalf("exit %d\n%s", code, &out)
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

func TestBadFlagsAreNamed(t *testing.T) {
	for _, args := range []string{"-parts nap", "-time 0s", "-goroutines 1", "-cancel NaN", "-timeouts 0", "-waiters 9", "extra"} {
		var stdout, stderr bytes.Buffer
		if code := run(strings.Fields(args), &stdout, &stderr); code != 2 || !strings.HasPrefix(stderr.String(), args+": ") {
			t.Errorf("%s: exit %d, %q", args, code, &stderr)
		}
	}
}
