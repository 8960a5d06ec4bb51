package gotest

import (
	"cmp"
	"maps"
	"math"
	"slices"
	"strings"

	"github.com/lockbench/lockbench/bench"
	"github.com/lockbench/lockbench/internal/data/human"
	"github.com/lockbench/lockbench/internal/data/results"
	"github.com/lockbench/lockbench/internal/data/series"
	"github.com/lockbench/lockbench/internal/measure/gotest/paced"
)

// The units that package testing gives besides those of package bench.
const (
	unitRate  = "MB/s"
	unitBytes = "B/op"
)

// meanValues returns the mean of each figure over some windows.
func meanValues(calls []call) map[string]float64 {
	means := make(map[string]float64)
	for _, c := range calls {
		for unit, value := range c.values() {
			means[unit] += value / float64(len(calls))
		}
	}
	return means
}

// recordOf returns the sample of some windows that gave these figures, in go test's order of units.
func recordOf(calls []call, values map[string]float64, ignoresN bool) (r results.Record) {
	for _, c := range calls {
		r.Ops += int64(c.N)
	}
	place := map[string]int{bench.UnitTime: -2, unitRate: -1, unitBytes: 1, bench.UnitAllocs: 2}
	for _, unit := range slices.SortedFunc(maps.Keys(values), func(a, b string) int { return cmp.Or(place[a]-place[b], strings.Compare(a, b)) }) {
		switch value := values[unit]; {
		case !series.Finite(value):
			r.Dropped = append(r.Dropped, unit)
		case unit == unitBytes: // Further digits are the runtime's own allocations.
			r.Measures = append(r.Measures, bench.Measure{Unit: unit, Value: math.Round(value)})
		case unit == bench.UnitAllocs:
			r.Measures = append(r.Measures, bench.Measure{Unit: unit, Value: math.Round(100*value) / 100})
		default:
			r.Measures = append(r.Measures, bench.Measure{Unit: unit, Value: value})
		}
	}
	if _, ownTime := calls[0].Metrics[bench.UnitTime]; ignoresN && !ownTime {
		r.Flags = []bench.Flag{IgnoresN}
	}
	return r
}

// values returns what go test would print for the call, before it rounds.
func (c call) values() map[string]float64 {
	n := float64(c.N)
	values := map[string]float64{bench.UnitTime: float64(c.Timed) / n, unitBytes: float64(c.Bytes) / n, bench.UnitAllocs: float64(c.Allocs) / n}
	if c.Size > 0 && c.Timed > 0 {
		values[unitRate] = float64(c.Size) * n / 1e6 / c.Timed.Seconds()
	}
	for unit, bits := range c.Metrics {
		values[unit] = math.Float64frombits(bits)
		if values[unit] == 0 && (unit == bench.UnitTime || unit == unitRate) { // That is how a benchmark hides one.
			delete(values, unit)
		}
	}
	return values
}

// failure describes a call that failed or skipped.
func (c call) failure() *bench.Failure {
	what := strings.TrimPrefix(c.Name, "Benchmark") + " failed"
	if c.Event == paced.Skipped {
		what = "it skipped itself"
	}
	return &bench.Failure{Kind: bench.Crashed, Message: human.Join(": ", what, c.reason()), Dump: c.Output}
}
