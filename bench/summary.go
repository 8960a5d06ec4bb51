package bench

import (
	"math"
	"slices"
	"time"
)

// The rules behind the flags. See [Uncontended] and [FewRan].
const (
	minHandoffsPerMs = 1
	minHandoffsPerOp = 0.01
	minParallelism   = 1.2
	minRanShare      = 0.25
)

// totals sums the workers' counts in the window.
type totals struct {
	ops, acquired, tracked, handoffs, maxStreak uint64
	ran                                         int
}

func sum(workers []*Worker) totals {
	var t totals
	for _, w := range workers {
		t.ops += w.ops
		t.acquired += w.acquired
		t.tracked += w.tracked
		t.handoffs += w.handoffs
		t.maxStreak = max(t.maxStreak, w.maxStreak)
		if w.ops > 0 || w.acquired > 0 {
			t.ran++
		}
	}
	return t
}

func (s *Sample) add(unit string, value float64) {
	s.Measures = append(s.Measures, Measure{unit, value})
}

func (t *Trial) summarize(workers []*Worker) Sample {
	total := sum(workers)
	if total.ops == 0 || t.window.length() <= 0 {
		t.fail(Wrong, "no operation completed in the window: raise the benchtime")
		return Sample{}
	}
	s := Sample{Ops: int64(total.ops), Notes: t.notes}
	ranShare := float64(total.ran) / float64(len(workers))
	s.add(UnitRan, ranShare)
	if t.window.awaitsEveryone() {
		t.addFairness(&s, total)
	} else {
		t.addThroughput(&s)
	}
	if t.window.meter != nil {
		t.addContention(&s, total, len(workers))
		if ranShare < minRanShare {
			s.Flags = append(s.Flags, FewRan)
		}
	}
	if t.waits != nil {
		if waits := t.waits.merge(); waits.TotalCount() > 0 {
			s.Measures = append(s.Measures, waits.measures()...)
			s.Histogram, s.Notes = waits.buckets(), append(s.Notes, waits.notes()...)
		}
	}
	for _, c := range t.counters {
		s.add(c.unit, float64(c.growth)/float64(s.Ops))
	}
	return s
}

func (t *Trial) addThroughput(s *Sample) {
	ops, length := float64(s.Ops), t.window.length()
	s.add(UnitTime, float64(length)/ops)
	s.add(UnitThroughput, ops/length.Seconds())
	if m := t.window.meter; m != nil {
		// Round away the runtime's own few allocations, so that a contender that never
		// allocates reports zero.
		s.add(UnitAllocs, math.Round(float64(m.mallocs)/ops*100)/100)
		s.bytesPerOp = float64(m.bytes) / ops
	}
}

// addContention is for closed loops only: an open loop spins to keep time,
// and is meant to leave the synchronizer idle.
func (t *Trial) addContention(s *Sample, total totals, goroutines int) {
	ops, length := float64(s.Ops), float64(t.window.length())
	parallelism := float64(t.window.meter.cpuTime) / length
	if t.window.meter.cpuTime > 0 {
		s.add(UnitCPU, float64(t.window.meter.cpuTime)/ops)
		s.add(UnitParallelism, parallelism)
	}
	if total.tracked == 0 {
		return // The workload reports no acquisitions.
	}
	handoffs := float64(total.handoffs) / float64(total.tracked) * float64(total.acquired)
	s.add(UnitHandoffs, handoffs/ops)
	alone := t.Cores == 1 || parallelism < minParallelism
	if goroutines > 1 && alone && handoffs/ops < minHandoffsPerOp && handoffs/length*float64(time.Millisecond) < minHandoffsPerMs {
		s.Flags = append(s.Flags, Uncontended)
	}
}

// addFairness reports the least fair role. It does not compare goroutines of different roles,
// because one producer may do the work of many consumers.
func (t *Trial) addFairness(s *Sample, total totals) {
	jain, minShare := 1.0, 1.0
	for _, role := range t.roles {
		if len(role) == 0 {
			continue
		}
		acquires := sum(role).acquired > 0
		served := make([]float64, len(role))
		for i, w := range role {
			served[i] = float64(w.ops)
			if acquires {
				served[i] = float64(w.acquired)
			}
		}
		if roleJain, roleShare, ok := fairness(served); ok {
			jain, minShare = min(jain, roleJain), min(minShare, roleShare)
		}
	}
	s.add(UnitJain, jain)
	s.add(UnitMinShare, minShare)
	if total.maxStreak > 0 {
		s.add(UnitStreak, float64(total.maxStreak))
	}
}

// fairness returns Jain's index, and the least value over the mean.
// Neither exists if all the values are zero.
func fairness(served []float64) (jain, minShare float64, ok bool) {
	var total, squares float64
	for _, x := range served {
		total += x
		squares += x * x
	}
	if total == 0 {
		return 0, 0, false
	}
	n := float64(len(served))
	return total * total / (n * squares), slices.Min(served) * n / total, true
}
