package sweep

import (
	"container/heap"
	"context"
	"math"
	"slices"
	"time"

	"gonum.org/v1/gonum/stat"

	"github.com/lockbench/lockbench/bench"
	"github.com/lockbench/lockbench/internal/data/results"
	"github.com/lockbench/lockbench/internal/measure/plan"
)

// overruns reports whether a round would end past the deadline. It goes by the
// longest whole round that this process has timed, or else by the prediction
// for the samples that the round lacks.
func (s *sweep) overruns(comparisons [][]bench.Cell, round int, longest time.Duration, deadline time.Time) bool {
	if longest == 0 {
		for _, cell := range slices.Concat(comparisons...) {
			if name := cell.String(); !s.failed[name] && !s.taken[results.Key{Cell: name, Pass: bench.PassTime, Round: round}] {
				longest += plan.RoundCost(s.plan, []bench.Cell{cell})
			}
		}
	}
	return longest > 0 && time.Now().Add(longest).After(deadline)
}

// spendRest gives the time left before the deadline to the noisiest cells. Each
// extra round takes a whole comparison, so that its samples still pair up.
func (s *sweep) spendRest(ctx context.Context, comparisons [][]bench.Cell, deadline time.Time) error {
	for key := range s.taken {
		if key.Pass == results.PassConfirm {
			return nil // The leaders are chosen; more samples could change them.
		}
	}
	s.doing = "extra samples for the noisiest cells"
	var needs needHeap
	for _, cells := range comparisons {
		needs = append(needs, s.needOf(cells))
	}
	heap.Init(&needs)
	for len(needs) > 0 && needs[0].gain >= 0 {
		top := needs[0]
		if time.Now().Add(plan.RoundCost(s.plan, top.cells)).After(deadline) {
			heap.Pop(&needs) // A cheaper one may still fit.
			continue
		}
		if err := s.everyPass(ctx, top.cells, top.rounds); err != nil {
			return err
		}
		if needs[0] = s.needOf(top.cells); needs[0].rounds == top.rounds {
			needs[0].gain = -1 // Its samples hold no time, so it would be chosen for ever.
		}
		heap.Fix(&needs, 0)
	}
	return nil
}

// A need says what one more round would do for a comparison.
type need struct {
	cells  []bench.Cell
	rounds int     // that all of its sound cells have had
	gain   float64 // negative if it must have no more
}

// needOf rates a comparison by its noisiest cell. An interval is about as wide
// as spread/√n, so one more sample narrows it in proportion to spread/n^1.5.
// Going by the gain, not the width, keeps one wild cell from taking all the time.
func (s *sweep) needOf(cells []bench.Cell) need {
	n := need{cells: cells, rounds: plan.MaxCount, gain: -1}
	for _, cell := range cells {
		if s.failed[cell.String()] {
			continue
		}
		var logs []float64
		for _, ns := range s.times[cell.String()] {
			logs = append(logs, math.Log(ns))
		}
		gain := stat.StdDev(logs, nil) / math.Pow(float64(len(logs)), 1.5)
		if math.IsNaN(gain) {
			gain = math.Inf(1) // Too few samples to know.
		}
		n.rounds, n.gain = min(n.rounds, len(logs)), max(n.gain, gain)
	}
	if n.rounds == plan.MaxCount {
		n.gain = -1
	}
	return n
}

// needHeap keeps the greatest gain on top.
type needHeap []need

func (h needHeap) Len() int           { return len(h) }
func (h needHeap) Less(i, j int) bool { return h[i].gain > h[j].gain }
func (h needHeap) Swap(i, j int)      { h[i], h[j] = h[j], h[i] }
func (h *needHeap) Push(x any)        { *h = append(*h, x.(need)) }
func (h *needHeap) Pop() any {
	last := (*h)[len(*h)-1]
	*h = (*h)[:len(*h)-1]
	return last
}
