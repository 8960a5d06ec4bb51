package bench

import (
	"fmt"
	"math"
	"time"

	hdr "github.com/HdrHistogram/hdrhistogram-go"
)

const (
	waitBuffer  = 64 // waits that a worker keeps before it takes a histogram
	longestWait = int64(24 * time.Hour)
	waitDigits  = 2 // significant digits: a percentile is within 1%
	// A stored histogram is coarser than the one that gives the percentiles.
	bucketsPerOctave = 4
)

// endWait logs the part of the wait in progress that belongs to the window.
func (w *Worker) endWait() {
	since := int64(w.Delegate())
	if since == 0 {
		return
	}
	win := w.window
	now, start, end := win.now(), win.start.Load(), win.end.Load()
	if now < start || since > end {
		return
	}
	// In a closed loop, a wait that began before the window was caused by Trial.Hold, so only
	// its part in the window counts. In an open loop the backlog is real, and counts in full.
	if win.trial.Rate == 0 {
		since = max(since, start)
	}
	if len(w.waits) == cap(w.waits) {
		w.flush()
	}
	w.waits = append(w.waits, min(now, end)-since)
}

func (w *Worker) flush() {
	w.window.trial.waits.add(w.waits)
	w.waits = w.waits[:0]
}

// A waitLog gathers every wait of a sample in fixed memory. It has a histogram
// for each goroutine that can run at once and one to spare, so adding seldom blocks.
type waitLog struct {
	free chan *waitShard
}

type waitShard struct {
	*hdr.Histogram
	longest int64 // exact, where the histogram rounds
	finest  int64 // the clock's step; a shorter wait counts as that
}

func newWaitLog(parallelism int, step time.Duration) *waitLog {
	log := &waitLog{free: make(chan *waitShard, parallelism+1)}
	for range cap(log.free) {
		log.free <- &waitShard{Histogram: hdr.New(1, longestWait, waitDigits), finest: int64(step)}
	}
	return log
}

func (s *waitShard) record(wait, count int64) {
	wait = min(max(wait, s.finest), longestWait)
	s.longest = max(s.longest, wait)
	_ = s.RecordValues(wait, count) // It refuses only values out of range.
}

func (l *waitLog) add(waits []int64) {
	shard := <-l.free
	for _, wait := range waits {
		shard.record(wait, 1)
	}
	l.free <- shard
}

// addEvenly adds count waits that are spread evenly from zero to longest.
func (l *waitLog) addEvenly(longest, count int64) {
	shard := <-l.free
	for steps, step := min(count, 256), int64(0); step < steps; step++ {
		shard.record(longest-longest/steps*step, (count+step)/steps)
	}
	l.free <- shard
}

// merge empties the log into one histogram. Every worker must have returned.
func (l *waitLog) merge() *waitShard {
	all := <-l.free
	for len(l.free) > 0 {
		shard := <-l.free
		all.Merge(shard.Histogram)
		all.longest = max(all.longest, shard.longest)
	}
	return all
}

func (s *waitShard) measures() []Measure {
	at := func(percentile float64) float64 { return float64(min(s.ValueAtPercentile(percentile), s.longest)) }
	return []Measure{
		{UnitWaitP50, at(50)},
		{UnitWaitP99, at(99)},
		{UnitWaitP999, at(99.9)},
		{UnitWaitMax, float64(s.longest)},
	}
}

// notes warns if the clock is too coarse to time the usual wait.
func (s *waitShard) notes() []string {
	if step := time.Duration(s.finest); step > time.Microsecond && s.ValuesAreEquivalent(s.ValueAtPercentile(50), s.finest) {
		return []string{fmt.Sprintf("the clock steps by %v, and a shorter wait is counted as one step", step.Round(time.Microsecond))}
	}
	return nil
}

// buckets returns the histogram in the form of [Sample.Histogram].
// Each bucket bears the longest wait in it.
func (s *waitShard) buckets() [][2]int64 {
	var buckets [][2]int64
	last := -1
	for _, bar := range s.Distribution() {
		if bar.Count == 0 {
			continue
		}
		wait := min(bar.To, s.longest)
		if index := int(math.Log2(float64(wait)) * bucketsPerOctave); index != last {
			buckets, last = append(buckets, [2]int64{}), index
		}
		bucket := &buckets[len(buckets)-1]
		bucket[0], bucket[1] = wait, bucket[1]+bar.Count
	}
	return buckets
}
