package workloads

import (
	"fmt"
	"math/big"
	"sync"
	"sync/atomic"

	"github.com/lockbench/lockbench/bench"
)

// Lea describes the workload that [SetupLea] runs: the experiment in section 5
// of Doug Lea's "The java.util.concurrent Synchronizer Framework".
func Lea(contenders ...bench.Contender) bench.Workload {
	return bench.Workload{
		Name: "lea",
		Doc: "Doug Lea's experiment: each goroutine steps a shared random generator under the lock, " +
			"or else its own. An operation is one step.",
		Params: []bench.Param{
			{Name: "shared", Doc: "steps in a thousand that take the lock", Default: "1000", Max: 1000, Headline: true},
		},
		Contenders: contenders,
		Strict:     true,
	}
}

// The "minimal standard" generator of Park and Miller.
const (
	leaMultiplier = 16807
	leaModulus    = 1<<31 - 1
)

func leaStep(x uint64) uint64 { return x * leaMultiplier % leaModulus }

// SetupLea runs the lea workload. See [SetupCounter] for handle.
func SetupLea(t *bench.Trial, handle func() sync.Locker) {
	threshold := uint64(t.Int("shared")) * leaModulus / 1000
	shared := &struct {
		_            linePad
		value, steps uint64
		_            linePad
	}{value: 1}
	var made atomic.Int64

	t.Go(t.Goroutines, func(w *bench.Worker) {
		lock := handle()
		own := 1 + w.Rand.Uint64N(leaModulus-1)
		var steps int64
		for w.Next() {
			// The goroutine's own generator also makes the choice, so it always steps.
			if own = leaStep(own); own < threshold {
				w.Wait()
				lock.Lock()
				shared.steps++
				w.AcquiredTurn(shared.steps)
				shared.value = leaStep(shared.value)
				lock.Unlock()
				steps++
			}
			w.Done()
		}
		made.Add(steps)
	})
	if threshold > 0 {
		conformLock(t, handle)
		holdLock(t, handle)
	}
	t.Check(func() error {
		want := new(big.Int).Exp(big.NewInt(leaMultiplier), big.NewInt(made.Load()), big.NewInt(leaModulus))
		if shared.value != want.Uint64() {
			return fmt.Errorf("lost updates: after %d steps the generator is at %d, not %d", made.Load(), shared.value, want)
		}
		return nil
	})
}
