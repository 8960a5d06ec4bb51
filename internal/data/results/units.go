package results

import (
	"cmp"

	"github.com/lockbench/lockbench/bench"
	"github.com/lockbench/lockbench/internal/data/series"
)

// A Unit describes a measure.
type Unit struct {
	Name   string
	Title  string
	Better series.Direction
}

// knownUnits is in the order of every table.
var knownUnits = []Unit{
	{bench.UnitTime, "Time per operation", series.Lower},
	{bench.UnitThroughput, "Throughput", series.Higher},
	{bench.UnitCPU, "CPU time per operation", series.Lower},
	{bench.UnitAllocs, "Allocations per operation", series.Lower},
	{bench.UnitWaitP50, "Median wait", series.Lower},
	{bench.UnitWaitP99, "p99 wait", series.Lower},
	{bench.UnitWaitP999, "p99.9 wait", series.Lower},
	{bench.UnitWaitMax, "Longest wait", series.Lower},
	{bench.UnitJain, "Jain's fairness index", series.Higher},
	{bench.UnitMinShare, "Least-served goroutine's share", series.Higher},
	{bench.UnitStreak, "Longest streak by one holder", series.Lower},
	{bench.UnitParks, "Parks per operation", series.Lower},
	{bench.UnitBarges, "Barges per operation", series.Lower},
}

// DiagnosticUnits say how far to trust a sample. They rank no contender, so
// they are in summary.csv but not in bench.txt.
var DiagnosticUnits = []string{bench.UnitRan, bench.UnitParallelism, bench.UnitHandoffs}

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

// TitleOf returns the title of a unit as [series.Tidy] gives it, or else the unit.
func TitleOf(tidied string) string {
	for _, u := range knownUnits {
		if series.TidyUnit(u.Name) == tidied {
			return u.Title
		}
	}
	if tidied == "B/op" {
		return "Bytes per operation"
	}
	return tidied
}

// Unit describes a unit of this run.
func (m *Meta) Unit(name string) Unit {
	u := UnitNamed(name)
	if check, ok := m.Check(); ok {
		u.Better = cmp.Or(check.Better[name], u.Better)
	}
	return u
}
