//go:build go1.21

package probe

import "time"

var (
	epoch = time.Now()

	// bubbles is set if the program imports testing/synctest. Inside one of its bubbles,
	// package time reads a fake clock, so the system's is read there. That is slower.
	bubbles     bool
	systemEpoch int64
	systemCost  int64 // of one reading
)

// ExpectBubbles has times taken on a real clock inside synctest's bubbles too. It must be called before [Use].
func ExpectBubbles() {
	bubbles = true
	systemEpoch = systemClock() - int64(time.Since(epoch))
	systemCost = median(func() int64 {
		start := systemClock()
		return systemClock() - start
	})
}

// now returns the real nanoseconds since the epoch.
func now() int64 {
	t, _ := readClock()
	return t
}

// since returns the real nanoseconds since a result of [now], less what the slower clock adds.
func since(start int64) int64 {
	t, cost := readClock()
	return t - start - cost
}

func readClock() (t, extraCost int64) {
	if !bubbles {
		return int64(time.Since(epoch)), 0
	}
	// Only a fake time has no monotonic reading for Round to strip. Equal would ignore that reading.
	if t := time.Now(); t != t.Round(0) {
		return int64(t.Sub(epoch)), 0
	}
	return systemClock() - systemEpoch, systemCost
}
