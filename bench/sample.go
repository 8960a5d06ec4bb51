package bench

import "time"

// A Pass is one way of measuring a cell.
type Pass string

const (
	// PassTime measures throughput, with no clock read per operation.
	// In an open-loop cell it measures latency from the planned arrival too.
	PassTime Pass = "time"
	// PassWaits samples waits and fairness.
	PassWaits Pass = "waits"
	// PassConform measures nothing: its sample is empty or a failure. It runs the
	// checks given to [Trial.Conform], or if there are none, one ordinary sample.
	//
	// The checks use no more goroutines and cores than the cell has. If several cells differ
	// only in those, check the largest.
	PassConform Pass = "conform"
)

// A Request asks for one sample.
type Request struct {
	Cell      Cell          `json:"cell"`
	Pass      Pass          `json:"pass"`
	Benchtime time.Duration `json:"benchtime_ns"`
	// WarmUp is how long a closed loop runs before its window opens. Zero means 2 ms.
	WarmUp time.Duration `json:"warm_up_ns,omitempty"`

	// LoopsPerNs is the run's calibration of busy work. See [Calibrate].
	LoopsPerNs float64 `json:"loops_per_ns"`
	// Seed drives a workload's random choices. The contenders of one load get the same seed.
	Seed uint64 `json:"seed"`
	// Patience is how long past its planned end a sample may run before it counts as hung.
	Patience time.Duration `json:"patience_ns"`

	// Watch, if set, is called just before the measured window opens.
	// The function it returns is called just after the window closes.
	Watch func() (stop func()) `json:"-"`
}

// A Sample is one measurement of a cell: numbers or a failure, never both.
type Sample struct {
	Ops      int64     `json:"ops,omitempty"` // operations completed in the window
	Measures []Measure `json:"measures,omitempty"`
	Flags    []Flag    `json:"flags,omitempty"`
	Notes    []string  `json:"notes,omitempty"` // a contender's warnings to the reader
	// Histogram holds the waits as ascending pairs of nanoseconds and count.
	Histogram [][2]int64 `json:"histogram,omitempty"`
	Failure   *Failure   `json:"failure,omitempty"`

	bytesPerOp float64 // allocated; only go test shows it
}

// Value returns the sample's measure in the given unit, if it has one.
func (s Sample) Value(unit string) (float64, bool) {
	for _, m := range s.Measures {
		if m.Unit == unit {
			return m.Value, true
		}
	}
	return 0, false
}

// A Measure is one named, finite number.
type Measure struct {
	Unit  string  `json:"unit"`
	Value float64 `json:"value"`
}

// The units of a sample. A contender's counters add others.
const (
	UnitTime       = "ns/op"
	UnitThroughput = "ops/s"
	UnitCPU        = "cpu-ns/op"
	UnitAllocs     = "allocs/op"

	UnitWaitP50  = "wait-p50-ns"
	UnitWaitP99  = "wait-p99-ns"
	UnitWaitP999 = "wait-p999-ns"
	UnitWaitMax  = "wait-max-ns"
	UnitJain     = "jain"
	UnitMinShare = "min-share"
	UnitStreak   = "streak"
	UnitParks    = "parks/op"
	UnitBarges   = "barges/op"

	// These three say how far to trust a sample, not how good a contender is.
	UnitRan         = "ran-share"   // share of the goroutines that ran in the window
	UnitParallelism = "parallelism" // CPU time over wall time
	UnitHandoffs    = "handoffs/op" // changes of holder
)

// A Flag marks a sample that did not measure what its cell's name suggests.
type Flag string

const (
	// Uncontended marks several goroutines that hardly ever met: the holder changed
	// less than once a millisecond and once in 100 operations, with under 1.2 cores busy.
	Uncontended Flag = "uncontended"
	// FewRan marks a window in which under a quarter of the goroutines got to run.
	FewRan Flag = "few-ran"
)

// A Failure says why a sample has no numbers.
type Failure struct {
	Kind    FailureKind `json:"kind"`
	Message string      `json:"message"`
	Dump    string      `json:"dump,omitempty"` // every goroutine's stack
}

// A FailureKind is one way in which a sample can fail.
type FailureKind string

// The kinds of failure.
const (
	Wrong   FailureKind = "wrong"   // the workload's own check failed
	Hung    FailureKind = "hung"    // the sample did not end in time
	Crashed FailureKind = "crashed" // a panic, or the process died
	Unknown FailureKind = "unknown" // the catalogue has no such workload, contender or parameter
	Unfit   FailureKind = "unfit"   // the contender does not honour a parameter: leave it out
)
