package gate

import (
	"fmt"

	"github.com/lockbench/lockbench/internal/data/series"
)

// reportVersion is the version of the JSON report.
const reportVersion = 1

// A Report is the result of one check. Its JSON form is a public format.
type Report struct {
	Version   int     `json:"version"`
	Paired    bool    `json:"paired"`
	Verdict   Outcome `json:"verdict"`
	ExitCode  int     `json:"exit_code"`
	Summary   string  `json:"summary"`
	Advisory  bool    `json:"advisory"`
	Alpha     float64 `json:"alpha"`
	Threshold float64 `json:"threshold"` // of the rows that have none of their own
	Seconds   float64 `json:"seconds,omitempty"`
	Old       Side    `json:"old"`
	New       Side    `json:"new"`
	Rows      []Row   `json:"rows"`
	Failed    []Entry `json:"failed"`
	Missing   []Entry `json:"missing"`
	Added     []Entry `json:"added"`
	// Skipped lists the packages whose two binaries are identical.
	Skipped []string `json:"skipped"`
	Notes   []string `json:"notes"`

	policy Policy
	noted  map[string]bool
}

// An Outcome is the verdict on a whole report.
type Outcome string

// The outcomes, each outranking those below it.
const (
	Regressed    Outcome = "regression"
	Broken       Outcome = "failed"
	Inconclusive Outcome = "inconclusive"
	Passed       Outcome = "pass"
)

// A Side is one of the two things compared.
type Side struct {
	Label  string `json:"label"`
	Commit string `json:"commit,omitempty"`
	Dirty  bool   `json:"dirty,omitempty"` // files differ from Commit
}

// An Entry names a benchmark that has no row.
type Entry struct {
	Package string `json:"package,omitempty"`
	Name    string `json:"name"`
	Reason  string `json:"reason,omitempty"`
	Output  string `json:"output,omitempty"` // what it printed, or its goroutine dump
}

// NewEntry returns the entry for a benchmark.
func NewEntry(id series.ID, reason string) Entry {
	return Entry{Package: id.Pkg, Name: id.Name, Reason: reason}
}

func (e Entry) id() series.ID { return series.ID{Pkg: e.Package, Name: e.Name} }

// NewReport returns an empty report that the policy will judge.
func NewReport(policy Policy, before, after Side) *Report {
	return &Report{
		Version: reportVersion, Advisory: policy.Advisory, Alpha: policy.Alpha, Threshold: policy.Threshold,
		Old: before, New: after,
		// A program that reads the JSON gets empty lists, not nulls.
		Rows: []Row{}, Failed: []Entry{}, Missing: []Entry{}, Added: []Entry{}, Skipped: []string{}, Notes: []string{},
		policy: policy, noted: make(map[string]bool),
	}
}

// Notef adds a note, unless the report already has it.
func (r *Report) Notef(format string, args ...any) {
	if note := fmt.Sprintf(format, args...); !r.noted[note] {
		r.noted[note] = true
		r.Notes = append(r.Notes, note)
	}
}
