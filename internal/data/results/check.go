package results

import (
	"encoding/json"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/lockbench/lockbench/bench"
	"github.com/lockbench/lockbench/internal/data/series"
)

// A Check is a run that compares two commits, or contenders with a baseline.
// The verdict can be computed again from it and the samples alone.
type Check struct {
	Old Side `json:"old"`
	New Side `json:"new"`

	// Policy is the gate's, so that a later change of configuration changes no stored verdict.
	Policy json.RawMessage `json:"policy"`

	Contests []Contest `json:"contests"`
	Seconds  float64   `json:"seconds"` // spent measuring

	// run.json has these three under "plan".
	Budget time.Duration `json:"-"`
	Seed   uint64        `json:"-"`
	// Catalogue lists the cells, if the check measures a catalogue. It is zero for Go benchmarks.
	Catalogue Plan `json:"-"`

	// RoundSeconds is what one pair of every benchmark was expected to take, if that was known.
	RoundSeconds float64 `json:"round_seconds,omitempty"`

	// Parts is the number of checks among which bisect divided the user's budget, or 0.
	Parts int `json:"parts,omitempty"`

	BaseBroken bool `json:"base_broken,omitempty"` // something does not build on the old side

	// Better holds the directions that Go benchmarks gave their units.
	Better map[string]series.Direction `json:"better,omitempty"`

	// Findings holds the failures and notes that no sample records.
	Findings
}

// A Contest is one comparison in a check: a benchmark's new arm against its old one.
type Contest struct {
	series.ID
	Old           Arm  `json:"old"`
	New           Arm  `json:"new"`
	Cores         int  `json:"cores"`
	SourceChanged bool `json:"source_changed,omitempty"`
}

// An Arm is one of the things that are compared on a load: a contender, a commit or a build.
type Arm struct {
	Cell string `json:"cell"`           // a cell or a Go benchmark, as its String method gives it
	Side string `json:"side,omitempty"` // one of Sides, where two commits are compared
}

// Rounded flags a sample whose figures are as go test prints them.
const Rounded bench.Flag = "rounded"

// Sides names the two commits of a check.
var Sides = [2]string{"old", "new"}

// SideKey is the configuration key that tells two commits apart.
const SideKey = "side"

// Findings lists what a check found besides its measurements.
type Findings struct {
	Failed  []Entry  `json:"failed"`
	Missing []Entry  `json:"missing"`
	Added   []Entry  `json:"added"`
	Skipped []string `json:"skipped"` // packages whose two binaries are identical
	Notes   []string `json:"notes"`

	Unmeasured []Entry `json:"unmeasured,omitempty"` // benchmarks, packages and modules of which the check can say nothing
	Causes     []Cause `json:"causes,omitempty"`
}

// Notef adds a note, unless it is there already.
func (f *Findings) Notef(format string, args ...any) {
	if note := fmt.Sprintf(format, args...); !slices.Contains(f.Notes, note) {
		f.Notes = append(f.Notes, note)
	}
}

// Clone returns a copy in which no list is nil, so that none is null in JSON.
func (f Findings) Clone() Findings {
	return Findings{
		append([]Entry{}, f.Failed...), append([]Entry{}, f.Missing...), append([]Entry{}, f.Added...),
		append([]string{}, f.Skipped...), append([]string{}, f.Notes...), slices.Clone(f.Unmeasured), slices.Clone(f.Causes),
	}
}

// A Side is one of the two things compared.
type Side struct {
	Label  string `json:"label"`
	Commit string `json:"commit,omitempty"`
	Dirty  bool   `json:"dirty,omitempty"` // files differ from Commit
	Go     string `json:"go,omitempty"`    // the version of Go that built it, in a check of two commits
}

// AtCommit returns the side that goes by its commit's short hash.
func AtCommit(hash string) Side { return Side{Label: hash[:min(len(hash), 7)], Commit: hash} }

// An Entry names a benchmark or package that could not be compared, and says why.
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

// ID names the benchmark.
func (e Entry) ID() series.ID { return series.ID{Pkg: e.Package, Name: e.Name} }

// String returns the label with a short commit.
func (s Side) String() string {
	short := s.Commit[:min(len(s.Commit), 7)]
	switch {
	case s.Dirty:
		return s.Label + " (" + short + " with changes)"
	case short == "":
		return s.Label
	case strings.HasPrefix(s.Label, short):
		return short
	}
	return s.Label + " (" + short + ")"
}

// WorkingTree is the label of the side that is not committed.
const WorkingTree = "working tree"

// Phrase names the side in the middle of a sentence.
func (s Side) Phrase() string {
	if s.Label == WorkingTree {
		return "the " + WorkingTree
	}
	return s.Label
}
