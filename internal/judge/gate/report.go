package gate

import "github.com/lockbench/lockbench/internal/data/results"

// reportVersion is the version of the JSON report.
const reportVersion = 1

// A Report is the result of one check. Its JSON form is a public format,
// to which package show/checks adds the summary and the notes in words.
type Report struct {
	Version          int          `json:"version"`
	Paired           bool         `json:"paired"`
	Verdict          Outcome      `json:"verdict"`
	ExitCode         int          `json:"exit_code"`
	Advisory         bool         `json:"advisory"`
	Alpha            float64      `json:"alpha"`
	Threshold        float64      `json:"threshold"` // of the rows that have none of their own
	Seconds          float64      `json:"seconds,omitempty"`
	Old              results.Side `json:"old"`
	New              results.Side `json:"new"`
	Rows             []Row        `json:"rows"`
	results.Findings              // its notes are those that were recorded with the samples
	Caveats          []Caveat     `json:"-"`

	policy    Policy
	cautioned map[Caveat]bool // the set of Caveats
}

// An Outcome is the verdict on a whole report.
type Outcome string

// The outcomes, each outranking those below it.
const (
	Regressed    Outcome = "regression"
	Broken       Outcome = "failed"
	Inconclusive Outcome = "inconclusive"
	Uncleared    Outcome = "undecided" // nothing fails the check, but nothing was cleared
	Passed       Outcome = "pass"
)

// NewReport returns an empty report that the policy will judge.
func NewReport(policy Policy, before, after results.Side) *Report {
	return &Report{
		Version: reportVersion, Advisory: policy.Advisory, Alpha: policy.Alpha, Threshold: policy.Threshold,
		Old: before, New: after,
		Rows: []Row{}, Findings: results.Findings{}.Clone(), policy: policy, cautioned: make(map[Caveat]bool),
	}
}
