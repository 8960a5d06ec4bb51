package main

import (
	"sync"

	"github.com/lockbench/lockbench/bench"
	"github.com/lockbench/lockbench/workloads/suite"
)

// planted returns the built-in catalogue, with contenders whose true ranks are known.
func planted() bench.Catalogue {
	c := suite.Catalogue()
	for _, name := range []string{"twin-a", "twin-b"} {
		c.Add(suite.Locker(name, "sync.Mutex", func() sync.Locker { return new(sync.Mutex) })...)
	}
	c.Add(bench.Workload{
		Name: "copy", Doc: "Goroutines take one sync.Mutex.",
		Params: []bench.Param{workParam},
		Contenders: []bench.Contender{
			{Name: "slower", Doc: "does eleven operations for every ten that it counts", Setup: mutexCounting(10, 11)},
			{Name: "original", Doc: "counts every operation", Setup: mutexCounting(11, 11)},
		},
	})
	addRivals(&c)
	return c
}

var workParam = bench.Param{Name: "work", Doc: "nanoseconds inside the lock, and outside", Default: "100", Max: 10_000, Headline: true}

// mutexCounting counts so many operations of every few. Added work would
// change the contention too, and the slowdown would then not be known.
func mutexCounting(counted, of int) func(*bench.Trial) {
	return func(t *bench.Trial) {
		work, mu := t.Work(t.Int("work")), new(sync.Mutex)
		t.Hold(mu.Lock, mu.Unlock)
		t.Go(t.Goroutines, func(w *bench.Worker) {
			for i := w.ID; w.Next(); i++ {
				mu.Lock()
				w.Acquired()
				w.Work(work)
				mu.Unlock()
				w.Work(work)
				if i%of < counted {
					w.Done()
				}
			}
		})
	}
}
