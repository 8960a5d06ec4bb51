package workloads

import (
	"errors"
	"sync"

	"github.com/lockbench/lockbench/bench"
)

// newShards makes a sample's locks, and returns for each the function that gives a handle to
// it.
func newShards[L sync.Locker](t *bench.Trial, newLock func() (handle func() L)) []func() L {
	handles := make([]func() L, t.Int("shards"))
	for i := range handles {
		handles[i] = newLock()
	}
	return handles
}

// ownHandles is one goroutine's handle on each shard.
type ownHandles[L sync.Locker] []L

func newOwnHandles[L sync.Locker](handles []func() L) ownHandles[L] {
	own := make(ownHandles[L], len(handles))
	for i, handle := range handles {
		own[i] = handle()
	}
	return own
}

func (own ownHandles[L]) pick(w *bench.Worker) (shard int, lock L) {
	if len(own) > 1 {
		shard = w.Rand.IntN(len(own))
	}
	return shard, own[shard]
}

// holdLock holds every lock until the goroutines have queued. It uses handles of its own.
func holdLock[L sync.Locker](t *bench.Trial, handles ...func() L) {
	locks := newOwnHandles(handles)
	each := func(do func(L)) func() {
		return func() {
			for _, lock := range locks {
				do(lock)
			}
		}
	}
	t.Hold(each(L.Lock), each(L.Unlock))
}

// checkAll checks the shards' counts together.
func checkAll(counts []tally) error {
	var all tally
	for i := range counts {
		all.guarded += counts[i].guarded
		all.made.Add(counts[i].made.Load())
	}
	return all.check()
}

// mostHandles bounds the memory of a sample, in which each goroutine has a handle on each shard.
const mostHandles = 1 << 22

func fewEnoughHandles(c bench.Config) error {
	if c.Goroutines*c.Int("shards") > mostHandles {
		return errors.New("needs fewer shards for so many goroutines")
	}
	return nil
}
