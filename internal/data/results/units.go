package results

import "github.com/lockbench/lockbench/bench"

// A Unit describes a measure.
type Unit struct {
	Name   string
	Title  string
	Better Direction
}

// A Direction says which way a measure improves.
type Direction string

// The directions, as Go's benchmark format spells them.
const (
	Higher Direction = "higher"
	Lower  Direction = "lower"
)

// knownUnits is in the order of every table.
var knownUnits = []Unit{
	{bench.UnitTime, "Time per operation", Lower},
	{bench.UnitThroughput, "Throughput", Higher},
	{bench.UnitCPU, "CPU time per operation", Lower},
	{bench.UnitAllocs, "Allocations per operation", Lower},
	{bench.UnitWaitP50, "Median wait", Lower},
	{bench.UnitWaitP99, "p99 wait", Lower},
	{bench.UnitWaitP999, "p99.9 wait", Lower},
	{bench.UnitWaitMax, "Longest wait", Lower},
	{bench.UnitJain, "Jain's fairness index", Higher},
	{bench.UnitMinShare, "Least-served goroutine's share", Higher},
	{bench.UnitStreak, "Longest streak by one holder", Lower},
	{bench.UnitParks, "Parks per operation", Lower},
	{bench.UnitBarges, "Barges per operation", Lower},
}

// diagnosticUnits say how far to trust a sample. They rank no contender, so
// they are in summary.csv but not in bench.txt.
var diagnosticUnits = []string{bench.UnitRan, bench.UnitParallelism, bench.UnitHandoffs}

// UnitNamed describes a unit. One that a user's contender made up is its own
// title and has no direction.
func UnitNamed(name string) Unit {
	for _, u := range knownUnits {
		if u.Name == name {
			return u
		}
	}
	return Unit{Name: name, Title: name}
}
