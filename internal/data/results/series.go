package results

import (
	"maps"
	"slices"

	"github.com/lockbench/lockbench/bench"
)

// A Series is every sample of one cell on one kind of host.
type Series struct {
	Cell           bench.Cell
	Host           int // index into Run.Hosts
	Oversubscribed bool
	Records        []*Record // of every pass
}

// Failure returns the cell's first failure, or nil.
func (s *Series) Failure() *bench.Failure {
	for _, r := range s.Records {
		if r.Failure != nil {
			return r.Failure
		}
	}
	return nil
}

// Pass returns the samples of one pass. A cell that failed once has none: a
// contender that can be wrong is never timed.
func (s *Series) Pass(pass bench.Pass) []*Record {
	if s.Failure() != nil {
		return nil
	}
	var records []*Record
	for _, r := range s.Records {
		if r.Pass == pass {
			records = append(records, r)
		}
	}
	return records
}

// source returns the samples that the cell's figure in a unit comes from: the
// timed ones if they hold it, or else those of the waits pass. The confirming
// pass is chosen by its results, so it never counts.
func (s *Series) source(unit string) []*Record {
	for _, pass := range []bench.Pass{bench.PassTime, bench.PassWaits, PassFloor} {
		records := slices.DeleteFunc(s.Pass(pass), func(r *Record) bool {
			_, ok := r.Value(unit)
			return !ok
		})
		if len(records) > 0 {
			return records
		}
	}
	return nil
}

// Values returns the cell's measures in a unit, one for each round.
func (s *Series) Values(unit string) []float64 {
	var values []float64
	for _, r := range s.source(unit) {
		v, _ := r.Value(unit)
		values = append(values, v)
	}
	return values
}

// Pairs returns the measures of the rounds in which both cells ran.
func (s *Series) Pairs(other *Series, unit string) (mine, theirs []float64) {
	return Pair(s.source(unit), other.source(unit), unit)
}

// Pair returns the measures of the samples of a and b that ran back to back.
func Pair(a, b []*Record, unit string) (as, bs []float64) {
	type turn struct {
		machine, round int
		pass           bench.Pass
	}
	partner := make(map[turn]float64, len(b))
	for _, r := range b {
		if v, ok := r.Value(unit); ok {
			partner[turn{r.Machine, r.Round, r.Pass}] = v
		}
	}
	for _, r := range a {
		x, okA := r.Value(unit)
		y, okB := partner[turn{r.Machine, r.Round, r.Pass}]
		if okA && okB {
			as, bs = append(as, x), append(bs, y)
		}
	}
	return as, bs
}

// Flagged reports whether more than half of the timed samples carry the flag.
func (s *Series) Flagged(flag bench.Flag) bool {
	timed := s.Pass(bench.PassTime)
	n := 0
	for _, r := range timed {
		if slices.Contains(r.Flags, flag) {
			n++
		}
	}
	return 2*n > len(timed)
}

// Hollow reports that the cell did not contend, or that few of its goroutines
// ran. Such a cell is drawn hollow and names no winner.
func (s *Series) Hollow() bool {
	return s.Flagged(bench.Uncontended) || s.Flagged(bench.FewRan)
}

// Histogram sums the waits of every round, as ascending pairs of nanoseconds and count.
func (s *Series) Histogram() [][2]int64 {
	counts := make(map[int64]int64)
	for _, r := range s.source(bench.UnitWaitP50) {
		for _, bucket := range r.Histogram {
			counts[bucket[0]] += bucket[1]
		}
	}
	var sum [][2]int64
	for _, ns := range slices.Sorted(maps.Keys(counts)) {
		sum = append(sum, [2]int64{ns, counts[ns]})
	}
	return sum
}
