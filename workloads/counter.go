package workloads

import (
	"fmt"
	"sync"

	"github.com/lockbench/lockbench/bench"
)

// Counter describes the workload that [SetupCounter] runs.
func Counter(contenders ...bench.Contender) bench.Workload {
	return bench.Workload{
		Name: "counter",
		Doc:  "Goroutines add to a counter under one lock. An operation is one lock and unlock.",
		Params: append([]bench.Param{
			headline(workParam("inside", 100, "busy work while holding the lock")),
			headline(workParam("outside", 100, "busy work between operations")),
			{Name: "lines", Doc: "shared cache lines written under the lock", Default: "1", Min: 1, Max: 4096},
			shardsParam(),
		}, holdParams("runs")...),
		Contenders: contenders,
		Strict:     true,
		OpenLoop:   true,
		Accept:     fewEnoughHandles,
	}
}

type cacheLine struct {
	count uint64
	_     [56]byte
}

// SetupCounter runs the counter workload. Each goroutine calls handle once, and uses the
// result to lock and unlock the shared lock. A lock that needs a node for each goroutine can
// thus return a separate handle to each.
func SetupCounter(t *bench.Trial, handle func() sync.Locker) {
	inside, outside := newHold(t), t.Work(t.Int("outside"))
	count := new(tally)
	moreLines := make([]cacheLine, t.Int("lines")-1)
	bare := !inside.some && len(moreLines) == 0 // One branch in place of three keeps the harness's overhead low.

	t.Go(t.Goroutines, func(w *bench.Worker) {
		lock := handle()
		var made uint64
		for ; w.Next(); made++ {
			w.Wait()
			lock.Lock()
			turn := count.guarded + 1 // Read early and written late, so that any overlap loses an update.
			w.AcquiredTurn(turn)
			if !bare {
				inside.do(w)
				for i := range moreLines {
					moreLines[i].count++
				}
			}
			count.guarded = turn
			lock.Unlock()
			w.Work(outside)
			w.Done()
		}
		count.made.Add(made)
	})
	conformLock(t, handle)
	holdLock(t, handle)
	t.Check(count.check)
	t.Check(func() error {
		for _, line := range moreLines {
			if line.count != count.guarded {
				return fmt.Errorf("lost updates: %d were made, but a line's count is %d", count.guarded, line.count)
			}
		}
		return nil
	})
}

// SetupShardedCounter is [SetupCounter] for a contender that can make as many locks as the parameter shards says.
func SetupShardedCounter(t *bench.Trial, newLock func() (handle func() sync.Locker)) {
	handles := newShards(t, newLock)
	if len(handles) == 1 {
		SetupCounter(t, handles[0])
		return
	}
	inside, outside, lines := newHold(t), t.Work(t.Int("outside")), t.Int("lines")-1
	counts, moreLines := make([]tally, len(handles)), make([]cacheLine, len(handles)*lines)
	t.Go(t.Goroutines, func(w *bench.Worker) {
		var made uint64
		for locks := newOwnHandles(handles); w.Next(); made++ {
			shard, lock := locks.pick(w)
			w.Wait()
			lock.Lock()
			w.Acquired()
			next := counts[shard].guarded + 1
			inside.do(w)
			for i := range lines {
				moreLines[shard*lines+i].count++
			}
			counts[shard].guarded = next
			lock.Unlock()
			w.Work(outside)
			w.Done()
		}
		counts[0].made.Add(made)
	})
	conformLock(t, handles[0])
	holdLock(t, handles...)
	t.Check(func() error { return checkAll(counts) })
}
