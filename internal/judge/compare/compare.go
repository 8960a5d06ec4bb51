package compare

import (
	"cmp"
	"math"
	"slices"

	"github.com/lockbench/lockbench/internal/judge/stats"
	"github.com/lockbench/lockbench/internal/sys/host"
)

// A Test is a policy's part in a comparison.
type Test struct {
	Alpha     float64 // this comparison's error rate, over all its looks
	Threshold float64 // the change that matters, as a fraction
	Slack     float64 // two values that are closer than this do not differ
	// Sequential is set if the results decide how many pairs are taken.
	Sequential bool
	// Settles reports whether an interval is good enough to stop at. If nil, none is.
	Settles func(stats.Interval) bool
	// ByRanks keeps a result from settling until there are enough pairs for an interval that assumes
	// no shape of the noise. Among many rows, some would otherwise get six like pairs by chance.
	ByRanks bool
	// ClearingAlpha, if set, is the error rate at which layouts and ranks may rule out a worsening.
	// A gate need not share it among its rows: a change passes only if every row that it slowed is cleared.
	ClearingAlpha float64
}

// A Result says how many times worse the rival is than the base.
type Result struct {
	stats.Interval
	// Settled is set if more short pairs can be spared.
	Settled bool
	// HeldByLayouts is set if the pairs would settle it, but the layouts differ too much.
	HeldByLayouts bool
	// WithinSlack is set if the two arms' values are too close to differ, whatever their ratio.
	WithinSlack bool
	// Short and Long are what each kind of sample shows on its own.
	Short, Long stats.Interval
	Check       LongCheck
	// WantsLong is set until there is a long pair, and for as long as the long pairs disagree and could yet decide.
	WantsLong bool

	test  Test
	pairs []Pair // the short ones, of every state
	state host.State
}

// Compare judges the pairs of two arms.
func (t Test) Compare(p Pairs) Result {
	r := t.sequence(oriented(p.Short, p.Better), host.All)
	r.checkByLong(oriented(p.Long, p.Better))
	return r
}

// In returns the result of the pairs that ran in one state of the host.
// What long samples say of the short ones is taken to hold in every state.
func (r Result) In(state host.State) Result {
	if state == host.All {
		return r
	}
	in := r.test.sequence(r.pairs, state)
	if in.Long, in.Check = r.Long, r.Check; r.Check >= LongDisputes {
		correction := r.Times(stats.Exactly(1 / r.Short.Center))
		in.Interval = in.Times(correction)
	}
	return in
}

// sequence judges those of the pairs that ran in a state. The looks are planned by the
// count of all pairs, since the host's state does not depend on the results.
func (t Test) sequence(all []Pair, state host.State) Result {
	r := Result{test: t, pairs: all, state: state}
	r.WithinSlack = t.withinSlack(inState(all, state))
	layouts := slices.ContainsFunc(all, func(p Pair) bool { return p.Layout != all[0].Layout })
	settles := func(iv stats.Interval) bool { return r.WithinSlack || t.Settles != nil && t.Settles(iv) }
	look := func(count int, share float64) (iv stats.Interval, heldByLayouts bool) {
		pairs := inState(all[:count], state)
		if iv = ratioOf(pairs, t.Alpha*share); !layouts || !iv.Bounded() {
			return iv, false
		}
		wide := iv.Spanning(t.acrossLayouts(pairs, iv))
		return wide, settles(iv) && !settles(wide)
	}
	finalShare := 1.0
	if t.Sequential {
		finalShare = stats.FinalShare
	}
	var firstClaim, firstClearing int
	if t.ByRanks {
		firstClaim, firstClearing = stats.MinPairs(t.Alpha*stats.FirstShare), stats.MinPairs(cmp.Or(t.ClearingAlpha, t.Alpha)*stats.FirstShare)
	}
	if planned := stats.LatestLook(len(all), firstClaim); t.Sequential && planned.Pairs > 0 {
		r.Interval, r.HeldByLayouts = look(planned.Pairs, planned.Share)
		early := !r.WithinSlack && (r.N < firstClearing || r.N < firstClaim && r.Side(t.Threshold) != 0)
		if r.Settled = settles(r.Interval) && !early; r.Settled && planned.Pairs == len(all) {
			r.Short = r.Interval
			return r
		}
	}
	var held bool
	r.Interval, held = look(len(all), finalShare)
	r.Short, r.HeldByLayouts = r.Interval, r.HeldByLayouts || held
	r.Settled = r.Settled || !t.Sequential && settles(r.Interval)
	return r
}

func (t Test) withinSlack(pairs []Pair) bool {
	if t.Slack == 0 {
		return false
	}
	base, rival := Values(pairs)
	return math.Abs(stats.Median(rival)-stats.Median(base)) < t.Slack
}

func ratioOf(pairs []Pair, alpha float64) stats.Interval {
	if len(pairs) == 0 {
		return stats.Interval{Center: 1, High: math.Inf(1)}
	}
	base, rival := Values(pairs)
	return stats.PairedRatio(base, rival, alpha)
}

// acrossLayouts returns the interval over the layouts' own ratios. Looking again hardly
// changes a layout's luck, so every look takes it at the error rate of the final one.
func (t Test) acrossLayouts(pairs []Pair, byPairs stats.Interval) stats.Interval {
	base, rival := Values(pairs)
	layouts := make([]int, len(pairs))
	for i, p := range pairs {
		layouts[i] = p.Layout
	}
	alpha := t.Alpha * stats.FinalShare
	ratios := stats.GroupRatios(base, rival, layouts)
	across := stats.MeanRatio(ratios, alpha)
	if t.ClearingAlpha > 0 && !byPairs.Better(t.Threshold) { // The high end then claims nothing.
		across.High = stats.MeanRatio(ratios, t.ClearingAlpha).High
	}
	return across
}
