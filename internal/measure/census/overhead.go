package census

import (
	"sync"
	"time"

	"github.com/lockbench/lockbench/internal/data/human"
	"github.com/lockbench/lockbench/internal/judge/stats"
	"github.com/lockbench/lockbench/internal/measure/census/probe"
)

var probing sync.Mutex // The probe has one table for the process.

// overhead returns the nanoseconds that measuring adds to an uncontended lock and
// unlock on this machine: the median of some pairs of loops, side by side.
func overhead() float64 {
	probing.Lock()
	defer probing.Unlock()
	probe.Use(probe.New(make([]byte, probe.Size(1, 1)), 1, 1))
	const pairs, calls = 31, 20_000
	plain, measured := new(sync.Mutex), new(probe.Mutex)
	var added []float64
	for range pairs {
		start := time.Now()
		for range calls {
			plain.Lock()
			plain.Unlock() //nolint:staticcheck // The empty section is what is measured.
		}
		before := time.Since(start)
		for range calls {
			measured.Lock(0)
			measured.Unlock()
		}
		added = append(added, float64(time.Since(start)-2*before)/calls)
	}
	return human.Significant(max(stats.Median(added), 0), 2)
}
