package results

import (
	"cmp"
	"maps"
	"slices"
	"time"

	"github.com/lockbench/lockbench/bench"
	"github.com/lockbench/lockbench/internal/data/series"
)

// A Series is every sample of one cell on one kind of host.
type Series struct {
	// Series holds the figures: each unit from the timed samples if they have
	// it, or else from the waits pass. A cell that failed once has none.
	*series.Series

	Cell           bench.Cell // of a Go benchmark, only the cores
	Side           string
	Host           int // index into Run.Hosts
	Oversubscribed bool
	Records        []*Record // of every pass
}

// NewSeries returns the series of one arm's records, of which there must be some.
func NewSeries(cell bench.Cell, records []*Record) *Series {
	s := &Series{Cell: cell, Side: records[0].Side, Records: records}
	s.fill(series.ID{Name: records[0].Cell})
	return s
}

// Arm returns what the series measures.
func (s *Series) Arm() Arm { return s.Records[0].Arm }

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

// Long returns the long samples, including those that older releases took under --confirm.
func (s *Series) Long() []*Record {
	long := s.Pass(PassLong)
	for _, r := range s.Pass(passConfirm) {
		if r.Benchtime >= time.Second {
			again := *r
			again.Round = -1 - r.Round // Keep these rounds apart from those of PassLong, which also start at 0.
			long = append(long, &again)
		}
	}
	return long
}

// measuringPasses give a cell its figures. The other passes measure only cells that
// were chosen by their results, and so would bias the figures.
var measuringPasses = []bench.Pass{bench.PassTime, bench.PassWaits, PassFloor}

// fill computes s.Series from s.Records. If two passes measure one unit, the first of them supplies it.
func (s *Series) fill(id series.ID) {
	s.Series = &series.Series{ID: id}
	source := make(map[string]bench.Pass)
	for _, pass := range measuringPasses {
		for i, r := range s.Pass(pass) {
			for _, m := range r.Measures {
				if source[m.Unit] = cmp.Or(source[m.Unit], pass); source[m.Unit] == pass {
					s.Add(m.Unit, m.Value, int64(i+1)) // Each sample of a cell has a process of its own.
				}
			}
		}
	}
}

// In returns a measure of the sample in the given unit, however the sample spells that.
func (r *Record) In(unit string) (float64, bool) {
	if value, ok := r.Value(unit); ok {
		return value, true
	}
	factor, tidied := series.Tidy(1, unit)
	for _, m := range r.Measures {
		if value, its := series.Tidy(m.Value, m.Unit); its == tidied {
			return value / factor, true
		}
	}
	return 0, false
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

// Hollow reports that the cell did not contend, or that few of its goroutines ran.
// Plots draw such a cell with a hollow marker, and its load gets no winner.
func (s *Series) Hollow() bool {
	return s.Flagged(bench.Uncontended) || s.Flagged(bench.FewRan)
}

// Histogram sums the waits of every round, as ascending pairs of nanoseconds and count.
func (s *Series) Histogram() Histogram {
	counts := make(map[int64]int64)
	for _, r := range slices.Concat(s.Pass(bench.PassTime), s.Pass(bench.PassWaits)) {
		for _, bucket := range r.Histogram {
			counts[bucket[0]] += bucket[1]
		}
	}
	var sum Histogram
	for _, ns := range slices.Sorted(maps.Keys(counts)) {
		sum = append(sum, [2]int64{ns, counts[ns]})
	}
	return sum
}
