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
		Params: []bench.Param{
			headline(workParam("inside", 100, "busy work while holding the lock")),
			headline(workParam("outside", 100, "busy work between operations")),
			{Name: "lines", Doc: "shared cache lines written under the lock", Default: "1", Min: 1, Max: 4096},
			holderParam("runs"),
		},
		Contenders: contenders,
		Strict:     true,
		OpenLoop:   true,
	}
}

type cacheLine struct {
	count uint64
	_     [56]byte
}

// SetupCounter runs the counter workload. Each goroutine calls handle once for
// its way to the one lock, which lets a lock keep a node for each goroutine.
func SetupCounter(t *bench.Trial, handle func() sync.Locker) {
	inside, outside := newHold(t), t.Work(t.Int("outside"))
	count := new(tally)
	moreLines := make([]cacheLine, t.Int("lines")-1)
	bare := inside == hold{} && len(moreLines) == 0 // One test in place of three, to keep the floor low.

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

// holdLock opens the sample on a queue of waiters, behind a handle of the harness's own.
func holdLock[L sync.Locker](t *bench.Trial, handle func() L) {
	lock := handle()
	t.Hold(lock.Lock, lock.Unlock)
}
