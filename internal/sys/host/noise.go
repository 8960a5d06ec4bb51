package host

import (
	"math"
	"runtime"
	"slices"
	"time"

	"github.com/lockbench/lockbench/internal/sys/clock"
)

// A Clock describes what time.Now reads.
type Clock struct {
	Cost   time.Duration // Of one read.
	Step   time.Duration // The smallest change seen between reads.
	Source string
}

// measureClock takes the best of several batches, as other load only adds time.
func measureClock() Clock {
	const batches, reads = 20, 50_000
	c := Clock{Cost: math.MaxInt64, Step: clock.Step()}
	for range batches {
		start := time.Now()
		var last time.Duration
		n := 0
		for ; n < reads || last == 0; n++ { // A coarse clock may not have moved yet.
			last = time.Since(start)
		}
		c.Cost = min(c.Cost, last/time.Duration(n))
	}
	return c
}

// Noise says how the times of equal pieces of work differ, as shares of their median.
type Noise struct {
	Spread float64 // From the 10th to the 90th percentile.
	Worst  float64 // From the median to the slowest.
}

// measureNoise times the same work again and again, in pieces about as long as
// a sample of the default sweep.
func measureNoise() Noise {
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

func noiseOf(times []time.Duration) Noise {
	slices.Sort(times)
	at := func(share float64) float64 { return float64(times[int(math.Round(share*float64(len(times)-1)))]) }
	return Noise{Spread: (at(0.9) - at(0.1)) / at(0.5), Worst: at(1)/at(0.5) - 1}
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
