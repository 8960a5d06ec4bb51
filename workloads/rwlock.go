package workloads

import (
	"sync"

	"github.com/lockbench/lockbench/bench"
)

// An RWLocker is a read-write lock, such as a sync.RWMutex.
type RWLocker interface {
	sync.Locker
	RLock()
	RUnlock()
}

// RWLock describes the workload that [SetupRWLock] runs.
func RWLock(contenders ...bench.Contender) bench.Workload {
	return bench.Workload{
		Name: "rwlock",
		Doc:  "Goroutines read or write a value under a read-write lock. An operation is one read or write.",
		Params: append([]bench.Param{
			{Name: "reads", Doc: "operations in a hundred that only read", Default: "90", Max: 100, Headline: true},
			{Name: "rare", Doc: "one read in this many is a write instead, as with reads=100 and rare=100000; 0 for none", Default: "0", Max: 1 << 30},
			workParam("inside", 100, "busy work while holding the lock"),
			workParam("outside", 100, "busy work between operations"),
			shardsParam(),
		}, holdParams("runs")...),
		Contenders: contenders,
		Strict:     true,
		OpenLoop:   true,
		Accept:     fewEnoughHandles,
	}
}

// SetupRWLock runs the rwlock workload. See [SetupCounter] for handle.
func SetupRWLock(t *bench.Trial, handle func() RWLocker) { setupRWLocks(t, handle) }

// SetupShardedRWLock is [SetupRWLock] for a contender that can make as many locks as the parameter shards says.
func SetupShardedRWLock(t *bench.Trial, newLock func() (handle func() RWLocker)) {
	setupRWLocks(t, newShards(t, newLock)...)
}

func setupRWLocks(t *bench.Trial, handles ...func() RWLocker) {
	reads, inside, outside := uint32(t.Int("reads")), newHold(t), t.Work(t.Int("outside"))
	rare := uint32(t.Int("rare"))
	// A write adds one as it begins and one as it ends. So a reader that finds the
	// count odd, or changed, has met a writer, and readers write nothing to find out.
	counts := make([]tally, len(handles))

	t.Go(t.Goroutines, func(w *bench.Worker) {
		locks := newOwnHandles(handles)
		var made uint64
		for w.Next() {
			reading := w.Rand.Uint32N(100) < reads && (rare == 0 || w.Rand.Uint32N(rare) != 0)
			shard, lock := locks.pick(w)
			count := &counts[shard]
			w.Wait()
			if reading {
				lock.RLock()
				w.Acquired()
				before := count.guarded
				inside.do(w)
				if before%2 != 0 || count.guarded != before {
					w.Failf("a reader and a writer held the lock together")
				}
				lock.RUnlock()
			} else {
				lock.Lock()
				w.Acquired()
				before := count.guarded
				count.guarded = before + 1
				inside.do(w)
				count.guarded = before + 2
				lock.Unlock()
				made += 2
			}
			w.Work(outside)
			w.Done()
		}
		counts[0].made.Add(made)
	})
	conformRWLock(t, handles[0])
	holdLock(t, handles...)
	t.Check(func() error { return checkAll(counts) })
}
