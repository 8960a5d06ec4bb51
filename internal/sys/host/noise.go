package host

import (
	"math"
	"runtime"
	"slices"
	"time"
)

type clock struct {
	cost   time.Duration // Of one read.
	step   time.Duration // The smallest change seen between reads.
	source string
}

// measureClock takes the best of several batches, as other load only adds time.
func measureClock() clock {
	const batches, reads = 20, 50_000
	c := clock{cost: math.MaxInt64, step: math.MaxInt64}
	for range batches {
		start := time.Now()
		var last time.Duration
		n := 0
		for ; n < reads || last == 0; n++ { // A coarse clock may not have moved yet.
			if now := time.Since(start); now != last {
				c.step, last = min(c.step, now-last), now
			}
		}
		c.cost = min(c.cost, last/time.Duration(n))
	}
	return c
}

// noise says how the times of equal pieces of work differ, as shares of their median.
type noise struct {
	spread float64 // From the 10th to the 90th percentile.
	worst  float64 // From the median to the slowest.
}

// measureNoise times the same work again and again, in pieces about as long as
// a sample of the default sweep.
func measureNoise() noise {
	const pieces, length = 75, 20 * time.Millisecond
	loops := 1 << 16
	for timeWork(loops) < length*3/4 {
		loops += loops / 2
	}
	times := make([]time.Duration, pieces)
	for i := range times {
		times[i] = timeWork(loops)
	}
	return noiseOf(times)
}

func noiseOf(times []time.Duration) noise {
	slices.Sort(times)
	at := func(share float64) float64 { return float64(times[int(math.Round(share*float64(len(times)-1)))]) }
	return noise{spread: (at(0.9) - at(0.1)) / at(0.5), worst: at(1)/at(0.5) - 1}
}

func timeWork(loops int) time.Duration {
	start := time.Now()
	x := uint64(loops)
	for range loops {
		x = x*x + 1 // Each step needs the last, so none can be skipped.
	}
	runtime.KeepAlive(x)
	return time.Since(start)
}
