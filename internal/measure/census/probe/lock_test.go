package probe

import (
	"reflect"
	"sync"
	"testing"
)

// useTable has the locks count in a new table of one lock with two sites.
func useTable() *Table {
	Use(New(make([]byte, Size(1, 2)), 1, 2))
	return &table
}

func totals(t *Table, site int32) (acquires, contended, waited, caused int64) {
	for stripe := range Stripes {
		c := t.Count(stripe, site)
		acquires, contended = acquires+c.Acquires.Load(), contended+c.Contended.Load()
		waited, caused = waited+c.Waited.Load(), caused+c.Caused.Load()
	}
	for _, tally := range t.Tallies {
		if tally.Site == site {
			acquires += int64(tally.Acquires)
		}
	}
	return acquires, contended, waited, caused
}

func TestEveryAcquireIsCountedThoughFewAreTimed(t *testing.T) {
	const goroutines, each = 4, 1000
	counts := useTable()
	counts.Sites[0].shift.Store(6) // As at a busy site, which uses lanes.
	var rw RWMutex
	var wg sync.WaitGroup
	for range goroutines {
		wg.Go(func() {
			for range each {
				rw.Lock(0)
				rw.Unlock()
				rw.RLock(1)
				rw.RUnlock()
			}
		})
	}
	wg.Wait()
	for site := range int32(2) {
		if acquires, _, _, _ := totals(counts, site); acquires != goroutines*each {
			t.Errorf("site %d: %d acquires, want %d", site, acquires, goroutines*each)
		}
	}
	if timed := counts.Sites[0].Timed.Load(); timed == 0 || timed > goroutines*each/8 {
		t.Errorf("%d holds were timed, want about one in 64", timed)
	}
}

func TestAWaitIsBlamedOnTheSiteThatHeldTheLock(t *testing.T) {
	counts := useTable()
	var m Mutex
	m.Lock(0)
	if m.TryLock(1) {
		t.Fatal("took a held lock")
	}
	m.wait(func() { // Site 1 waits, and meanwhile site 0 unlocks.
		m.Unlock()
		for start := now(); since(start) <= floor; {
		}
		m.mu.Lock()
	})
	m.begin(1, sample{})
	m.Unlock()
	_, contended, waited, _ := totals(counts, 1)
	if _, _, _, caused := totals(counts, 0); contended != 1 || waited == 0 || caused != waited {
		t.Errorf("site 1 waited %d times for %d ns, of which site 0 caused %d", contended, waited, caused)
	}
}

func TestALocksMeasurementsAreHiddenFromComparisons(t *testing.T) {
	useTable()
	var a, b HiddenMutex
	a.Reveal().Lock(0)
	b.Reveal().Lock(1)
	b.Reveal().Name(1)
	if !reflect.DeepEqual(&a, &b) {
		t.Error("two held locks differ")
	}
}

func TestABucketStandsForItsTimes(t *testing.T) {
	for ns := int64(0); ns < 1e12; ns += 1 + ns/100 {
		if middle := Middle(bucketOf(ns)); 100*max(middle-ns, ns-middle) > 7*ns {
			t.Fatalf("%d ns counts as %d", ns, middle)
		}
	}
}
