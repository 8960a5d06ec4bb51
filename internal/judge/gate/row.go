package gate

import (
	"cmp"
	"fmt"
	"math"
	"slices"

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
	Detectable    Number  `json:"detectable"`
	OldSamples    int     `json:"old_samples"`
	NewSamples    int     `json:"new_samples"`
	Verdict       Verdict `json:"verdict"`
	Muted         bool    `json:"muted"`
	Accepted      bool    `json:"accepted"` // a regression that was intended
	SourceChanged bool    `json:"source_changed"`
	Note          string  `json:"note,omitempty"`
	// Pairs holds the old and new value of each pair, if they were measured now.
	Pairs [][2]float64 `json:"pairs,omitempty"`

	alarming bool // it could not be judged, but looks far worse
}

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

// Change returns how much worse the row got.
func (row *Row) Change() stats.Change {
	return stats.Worsening(stats.Interval{Estimate: float64(row.Ratio), Lo: float64(row.Low), Hi: float64(row.High)}, row.Better)
}

// A trial is a row with its samples.
type trial struct {
	Row
	before, after []float64
	step          float64    // to which go test rounded them, if it did
	bytes         [2]float64 // the median B/op of each side, in a trial of allocs/op that go test rounded

	// Only pairs have these.
	layouts []int   // of each pair
	share   float64 // of the error rate of a look
	long    *trial  // of the long samples, if there are any
}

// newTrial returns the trial of one unit, or nil if the policy does not judge it.
// A sweep is judged on fewer units, because most of its others repeat the time.
func (r *Report) newTrial(id series.ID, unit string, better series.Direction, sweep bool) *trial {
	if !r.policy.judges(unit, sweep) {
		return nil
	}
	t := &trial{Row: Row{Package: id.Pkg, Name: id.Name, Unit: unit, Better: cmp.Or(r.policy.Directions[unit], better)}}
	if t.Better == "" {
		r.Notef("%s is not judged: nothing says whether higher or lower is better (set better for it in %s)", unit, ConfigFile)
		return nil
	}
	t.Threshold, t.Muted = r.policy.limit(id, unit)
	return t
}

// steady reports whether every sample of both sides has one value.
func (t *trial) steady() bool {
	return len(t.before) > 0 && len(t.after) > 0 &&
		slices.Min(t.before) == slices.Max(t.after) && slices.Max(t.before) == slices.Min(t.after)
}

// negative reports whether a sample is below zero, where ratios mean nothing.
func (t *trial) negative() bool {
	below := func(x float64) bool { return x < 0 }
	return slices.ContainsFunc(t.before, below) || slices.ContainsFunc(t.after, below)
}

// judge fills in the row from the ratio of its samples, and reports whether more
// samples could be spared. fewest is the count below which no interval exists.
func (t *trial) judge(ratio stats.Interval, fewest int, policy Policy) (settled bool) {
	t.Old, t.New = Number(stats.Median(t.before)), Number(stats.Median(t.after))
	t.OldSamples, t.NewSamples = len(t.before), len(t.after)
	t.Ratio, t.Low, t.High = Number(ratio.Estimate), Number(ratio.Lo), Number(ratio.Hi)
	t.Note = ""

	change, limit := stats.Worsening(ratio, t.Better), t.Threshold
	t.Detectable = Number(t.detectable(ratio))
	switch {
	case t.negative():
		t.Verdict, t.Note = Noisy, "a negative value has no ratio"
		nan := Number(math.NaN())
		t.Ratio, t.Low, t.High, t.Detectable = nan, nan, nan, nan
		settled = true
	case !ratio.Bounded() && min(t.OldSamples, t.NewSamples) < fewest:
		t.Verdict = TooFew
	case (!change.AtMost(limit) || change.Lo < -limit) && math.Abs(float64(t.New-t.Old)) < series.Slack(t.Unit):
		t.Verdict, t.Note, settled = OK, fmt.Sprintf("within %g %s", series.Slack(t.Unit), t.Unit), true
	case (!change.AtMost(limit) || change.Lo < -limit) && t.withinRounding():
		t.Verdict, t.Note, settled = OK, "within the rounding of go test's output", true
	case change.Worse(limit):
		t.Verdict, settled = Regression, true
	case change.Better(limit):
		t.Verdict, settled = Improvement, true
	case change.Above(limit / 2):
		t.Verdict, t.Note, settled = OK, "worse, but within the threshold", change.AtMost(limit)
	case change.AtMost(limit):
		t.Verdict, settled = OK, change.Estimate >= -limit // It may yet prove an improvement.
	case change.AtMost(2 * limit):
		t.Verdict = Undecided
	default:
		t.Verdict = Noisy
	}
	accepted := policy.Accept != nil && matches(policy.Accept, t.ID())
	t.Accepted, t.alarming = t.Verdict == Regression && accepted, t.Verdict.Unclear() && !accepted && t.looksFarWorse()
	return settled
}

// roundingStep returns the step to which package testing rounds a tidied unit, if that can pass for a change.
func roundingStep(unit string) float64 {
	return map[string]float64{"allocs/op": 1, "B/s": 1e4}[unit]
}

// withinRounding reports whether the medians may differ by rounding alone.
func (t *trial) withinRounding() bool {
	offStep := func(x float64) bool { return math.Abs(math.Remainder(x, t.step)) > t.step/1e3 }
	return t.step > 0 && math.Abs(float64(t.New-t.Old)) < 1.001*t.step && !slices.ContainsFunc(slices.Concat(t.before, t.after), offStep) && !t.bytesFollow()
}

// bytesFollow reports whether B/op moved past the threshold in the same direction as
// allocs/op. A step from 0.999 to 1.000 allocations would have left the bytes as they were.
func (t *trial) bytesFollow() bool {
	fewer, more := t.bytes[0], t.bytes[1]
	if t.New < t.Old {
		fewer, more = more, fewer
	}
	return more > (fewer+1)*(1+t.Threshold) // B/op is rounded down too.
}

// alarmingChange is the estimate past which a row that could not be judged fails the check.
const alarmingChange = 0.2

// looksFarWorse reports whether the row's estimate is alarming, and past its threshold.
func (t *trial) looksFarWorse() bool {
	return t.Change().Estimate >= max(alarmingChange, t.Threshold) && math.Abs(float64(t.New-t.Old)) >= series.Slack(t.Unit) && !t.withinRounding()
}

// detectable slides the interval until its better end is at half the threshold.
func (t *trial) detectable(ratio stats.Interval) float64 {
	switch {
	case ratio.Lo == ratio.Hi:
		return t.Threshold
	case !ratio.Bounded():
		return math.NaN()
	case t.Better == series.Higher:
		return max(t.Threshold, 1-(1-t.Threshold/2)*ratio.Estimate/ratio.Hi)
	}
	return max(t.Threshold, (1+t.Threshold/2)*ratio.Estimate/ratio.Lo-1)
}
