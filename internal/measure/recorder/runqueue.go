package recorder

import (
	"math"
	"runtime/metrics"

	"github.com/lockbench/lockbench/bench"
	"github.com/lockbench/lockbench/internal/data/profile"
)

// trackingPeriod is the runtime's: of every so many times that a goroutine
// leaves its core, it times one wait to get a core again.
const trackingPeriod = 8

// A runQueue counts the times that goroutines were given a core, and how long
// they had been runnable. No profile holds either.
type runQueue struct{ before, after *metrics.Float64Histogram }

func (q *runQueue) open()  { q.before = latencies() }
func (q *runQueue) close() { q.after = latencies() }

func latencies() *metrics.Float64Histogram {
	sample := []metrics.Sample{{Name: "/sched/latencies:seconds"}}
	metrics.Read(sample)
	return sample[0].Value.Float64Histogram()
}

// measures puts each wait in the middle of its bucket, which is within an eighth of the truth.
func (q *runQueue) measures(ops int64) []bench.Measure {
	if q.after == nil || ops == 0 {
		return nil
	}
	var waits, seconds float64
	for i, count := range q.after.Counts {
		low, high := max(q.after.Buckets[i], 0), q.after.Buckets[i+1]
		if math.IsInf(high, 1) {
			high = low
		}
		n := float64(count - q.before.Counts[i])
		waits, seconds = waits+n, seconds+n*(low+high)/2
	}
	perOp := trackingPeriod / float64(ops)
	return []bench.Measure{{Unit: profile.UnitSwitches, Value: waits * perOp}, {Unit: profile.UnitRunnable, Value: seconds * 1e9 * perOp}}
}
