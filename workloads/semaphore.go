package workloads

import (
	"errors"
	"sync/atomic"

	"github.com/lockbench/lockbench/bench"
)

// Permits is a weighted counting semaphore.
type Permits interface {
	Acquire(n int)
	Release(n int)
}

// Semaphore describes the workload that [SetupSemaphore] runs.
func Semaphore(contenders ...bench.Contender) bench.Workload {
	return bench.Workload{
		Name: "semaphore",
		Doc:  "Goroutines share a few permits. An operation is one acquire and release.",
		Params: append([]bench.Param{
			{Name: "permits", Doc: "permits in all", Default: "4", Min: 1, Max: 1 << 16, Headline: true},
			{Name: "weight", Doc: "an acquire takes from 1 to this many permits, at random", Default: "1", Min: 1, Max: 1 << 16},
			workParam("inside", 100, "busy work while holding permits"),
			workParam("outside", 100, "busy work between operations"),
			// Holders that keep their cores could never use more permits than there are cores.
		}, holdParams("yields")...),
		Contenders: contenders,
		Strict:     true,
		OpenLoop:   true,
		Accept: func(c bench.Config) error {
			if c.Int("weight") > c.Int("permits") {
				return errors.New("needs at least as many permits as the weight")
			}
			return nil
		},
	}
}

// SetupSemaphore runs the semaphore workload.
func SetupSemaphore(t *bench.Trial, newSemaphore func(permits int) Permits) {
	permits, weight := t.Int("permits"), t.Int("weight")
	inside, outside := newHold(t), t.Work(t.Int("outside"))
	semaphore := newSemaphore(permits)
	inUse := new(struct {
		_ linePad
		atomic.Int64
		_ linePad
	})

	t.Go(t.Goroutines, func(w *bench.Worker) {
		for w.Next() {
			n := 1
			if weight > 1 {
				n += w.Rand.IntN(weight)
			}
			w.Wait()
			semaphore.Acquire(n)
			w.Acquired()
			if used := inUse.Add(int64(n)); used > int64(permits) {
				w.Failf("%d permits were in use, of %d", used, permits)
			}
			inside.do(w)
			inUse.Add(int64(-n))
			semaphore.Release(n)
			w.Work(outside)
			w.Done()
		}
	})
	t.Hold(func() { inParts(permits, weight, semaphore.Acquire) }, func() { inParts(permits, weight, semaphore.Release) })
	conformSemaphore(t, semaphore, newSemaphore)
}

// inParts acquires or releases n permits, never more at once than the cell's weight.
func inParts(n, weight int, call func(n int)) {
	for ; n > 0; n -= weight {
		call(min(n, weight))
	}
}
