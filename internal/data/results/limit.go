package results

// A Verdict says what limits a program. Its JSON is a public format.
// It is zero in a run that has no execution trace, as those of the first two releases.
type Verdict struct {
	Limit       Limit        `json:"limit,omitempty"`
	Bottlenecks []Bottleneck `json:"bottlenecks,omitzero"` // largest gain first
	Trace       *Trace       `json:"trace,omitempty"`
}

// A Limit is what a program's throughput is limited by.
type Limit string

// The limits.
const (
	LimitWaiting Limit = "waiting" // goroutines hold each other up
	LimitCPU     Limit = "cpu"     // the work is all computing
	LimitOutside Limit = "outside" // the network, a disk, a timer, or the lack of load
)

// A Bottleneck is a synchronizer that holds a program back.
type Bottleneck struct {
	Name     string `json:"name"` // its declaration or, without source, the function that waits
	Kind     string `json:"kind"` // such as "mutex" or "channel"
	Position string `json:"position"`
	During   string `json:"during,omitempty"` // the benchmark

	Waiter    Spot     `json:"waiter"`              // where goroutines wait for it
	Waiting   float64  `json:"waiting"`             // how many do, on average
	Of        float64  `json:"goroutines"`          // out of how many that do the same work
	Cause     Spot     `json:"cause"`               // what they mostly wait for
	Functions []string `json:"functions"`           // all that they wait for, largest first, each followed by its callers
	Workers   float64  `json:"workers,omitempty"`   // the goroutines of a stage
	ReadHold  bool     `json:"read_hold,omitempty"` // the cause holds a read lock
	CPUShare  float64  `json:"cpu_share,omitempty"` // of the program's CPU time, what is lost to it
	Cures     []Cure   `json:"cures"`

	// Gain is the throughput if it never made anyone wait, over today's.
	Gain     float64 `json:"gain"`
	GainLow  float64 `json:"gain_low"`
	GainHigh float64 `json:"gain_high"`
	Next     Next    `json:"next"`
	// Ceiling is the most cores that the program can keep busy while it stays as it is. It is 0 if that is not known.
	Ceiling float64 `json:"ceiling_cores,omitempty"`
}

// A Spot is a line of a program, and what goroutines do there.
type Spot struct {
	Function string `json:"function"`
	Position string `json:"position"`
	Caller   string `json:"caller,omitempty"`
	State    string `json:"state,omitempty"` // running, runnable, waiting, timer, network or syscall
}

// A Cure is the kind of change that the evidence supports.
type Cure string

// The cures, each named after the fault.
const (
	HoldSpansIO Cure = "hold-spans-io"
	LongHold    Cure = "long-hold"
	ShortHolds  Cure = "short-holds"
	HotShard    Cure = "hot-shard"
	HotReads    Cure = "hot-reads"
	SpinLock    Cure = "spin-lock"
	SmallPool   Cure = "small-pool"
	SmallItems  Cure = "small-items"
	SlowStage   Cure = "slow-stage"
	Herd        Cure = "broadcast-herd"
	Stuck       Cure = "stuck"
)

// Next is what would limit a program once a bottleneck is gone.
type Next struct {
	Kind NextKind `json:"kind"`
	Name string   `json:"name,omitempty"`
	Busy float64  `json:"busy,omitempty"` // the share of the time for which it is busy today
}

// A NextKind is a kind of resource.
type NextKind string

// The kinds of resource.
const (
	NextCores        NextKind = "cores"
	NextGoroutines   NextKind = "goroutines" // the number of those that do the work
	NextSynchronizer NextKind = "synchronizer"
	NextStage        NextKind = "stage"
	NextOrder        NextKind = "order" // the steps of the work must follow one another
	NextLoad         NextKind = "load"
)

// A Trace is what the execution trace showed of the period that the verdict is about.
type Trace struct {
	During  string  `json:"during,omitempty"`
	Seconds float64 `json:"seconds"` // without the time in which it had no load
	Cores   int     `json:"cores"`
	Unused  bool    `json:"idle,omitempty"` // the program did next to nothing

	// These are numbers of goroutines, on average.
	Running  float64 `json:"running"`
	Runnable float64 `json:"runnable"`
	Waiting  float64 `json:"waiting"`
	Outside  float64 `json:"outside"`
	Idle     float64 `json:"idle_goroutines"`

	Busiest Spot   `json:"busiest"` // where the work spends most of its time, unless it waits for goroutines
	Edges   []Edge `json:"edges,omitempty"`
	Path    []Step `json:"path,omitempty"`

	// FirstToFill is the measured lock that would stop the program first on a larger host, at Ceiling cores.
	FirstToFill string  `json:"first_to_fill,omitempty"`
	Ceiling     float64 `json:"ceiling_cores,omitempty"`
}

// An Edge is one group of goroutines waiting for another, or for something outside. Groups are named by their function.
type Edge struct {
	From    string  `json:"from"`
	Through string  `json:"through"`      // the synchronizer, or the state
	To      string  `json:"to,omitempty"` // "" for something outside
	Waiting float64 `json:"waiting"`      // goroutines, on average
}

// A Step is one span of a stretch of the critical path, or a wait that such a span ends.
type Step struct {
	Goroutine int64  `json:"goroutine"`
	Group     string `json:"group"`
	State     string `json:"state"`
	At        string `json:"at"` // a function or, while waiting, the synchronizer
	FromNs    int64  `json:"from_ns"`
	ToNs      int64  `json:"to_ns"`
}
