package verdict

import (
	"slices"

	"github.com/lockbench/lockbench/bench"
	"github.com/lockbench/lockbench/internal/data/results"
)

// waitQuantiles gives the share of a sample's waits that each unit covers.
var waitQuantiles = map[string]float64{
	bench.UnitWaitP50: 0.5, bench.UnitWaitP99: 0.99, bench.UnitWaitP999: 0.999, bench.UnitWaitMax: 1,
}

// IsWait reports whether a unit is a quantile of the waits.
func IsWait(unit string) bool { return waitQuantiles[unit] > 0 }

// cutOffWaits counts the waits that a sample's time limit ended: one for each goroutine that was never served.
func cutOffWaits(r *results.Record, goroutines int) float64 {
	if least, ok := r.Value(bench.UnitMinShare); !ok || least > 0 {
		return 0
	}
	ran, _ := r.Value(bench.UnitRan)
	return max(1, (1-ran)*float64(goroutines))
}

// reachesCutOff reports whether a quantile of some samples' waits could lie among those that were cut off.
func reachesCutOff(quantile float64, goroutines int, records ...*results.Record) bool {
	var cut, waits float64
	for _, r := range records {
		cut, waits = cut+cutOffWaits(r, goroutines), waits+float64(max(r.Ops, results.Histogram(r.Histogram).Total()))
	}
	return (1-quantile)*waits < cut
}

// CutOffAt reports whether a quantile of a cell's histogram is only a lower bound.
func CutOffAt(s *results.Series, quantile float64) bool {
	return reachesCutOff(quantile, s.Cell.Goroutines, s.Pass(bench.PassWaits)...)
}

// medianCutOff reports whether a cell's median in a unit is only a lower bound.
// A sample that was cut off above the middle ones leaves it exact.
func medianCutOff(s *results.Series, unit string) bool {
	quantile, isWait := waitQuantiles[unit]
	if !isWait {
		return false
	}
	values := s.Values(unit)
	slices.Sort(values)
	return slices.ContainsFunc(s.Pass(bench.PassWaits), func(r *results.Record) bool {
		wait, ok := r.Value(unit)
		return ok && wait <= values[len(values)/2] && reachesCutOff(quantile, s.Cell.Goroutines, r)
	})
}
