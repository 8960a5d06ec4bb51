package census

import (
	"sync"
	"time"

	"github.com/lockbench/lockbench/internal/data/human"
	"github.com/lockbench/lockbench/internal/judge/stats"
	"github.com/lockbench/lockbench/internal/measure/census/probe"
)

var probing sync.Mutex // The probe has one table for the process.

// overhead returns the nanoseconds of an uncontended lock and unlock on this machine, and what
// measuring adds to that: the medians of some pairs of loops, side by side.
func overhead() (plainNs, addedNs float64) {
	probing.Lock()
	defer probing.Unlock()
	probe.Use(probe.New(make([]byte, probe.Size(1, 1)), 1, 1))
	const pairs, calls = 31, 20_000
	plain, measured := new(sync.Mutex), new(probe.Mutex)
	var alone, added []float64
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
		alone = append(alone, float64(before)/calls)
		added = append(added, float64(time.Since(start)-2*before)/calls)
	}
	return stats.Median(alone), human.Significant(max(stats.Median(added), 0), 2)
}
