package plan

import (
	"cmp"
	"crypto/sha256"
	"fmt"
	"slices"
	"time"

	"github.com/lockbench/lockbench/bench"
	"github.com/lockbench/lockbench/internal/data/group"
	"github.com/lockbench/lockbench/internal/data/results"
	"github.com/lockbench/lockbench/internal/judge/stats"
	"github.com/lockbench/lockbench/internal/judge/verdict"
	"github.com/lockbench/lockbench/internal/measure/java"
	"github.com/lockbench/lockbench/internal/measure/race"
	"github.com/lockbench/lockbench/internal/sys/host"
)

// A rough model of what a sweep costs beyond its measured windows. It predicts a sweep's duration,
// balances shards, and charges a resumed run for the samples that it holds. None of it is measured,
// because every host must divide one plan into the same shards, and choose the same windows.
const (
	perProcess   = 10 * time.Millisecond  // starting a child, and reading its replies
	perWindow    = 300 * time.Microsecond // setting a workload up, and checking its outcome
	perProbe     = 2 * time.Millisecond   // measuring the distance between two cores, one of which may be asleep
	perGoroutine = 10 * time.Microsecond  // starting and stopping a goroutine
	perOpenLoop  = 18 * time.Millisecond  // the extra warm-up of a load with a fixed arrival rate
	perJVM       = time.Second            // starting a JVM, and warming its JIT

	// The waits pass goes on until every goroutine has run, up to a limit.
	waitsPerGoroutine = 500 * time.Microsecond
	waitsLimit        = 250 * time.Millisecond

	// Writing the tables, the plots and the report.
	publishPerRun      = time.Second
	publishPerWorkload = 500 * time.Millisecond
)

// The default budget of a load on which the advice rests, beyond its first rounds. At most
// loadsPerAdvice count, since the advice is as sure from few rounds of many loads. These are a choice of how long a user should wait, and --budget replaces them.
const (
	racePerLoad    = 300 * time.Millisecond // for more short samples
	checkPerLoad   = 230 * time.Millisecond // for long samples, and for the search for starvation
	loadsPerAdvice = 8
)

// Passes lists the passes that measure the cell in each round.
func Passes(p results.Plan, cell bench.Cell) []bench.Pass {
	if p.Waits && cell.Rate == 0 { // An open loop records its waits as it is timed.
		return []bench.Pass{bench.PassTime, bench.PassWaits}
	}
	return []bench.Pass{bench.PassTime}
}

// SampleCost predicts the wall time of one sample. It leaves out the start of the process, which a round's
// arms share.
func SampleCost(cell bench.Cell, pass bench.Pass, step race.Step) time.Duration {
	goroutines := time.Duration(cell.Goroutines)
	cost := perWindow + cmp.Or(step.WarmUp, usualWarmUp) + step.Benchtime + goroutines*perGoroutine
	if cell.Cores > 1 {
		cost += perProbe
	}
	if results.MeasuredAs(pass) == bench.PassWaits {
		cost += min(goroutines*waitsPerGoroutine, waitsLimit)
	}
	if cell.Rate > 0 {
		cost += perOpenLoop + 2*time.Second/time.Duration(cell.Rate) // Each edge of the window waits for an arrival.
	}
	if java.IsContender(cell.Impl) {
		return cost + perJVM
	}
	return cost * time.Duration(max(step.Windows, 1))
}

// RoundCost predicts the wall time of one round of the given cells.
func RoundCost(p results.Plan, cells []bench.Cell) (cost time.Duration) {
	for _, load := range (results.Plan{Cells: cells}).Comparisons() {
		for _, pass := range Passes(p, load[0]) {
			cost += perProcess
			for _, cell := range load {
				cost += SampleCost(cell, pass, Step(p, cell, pass, len(load), 0))
			}
		}
	}
	return cost
}

// MeetStates is how long a race on several cores goes on at least, to meet each state of the host.
const MeetStates = 4 * time.Second

// A Schedule divides a sweep's time.
type Schedule struct {
	Rounds  time.Duration // the planned passes
	Check   time.Duration // long samples, and the screen for starvation
	Confirm time.Duration // the further long samples of --confirm
	Publish time.Duration
}

// Total returns the time of the whole sweep. A race that settles early takes less.
func (s Schedule) Total() time.Duration { return s.Rounds + s.Check + s.Confirm + s.Publish }

// NewSchedule plans the time for a sweep of the given cells on so many CPUs.
// It refuses a budget that cannot hold one round.
func NewSchedule(p results.Plan, cells []bench.Cell, cpus int) (Schedule, error) {
	var contested, confirm time.Duration
	for _, load := range (results.Plan{Cells: cells}).Comparisons() {
		if len(load) > 1 && load[0].Cores <= cpus {
			if p.Confirm && Lengthens(p, load[0]) {
				confirm += stats.FewestPairs * (perProcess + 2*SampleCost(load[0], results.PassLong, Step(p, load[0], results.PassLong, 2, 0)))
			}
		}
	}
	for _, loads := range Deciding(cells, cpus) {
		contested += time.Duration(min(len(loads), loadsPerAdvice))
	}
	workloads := group.Keys(cells, func(c bench.Cell) string { return c.Workload })
	round, n := RoundCost(p, cells), time.Duration(len(workloads))
	s := Schedule{Rounds: times(p.Count, round), Confirm: confirm, Publish: publishPerRun + n*publishPerWorkload}
	owed := s.Rounds
	if p.Race && contested > 0 {
		s.Rounds += max(contested*racePerLoad, MeetStates+racePerLoad)
		s.Check = max(contested, 15) * checkPerLoad // Even a small sweep must be able to settle one dispute.
	}
	left := p.Budget - s.Confirm - s.Publish
	switch {
	case p.Budget == 0:
	case left < round:
		return s, BadFlag("budget", p.Budget.String(),
			fmt.Errorf("one sample of each of the %d cells takes about %v; allow more, or narrow the sweep", len(cells), (round+s.Confirm+s.Publish).Round(time.Second)))
	case s.Check > 0:
		s.Check = max(left-owed, 0) / 3
		s.Rounds = left - s.Check
	default:
		s.Rounds = left
	}
	return s, nil
}

// Deciding is [verdict.Deciding] of the loads that have several contenders.
func Deciding(cells []bench.Cell, cpus int) [][]bench.Cell {
	var loads []bench.Cell
	for _, rivals := range (results.Plan{Cells: cells}).Comparisons() {
		if load := rivals[0]; len(rivals) > 1 {
			load.Impl = ""
			loads = append(loads, load)
		}
	}
	return verdict.Deciding(loads, cpus)
}

// times returns n*d, but at most 73 years, so that sums of such products cannot overflow.
func times(n int, d time.Duration) time.Duration {
	return time.Duration(min(float64(n)*float64(d), 1<<61))
}

// Duration predicts the wall time of a sweep of the given cells on this host.
func Duration(p results.Plan, cells []bench.Cell) (time.Duration, error) {
	s, err := NewSchedule(p, cells, host.Detect().CPUs)
	if !p.Race { // A fixed count leaves the rest of a budget unspent.
		s.Rounds = min(s.Rounds, times(p.Count, RoundCost(p, cells)))
	}
	return s.Total(), err
}

// Part returns the comparisons of one shard, in the plan's order. It assigns the costliest first, each to
// the shard that has the least work so far.
//
// A hash of the name breaks ties. If the plan's order did, one shard could get every load with one value
// of a parameter, and a quirk of its host would look like an effect of that value.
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
