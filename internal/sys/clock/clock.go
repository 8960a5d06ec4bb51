// Package clock measures the monotonic clock.
package clock

import (
	"math"
	"sync"
	"time"
)

// Step returns the smallest change that the clock shows between two reads: tens
// of nanoseconds on Linux, and half a millisecond or more on some Windows hosts.
var Step = sync.OnceValue(func() time.Duration {
	start := time.Now()
	return stepOf(func() time.Duration { return time.Since(start) })
})

func stepOf(read func() time.Duration) time.Duration {
	const changes, patience = 1000, 5 * time.Millisecond
	step, first := time.Duration(math.MaxInt64), read()
	for seen, last := 0, first; seen < 3 || seen < changes && last-first < patience; {
		if now := read(); now != last {
			step, last, seen = min(step, now-last), now, seen+1
		}
	}
	return step
}
