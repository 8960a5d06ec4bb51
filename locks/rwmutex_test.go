package locks_test

import (
	"runtime"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"github.com/lockbench/lockbench/locks"
	"github.com/lockbench/lockbench/locks/internal/bubble"
)

// eachRWMutex runs f under each policy, on a new lock and on one whose readers have spread.
func eachRWMutex(t *testing.T, f func(*testing.T, *locks.RWMutex)) {
	t.Helper()
	for name, newLock := range map[string]func(locks.Policy) *locks.RWMutex{"new": locks.NewRWMutex, "spread": spreadRWMutex} {
		t.Run(name, func(t *testing.T) {
			eachPolicy(t, func(t *testing.T, p locks.Policy) { f(t, newLock(p)) })
		})
	}
}

func spreadRWMutex(p locks.Policy) *locks.RWMutex {
	rw := locks.NewRWMutex(p)
	spreadReaders(rw)
	return rw
}

func spreadReaders(rw *locks.RWMutex) {
	rw.RLock()
	defer rw.RUnlock()
	for range 1000 {
		rw.RLock()
		rw.RLocker().Unlock()
	}
}

func TestReadersSpreadOnlyWhileTheyOverlapAndNobodyWrites(t *testing.T) {
	var rw locks.RWMutex
	for range 1000 {
		locked(rw.RLocker(), func() {})
	}
	bubble.Equal(t, "spread, with no overlap", locks.IsSpread(&rw), false)
	for range 1000 {
		locked(rw.RLocker(), func() { locked(rw.RLocker(), func() {}) })
		locked(&rw, func() {})
	}
	bubble.Equal(t, "spread, among writes", locks.IsSpread(&rw), false)
	for range 2 {
		spreadReaders(&rw)
		bubble.Equal(t, "spread", locks.IsSpread(&rw), true)
		bubble.Equal(t, "TryLock", rw.TryLock(), true)
		rw.Unlock()
		bubble.Equal(t, "spread, after a write", locks.IsSpread(&rw), false)
	}
}

func TestM1_AnyGoroutineEndsARead(t *testing.T) {
	eachRWMutex(t, func(t *testing.T, rw *locks.RWMutex) {
		const readers = 20
		for range 2 * readers {
			bubble.Do(t, rw.RLock)
		}
		for range readers {
			bubble.Do(t, rw.RUnlock)
		}
		writer := bubble.Block(t, rw.Lock)
		for range readers {
			writer.MustWait()
			rw.RUnlock()
		}
		writer.MustBeDone()
	})
}

func TestM4_Q10_UnlockInTheWrongModePanics(t *testing.T) {
	eachRWMutex(t, func(t *testing.T, rw *locks.RWMutex) {
		locked(rw.RLocker(), func() { bubble.Panics(t, rw.Unlock, "RWMutex", "Unlock") })
		bubble.Panics(t, rw.RUnlock, "RWMutex", "RUnlock")
		locked(rw, func() { bubble.Panics(t, rw.RUnlock, "RWMutex", "RUnlock") })
		bubble.Equal(t, "TryLock afterwards", rw.TryLock(), true)
	})
}

func TestM6_WaitingWriterStopsNewReaders(t *testing.T) {
	eachRWMutex(t, func(t *testing.T, rw *locks.RWMutex) {
		var served journal
		rw.RLock()
		bubble.Block(t, func() { locked(rw, func() { served.add(1) }) })
		bubble.Equal(t, "TryRLock", rw.TryRLock(), false)
		bubble.Equal(t, "TryRLockFor", rw.TryRLockFor(time.Second), false)
		rw.RUnlock()
		locked(rw.RLocker(), func() { served.add(2) })
		served.mustBe(t, 1, 2)
	})
}

func TestM6_WriterBehindAReaderStopsNewReadersToo(t *testing.T) {
	bubble.OneCore(t)
	eachRWMutex(t, func(t *testing.T, rw *locks.RWMutex) {
		rw.Lock()
		reader, writer := bubble.Block(t, rw.RLock), bubble.Block(t, rw.Lock)
		rw.Unlock()
		bubble.Equal(t, "TryRLock", rw.TryRLock(), false)
		reader.MustBeDone()
		rw.RUnlock()
		writer.MustBeDone()
	})
}

func TestM6_WritersDoNotStarveAReader(t *testing.T) {
	bubble.OneCore(t)
	eachRWMutex(t, func(t *testing.T, rw *locks.RWMutex) {
		var served journal
		rw.Lock()
		bubble.Block(t, func() { locked(rw.RLocker(), func() { served.add(1) }) })
		time.Sleep(time.Millisecond)
		rw.Unlock()
		if rw.TryLock() {
			synctest.Wait()
			rw.Unlock()
		}
		locked(rw, func() { served.add(2) })
		served.mustBe(t, 1, 2)
	})
}

func TestM6_R10_WriterThatGivesUpLetsReadersIn(t *testing.T) {
	eachRWMutex(t, func(t *testing.T, rw *locks.RWMutex) {
		rw.RLock()
		cancel := bubble.BlockUntilCancelled(t, rw.LockContext)
		first, second := bubble.Block(t, rw.RLock), bubble.Block(t, rw.RLock)
		cancel()
		first.MustBeDone()
		second.MustBeDone()
		bubble.Equal(t, "TryLockFor", rw.TryLockFor(time.Second), false)
		bubble.Equal(t, "TryRLock", rw.TryRLock(), true)
	})
}

// Writes are rare enough that the readers spread between them.
func TestQ11_SpreadReadersAndWritersSeeEachOther(t *testing.T) {
	const goroutines, rounds = 4, 5000
	for _, p := range policies {
		rw := locks.NewRWMutex(p)
		var left, right int
		var wg sync.WaitGroup
		for range goroutines {
			wg.Go(func() {
				for i := range rounds {
					if i%1000 == 0 {
						locked(rw, func() { left++; runtime.Gosched(); right++ })
					}
					locked(rw.RLocker(), func() { runtime.Gosched(); bubble.Equal(t, "what a reader saw", left, right) })
				}
			})
		}
		wg.Wait()
		bubble.Equal(t, "TryLock at the end", rw.TryLock(), true)
	}
}
