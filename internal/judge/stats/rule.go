package stats

import "github.com/lockbench/lockbench/internal/data/series"

// This file holds the one rule by which every command says "slower" or "faster".
// Its intervals are of a ratio in which more is worse: 1.1 is a tenth worse.

// Threshold is the change that matters, unless the user says otherwise.
const Threshold = 0.05

// exactly keeps a change of just the threshold within it, whatever its last bit.
const exactly = 1e-12

// Worse reports whether the estimate is past the threshold, and the whole interval past half of it.
func (iv Interval) Worse(threshold float64) bool {
	return iv.Center > 1+threshold+exactly && iv.Above(threshold/2)
}

// Better reports whether the other side is [Interval.Worse].
func (iv Interval) Better(threshold float64) bool {
	return iv.Center*(1+threshold+exactly) < 1 && iv.High*(1+threshold/2+exactly) < 1
}

// Side is 1 for a ratio that is worse, -1 for one that is better, and otherwise 0.
func (iv Interval) Side(threshold float64) int {
	switch {
	case iv.Worse(threshold):
		return 1
	case iv.Better(threshold):
		return -1
	}
	return 0
}

// Above reports whether the ratio is surely worse by more than limit.
func (iv Interval) Above(limit float64) bool { return iv.Low > 1+limit+exactly }

// AtMost reports whether the ratio is surely worse by no more than limit.
func (iv Interval) AtMost(limit float64) bool { return iv.High <= 1+limit+exactly }

// Worsening turns a ratio of new over old into one in which more is worse.
// A rate that falls by a tenth gives 1.1, so that a threshold means what it says in either direction.
func Worsening(ratio Interval, better series.Direction) Interval {
	if better == series.Higher {
		return Interval{2 - ratio.Center, 2 - ratio.High, 2 - ratio.Low, ratio.N}
	}
	return ratio
}
