package gate

import (
	"cmp"
	"math"
	"slices"

	"github.com/lockbench/lockbench/bench"
	"github.com/lockbench/lockbench/internal/data/series"
	"github.com/lockbench/lockbench/internal/judge/compare"
	"github.com/lockbench/lockbench/internal/judge/stats"
)

// A sampledRow is a row together with the samples from which it is judged.
type sampledRow struct {
	Row
	before, after []float64
	step          float64    // the precision to which go test rounded them, or 0
	bytes         [2]float64 // the median B/op of each side, in a row of allocs/op that go test rounded

	// These are set only in a live check, whose samples are paired.
	result  compare.Result
	layouts int // how many code layouts its pairs have used
}

// newRow returns the row of one unit, or nil if the policy does not judge it.
// A sweep is judged on fewer units, because most of its others repeat the time.
func (r *Report) newRow(id series.ID, unit string, better series.Direction, sweep bool) *sampledRow {
	if !r.policy.judges(unit, sweep) {
		return nil
	}
	t := &sampledRow{Row: Row{Package: id.Pkg, Name: id.Name, Unit: unit, Better: cmp.Or(r.policy.Directions[unit], better)}}
	if t.Better == "" {
		r.caution(Caveat{Kind: NoDirection, Unit: unit})
		return nil
	}
	t.Threshold, t.Muted = r.policy.limit(id, unit)
	return t
}

// negative reports whether a sample is below zero, where ratios mean nothing.
func (t *sampledRow) negative() bool {
	below := func(x float64) bool { return x < 0 }
	return slices.ContainsFunc(t.before, below) || slices.ContainsFunc(t.after, below)
}

// noRatio is the ratio of samples that have none.
var noRatio = stats.Interval{Center: math.NaN(), High: math.Inf(1)}

// verdictOn says what an interval shows, in which more is worse.
func verdictOn(change stats.Interval, threshold float64) Verdict {
	switch {
	case change.Worse(threshold):
		return Regression
	case change.Better(threshold):
		return Improvement
	case change.Above(threshold / 2), change.AtMost(threshold):
		return OK
	case change.AtMost(2 * threshold):
		return Undecided
	}
	return Noisy
}

// settles reports whether more samples could hardly change the verdict on an interval.
// One that is within the threshold but looks better than that may yet prove an improvement.
func settles(change stats.Interval, threshold float64) bool {
	return change.Side(threshold) != 0 || change.AtMost(threshold) && !stats.Exactly(change.Center).Better(threshold)
}

// judge fills in the row from the ratio of its samples. fewest is the number of samples that an
// interval needs. withinSlack says that the sides differ by too little to count, whatever their ratio.
func (t *sampledRow) judge(ratio stats.Interval, fewest int, withinSlack bool, policy Policy) {
	t.Old, t.New = Number(stats.Median(t.before)), Number(stats.Median(t.after))
	t.OldSamples, t.NewSamples = len(t.before), len(t.after)
	t.Ratio, t.Low, t.High = Number(ratio.Center), Number(ratio.Low), Number(ratio.High)
	t.Detectable = Number(t.detectable(ratio))
	change, limit := t.Change(), t.Threshold
	switch t.Verdict = verdictOn(change, limit); {
	case t.negative():
		t.Verdict, t.Note = Noisy, Note{Kind: Negative}
		nan := Number(math.NaN())
		t.Ratio, t.Low, t.High, t.Detectable = nan, nan, nan, nan
	case !ratio.Bounded() && min(t.OldSamples, t.NewSamples) < fewest:
		t.Verdict = TooFew
	case withinSlack && (!change.AtMost(limit) || change.Low < 1-limit):
		t.Verdict, t.Note = OK, Note{Kind: WithinRounding}
		if slack := series.Slack(t.Unit); math.Abs(float64(t.New-t.Old)) < slack {
			t.Note = Note{WithinSlack, slack}
		}
	case t.Verdict == OK && change.Above(limit/2):
		t.Note = Note{Kind: WorseWithinThreshold}
	}
	t.Accepted = t.Verdict == Regression && policy.accepts(t.ID())
	if !withinSlack {
		t.alarmIfPast(max(alarmingChange, t.Threshold), ratio, policy)
	}
}

// alarmingChange is the estimate past which a row that could not be judged fails the check.
const alarmingChange = 0.2

// alarmIfPast raises the alarm on a row that could not be judged, if a ratio's estimate is worse by limit or more.
func (t *sampledRow) alarmIfPast(limit float64, ratio stats.Interval, policy Policy) {
	if !t.alarming && t.Verdict.Unclear() && !policy.accepts(t.ID()) && stats.Worsening(ratio, t.Better).Center >= 1+limit {
		t.alarming, t.alarmLimit = true, limit
	}
}

// roundedIn records that go test rounded the samples of two series when it printed them.
func (t *sampledRow) roundedIn(before, after *series.Series) {
	switch t.Unit {
	case "B/s":
		t.step = 1e4
	case bench.UnitAllocs:
		t.step, t.bytes = 1, [2]float64{stats.Median(before.Values("B/op")), stats.Median(after.Values("B/op"))}
	}
}

// slack returns the smallest difference between the medians that counts as a change.
func (t *sampledRow) slack() float64 {
	offStep := func(x float64) bool { return math.Abs(math.Remainder(x, t.step)) > t.step/1e3 }
	if t.step == 0 || slices.ContainsFunc(slices.Concat(t.before, t.after), offStep) || t.bytesFollow() {
		return series.Slack(t.Unit)
	}
	return 1.001 * t.step
}

// bytesFollow reports whether B/op moved past the threshold in the same direction as
// allocs/op. A step from 0.999 to 1.000 allocations would have left the bytes as they were.
func (t *sampledRow) bytesFollow() bool {
	fewer, more := t.bytes[0], t.bytes[1]
	if stats.Median(t.after) < stats.Median(t.before) {
		fewer, more = more, fewer
	}
	return more > (fewer+1)*(1+t.Threshold) // B/op is rounded down too.
}

// detectable returns the smallest worsening that an interval of this width would report.
// It shifts the interval until its better end is at half the threshold.
func (t *sampledRow) detectable(ratio stats.Interval) float64 {
	switch {
	case ratio.Low == ratio.High:
		return t.Threshold
	case !ratio.Bounded():
		return math.NaN()
	case t.Better == series.Higher:
		return max(t.Threshold, 1-(1-t.Threshold/2)*ratio.Center/ratio.High)
	}
	return max(t.Threshold, (1+t.Threshold/2)*ratio.Center/ratio.Low-1)
}
