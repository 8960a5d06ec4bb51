package lockdebug_test

import (
	"net/http"
	"net/http/httptest"
	"strings"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"github.com/google/pprof/profile"

	"github.com/lockbench/lockbench/locks"
	"github.com/lockbench/lockbench/locks/lockdebug"
)

// holdLong keeps three goroutines waiting for two seconds each.
func holdLong(l sync.Locker) {
	l.Lock()
	for range 3 {
		start(func() { holdShort(l) })
	}
	time.Sleep(2 * time.Second)
	l.Unlock()
}

func holdShort(l sync.Locker) {
	l.Lock()
	time.Sleep(time.Millisecond)
	l.Unlock()
}

func fetchProfile(t *testing.T, query string) *httptest.ResponseRecorder {
	w := httptest.NewRecorder()
	lockdebug.ProfileHandler().ServeHTTP(w, httptest.NewRequestWithContext(t.Context(), http.MethodGet, "/"+query, nil))
	return w
}

func TestProfileChargesTheHolder(t *testing.T) {
	defer lockdebug.SetProfileRate(lockdebug.SetProfileRate(1))
	for _, l := range []sync.Locker{new(locks.Mutex), locks.NewMutex(locks.Fair), new(locks.RWMutex), new(locks.ReentrantLock)} {
		synctest.Test(t, func(t *testing.T) {
			var w *httptest.ResponseRecorder
			start(func() { w = fetchProfile(t, "?seconds=5") })
			holdLong(l)
			time.Sleep(5 * time.Second)
			synctest.Wait()
			p, err := profile.Parse(w.Body)
			if err != nil {
				t.Fatal(err)
			}
			delays := map[string]time.Duration{}
			for _, s := range p.Sample {
				if leaf := s.Location[0].Line[0].Function.Name; !strings.HasSuffix(leaf, ").Unlock") {
					t.Errorf("%T: a stack begins at %s", l, leaf)
				}
				_, caller, _ := strings.Cut(s.Location[1].Line[0].Function.Name, "_test.")
				delays[caller] += time.Duration(s.Value[1])
			}
			// Two wait through the first short hold, and one through the second.
			if len(delays) != 2 || delays["holdLong"] != 6*time.Second || delays["holdShort"] != 3*time.Millisecond {
				t.Errorf("%T: the delays are %v", l, delays)
			}
		})
	}
	if w := fetchProfile(t, "?seconds=soon"); w.Code != http.StatusBadRequest {
		t.Errorf("seconds=soon: status %d", w.Code)
	}
}

func TestProfileThatIsOffGrowsNoMore(t *testing.T) {
	samples := func() (total int64) {
		var b strings.Builder
		if err := lockdebug.WriteProfile(&b); err != nil {
			t.Fatal(err)
		}
		p, err := profile.Parse(strings.NewReader(b.String()))
		if err != nil {
			t.Fatal(err)
		}
		for _, s := range p.Sample {
			total += s.Value[0]
		}
		return total
	}
	before := samples()
	synctest.Test(t, func(*testing.T) {
		holdLong(new(locks.Mutex))
		time.Sleep(time.Second)
	})
	if after := samples(); after != before {
		t.Errorf("the contentions went from %d to %d", before, after)
	}
}

func TestWaitersAndCyclesAsValues(t *testing.T) {
	recording(t, func(t *testing.T) {
		var a, b locks.ReentrantLock
		var m locks.Mutex
		m.Lock()
		both := func(first, second *locks.ReentrantLock) int64 {
			return start(func() {
				first.Lock()
				defer first.Unlock()
				time.Sleep(time.Second)
				second.TryLockFor(time.Minute)
			})
		}
		bystander, one, two := start(m.Lock), both(&a, &b), both(&b, &a)
		time.Sleep(3 * time.Second)

		d := lockdebug.Take()
		waiters, cycles := d.Waiters(), d.Cycles()
		if len(waiters) != 3 || len(cycles) != 1 || len(cycles[0]) != 2 {
			t.Fatalf("waiters %+v, cycles %+v", waiters, cycles)
		}
		if w := waiters[0]; w.Goroutine != bystander || !strings.HasPrefix(w.Synchronizer, "Mutex 0x") || w.Waited != 3*time.Second || w.Bounded || w.Owner != 0 {
			t.Errorf("the oldest waiter is %+v", w)
		}
		for _, w := range cycles[0] {
			if w.Goroutine+w.Owner != one+two || !w.Bounded || !strings.Contains(w.Stack, "TryLockFor") {
				t.Errorf("in the cycle of %d and %d: %+v", one, two, w)
			}
		}
		m.Unlock()
		time.Sleep(time.Hour)
	})
}
