package plan

import (
	"cmp"
	"crypto/sha256"
	"fmt"
	"slices"
	"time"

	"github.com/lockbench/lockbench/bench"
	"github.com/lockbench/lockbench/internal/data/results"
	"github.com/lockbench/lockbench/internal/measure/java"
)

// What a sweep costs beyond its measured windows. The model asks nothing of the
// host, so that every host divides one plan into the same shards.
const (
	perSample    = 10 * time.Millisecond // the process, and its warm-up
	perGoroutine = 10 * time.Microsecond // starting and stopping it
	perOpenLoop  = 18 * time.Millisecond // its longer warm-up
	perJVM       = time.Second           // starting, and warming the JIT
	// The waits pass goes on until every goroutine has run.
	waitsPerGoroutine = 500 * time.Microsecond
	waitsLimit        = 250 * time.Millisecond
	// Confirming is a few races for each workload.
	confirmPerWorkload = 10 * time.Second
	// Tables, plots and the report.
	publishPerRun      = time.Second
	publishPerWorkload = 700 * time.Millisecond
)

// Passes lists the passes that measure the cell in each round.
func Passes(p results.Plan, cell bench.Cell) []bench.Pass {
	if p.Waits && cell.Rate == 0 { // An open loop records its waits as it is timed.
		return []bench.Pass{bench.PassTime, bench.PassWaits}
	}
	return []bench.Pass{bench.PassTime}
}

// SampleCost predicts the wall time of one sample.
func SampleCost(cell bench.Cell, pass bench.Pass, benchtime time.Duration) time.Duration {
	goroutines := time.Duration(cell.Goroutines)
	cost := perSample + benchtime + goroutines*perGoroutine
	if pass == bench.PassWaits {
		cost += min(goroutines*waitsPerGoroutine, waitsLimit)
	}
	if cell.Rate > 0 {
		cost += perOpenLoop + 2*time.Second/time.Duration(cell.Rate) // Each edge of the window waits for an arrival.
	}
	if java.IsContender(cell.Impl) {
		cost += perJVM
	}
	return cost
}

// RoundCost predicts the wall time of one round of the given cells.
func RoundCost(p results.Plan, cells []bench.Cell) (cost time.Duration) {
	for _, cell := range cells {
		for _, pass := range Passes(p, cell) {
			cost += SampleCost(cell, pass, p.Benchtime)
		}
	}
	return cost
}

// ClosingCost predicts what follows the last round: confirming and publishing.
func ClosingCost(p results.Plan, cells []bench.Cell) (confirm, publish time.Duration) {
	var workloads []string
	for _, cell := range cells {
		workloads = appendNew(workloads, cell.Workload)
	}
	n := time.Duration(len(workloads))
	if p.Confirm {
		confirm = n * confirmPerWorkload
	}
	return confirm, publishPerRun + n*publishPerWorkload
}

// Duration predicts the wall time of a sweep of the given cells, and refuses a
// budget that cannot hold one round.
func Duration(p results.Plan, cells []bench.Cell) (time.Duration, error) {
	confirm, publish := ClosingCost(p, cells)
	round := RoundCost(p, cells)
	if p.Budget == 0 {
		const longest = 1 << 62 // 146 years
		return time.Duration(min(float64(round)*float64(p.Count), longest)) + confirm + publish, nil
	}
	if least := round + confirm + publish; least > p.Budget {
		return 0, BadFlag("budget", p.Budget.String(),
			fmt.Errorf("one sample of each of the %d cells takes about %v; allow more, or narrow the sweep", len(cells), least.Round(time.Second)))
	}
	return p.Budget, nil
}

// Part returns the comparisons of one shard, in the plan's order. It deals the
// dearest first, each to the shard that has least so far. Equal costs go by a
// hash of the name: in the plan's order, a shard would get one value of an
// axis, and its host's quirks would pass for that value's effect.
func Part(p results.Plan, shard results.Shard) ([][]bench.Cell, error) {
	all := p.Comparisons()
	if shard.Count == 0 {
		return all, nil
	}
	if shard.Count > len(all) {
		return nil, BadFlag("shard", shard.String(), fmt.Errorf("a comparison is never split, and the plan has only %d", len(all)))
	}
	costs, order := make([]time.Duration, len(all)), make([]int, len(all))
	hashes := make([][sha256.Size]byte, len(all))
	for i, cells := range all {
		load := cells[0]
		load.Impl = ""
		costs[i], hashes[i], order[i] = RoundCost(p, cells), sha256.Sum256([]byte(load.String())), i
	}
	slices.SortFunc(order, func(a, b int) int {
		return cmp.Or(cmp.Compare(costs[b], costs[a]), slices.Compare(hashes[a][:], hashes[b][:]))
	})
	loads := make([]time.Duration, shard.Count)
	for _, i := range order {
		lightest := slices.Index(loads, slices.Min(loads))
		loads[lightest] += costs[i]
		if lightest != shard.Index-1 {
			all[i] = nil
		}
	}
	return slices.DeleteFunc(all, func(cells []bench.Cell) bool { return cells == nil }), nil
}
