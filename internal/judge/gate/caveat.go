package gate

import (
	"time"

	"github.com/lockbench/lockbench/internal/data/series"
	"github.com/lockbench/lockbench/internal/sys/host"
)

// A Caveat is something that the reader of a report must know besides its rows.
// Its kind says which of the other fields are set. Package show/checks puts it into words.
type Caveat struct {
	Kind      CaveatKind
	Benchmark series.ID
	Twin      series.ID // a benchmark of almost the same name on the other side
	Unit      string
	Subject   string          // a name or a message from the input
	Old, New  string          // the values of Subject on each side
	Host      [2]host.Reading // the typical state of the host on each side
	Limit     float64         // a fraction
	Samples   int
	Budget    time.Duration
}

// A CaveatKind says what a [Caveat] is about.
type CaveatKind int

// The kinds of caveat, with the fields that each sets.
const (
	// What was not judged.
	NoDirection  CaveatKind = iota // nothing says whether more of Unit is better
	OneSidedUnit                   // only the side called Subject has Unit
	NotFinite                      // some pairs of Benchmark have no finite value in Unit
	LeftOut                        // Benchmark cannot run its load, for the reason in Subject
	MutedFailure                   // Benchmark failed, but is muted
	MutedAbsence                   // Benchmark is missing, but is muted
	OtherProcs                     // Benchmark is missing, but Twin differs only in its GOMAXPROCS suffix
	OtherPackage                   // Benchmark is missing, but Twin differs only in its package

	// What more samples would settle.
	LooksFarWorse // Benchmark could not be judged, but its Unit looks worse by over Limit
	TooNoisy      // some row is still noisy at the end of the budget
	TooFewPairs   // a live check needs Samples pairs, which Budget would probably give
	TooFewSamples // stored results need Samples on each side
	Interrupted   // the check did not finish

	// What else could explain a change.
	Unpaired     // the two sides were measured at different times
	HostShifted  // the two readings in Host show different states
	OtherSetting // the runs differ in the setting that Subject describes
	OtherMachine // the key Subject of the results was Old, and then New
	OneFork      // some JMH results come from a single JVM

	// What the user may have misspelt.
	IdleRule   // the rule for the pattern Subject and for Unit, either of which may be empty, matches nothing
	IdleAccept // the pattern Subject of --accept matches nothing
)

// caution adds a caveat to the report, unless it is there already.
func (r *Report) caution(c Caveat) {
	if !r.cautioned[c] {
		r.cautioned[c], r.Caveats = true, append(r.Caveats, c)
	}
}

// A NothingToCompare is the error of a check that has no rows. Its caveats often show why.
type NothingToCompare struct {
	error
	Caveats []Caveat
}
