package resultstest

import (
	"math"
	"strings"

	"github.com/lockbench/lockbench/bench"
)

// modelTime follows the Universal Scalability Law, with coefficients that make
// the contenders' curves cross.
func modelTime(c bench.Cell) float64 {
	alone, contention, coherence := 150+15*float64(len(c.Impl)), 0.2, 0.005
	switch c.Impl {
	case "mutex-cond":
		alone, contention, coherence = 80, 0.3, 0.02
	case "aqs-nonfair":
		alone, contention, coherence = 100, 0.05, 0.001
	case "aqs-fair":
		alone, contention, coherence = 260, 0.5, 0.01
	case "chan":
		alone, contention, coherence = 190, 0.4, 0.004
	}
	n := float64(min(c.Cores, c.Goroutines))
	return alone * (1 + contention*(n-1) + coherence*n*(n-1)) / n * math.Pow(float64(c.Goroutines), contention/3)
}

func timed(c bench.Cell, ns float64, noise func() float64) bench.Sample {
	var s bench.Sample
	if c.Rate > 0 {
		idle := max(1-float64(c.Rate)*ns/1e9, 0.001)
		s = waited(c, ns/idle, noise)
		ns = max(ns, 1e9/float64(c.Rate))
	}
	ns *= noise()
	parallelism := math.Sqrt(float64(min(c.Cores, c.Goroutines)))
	s.Ops = int64(20e6/ns) + 1
	s.Measures = append(s.Measures,
		bench.Measure{Unit: bench.UnitTime, Value: ns},
		bench.Measure{Unit: bench.UnitThroughput, Value: 1e9 / ns},
		bench.Measure{Unit: bench.UnitCPU, Value: ns * parallelism},
		bench.Measure{Unit: bench.UnitAllocs, Value: 0},
		bench.Measure{Unit: bench.UnitRan, Value: 1},
		bench.Measure{Unit: bench.UnitParallelism, Value: parallelism},
	)
	return s
}

func waited(c bench.Cell, ns float64, noise func() float64) bench.Sample {
	g := float64(c.Goroutines)
	median, tail, jain := ns, 10*g, 0.3+0.7/math.Sqrt(g)
	if c.Impl == "chan" || strings.HasSuffix(c.Impl, "-fair") {
		median, tail, jain = ns*g, 2, 1
	}
	median *= noise()
	s := bench.Sample{
		Ops: 10000,
		Measures: []bench.Measure{
			{Unit: bench.UnitWaitP50, Value: median},
			{Unit: bench.UnitWaitP99, Value: median * tail},
			{Unit: bench.UnitWaitP999, Value: median * tail * 3},
			{Unit: bench.UnitWaitMax, Value: median * tail * 8},
			{Unit: bench.UnitJain, Value: min(jain*noise(), 1)},
			{Unit: bench.UnitMinShare, Value: jain * jain},
			{Unit: bench.UnitStreak, Value: math.Round(tail * noise())},
		},
		Histogram: [][2]int64{
			{int64(median / 2), 2000}, {int64(median), 7000}, {int64(median * tail), 950},
			{int64(median * tail * 3), 49}, {int64(median * tail * 8), 1},
		},
	}
	if strings.HasPrefix(c.Impl, "aqs") {
		s.Measures = append(s.Measures,
			bench.Measure{Unit: bench.UnitParks, Value: (1 - 1/g) * 2 / tail},
			bench.Measure{Unit: bench.UnitBarges, Value: 1 - jain})
	}
	return s
}
