package gate

import (
	"github.com/lockbench/lockbench/internal/data/series"
	"github.com/lockbench/lockbench/internal/judge/stats"
)

// A Row is the verdict on one unit of one benchmark.
type Row struct {
	Package string           `json:"package,omitempty"`
	Name    string           `json:"name"`
	Unit    string           `json:"unit"`
	Better  series.Direction `json:"better"` // "lower" or "higher"
	Old     Number           `json:"old"`    // median
	New     Number           `json:"new"`
	// Ratio is new over old, and Low and High bound it.
	Ratio     Number  `json:"ratio"`
	Low       Number  `json:"low"`
	High      Number  `json:"high"`
	Threshold float64 `json:"threshold"`
	// Detectable is the smallest worsening that an interval this wide would
	// have shown as a regression.
	Detectable    Number   `json:"detectable"`
	OldSamples    int      `json:"old_samples"`
	NewSamples    int      `json:"new_samples"`
	Verdict       Verdict  `json:"verdict"`
	Muted         bool     `json:"muted"`
	Accepted      bool     `json:"accepted"` // a regression that was intended
	SourceChanged bool     `json:"source_changed"`
	Note          Note     `json:"-"`
	Flags         []string `json:"-"` // that most of its samples carry, and "oversubscribed"
	// Pairs holds the old and new value of each pair, if they were measured now.
	Pairs [][2]float64 `json:"pairs,omitempty"`

	// alarming is set if the row could not be judged, but looks bad enough to fail the check: worse by over alarmLimit.
	alarming   bool
	alarmLimit float64
}

// A Note qualifies the verdict on a row. Its kind says what its amount means.
type Note struct {
	Kind   NoteKind
	Amount float64
}

// A NoteKind says what a [Note] is about.
type NoteKind int

// The kinds of note.
const (
	NoNote               NoteKind = iota
	Negative                      // a sample is below zero, so there is no ratio
	WithinRounding                // the sides differ by no more than go test's rounding
	WithinSlack                   // the sides differ by less than Amount, in the row's unit
	WorseWithinThreshold          // the row is surely worse, but its estimate is within the threshold
	LongDecided                   // long samples decided; the short ones had the ratio Amount
	LongDisputed                  // long samples had the ratio Amount, but are too few to decide
	LayoutsVary                   // the Amount code layouts disagree, which keeps the interval wide
)

// A Verdict is what a row's interval shows, for a threshold t.
type Verdict string

// The verdicts on a row.
const (
	Regression  Verdict = "regression"  // worse by more than t, and surely by more than t/2
	Improvement Verdict = "improvement" // the same, for the better
	OK          Verdict = "ok"          // surely no worse than t; or surely worse than t/2, but estimated within t
	Undecided   Verdict = "undecided"   // the interval holds both t/2 and t, but rules out 2t
	Noisy       Verdict = "noisy"       // it does not even rule out 2t
	TooFew      Verdict = "too-few"     // no interval exists at this error rate
)

// Unclear reports whether more samples could still show a regression.
func (v Verdict) Unclear() bool { return v == Undecided || v == Noisy || v == TooFew }

// ID names the row's benchmark.
func (row *Row) ID() series.ID { return series.ID{Pkg: row.Package, Name: row.Name} }

// Fails reports whether the row is a regression that fails the check.
func (row *Row) Fails() bool { return row.Verdict == Regression && !row.Muted && !row.Accepted }

// Change returns the row's ratio, turned so that more is worse.
func (row *Row) Change() stats.Interval {
	return stats.Worsening(stats.Interval{Center: float64(row.Ratio), Low: float64(row.Low), High: float64(row.High)}, row.Better)
}
