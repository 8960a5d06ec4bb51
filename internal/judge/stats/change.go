package stats

import "github.com/lockbench/lockbench/internal/data/series"

// Threshold is the change that matters unless the user says otherwise.
const Threshold = 0.05

// A Change is an interval of a relative difference: 0.1 is a tenth worse.
type Change Interval

// Worsening returns the change that a ratio of new over old stands for.
func Worsening(ratio Interval, better series.Direction) Change {
	if better == series.Higher {
		return Change{1 - ratio.Estimate, 1 - ratio.Hi, 1 - ratio.Lo}
	}
	return Change{ratio.Estimate - 1, ratio.Lo - 1, ratio.Hi - 1}
}

// exactly keeps a change of just the threshold within it, whatever its last bit.
const exactly = 1e-12

// Worse is the one rule by which any command claims a difference: the estimate
// is past the threshold, and the whole interval is past half of it.
func (c Change) Worse(threshold float64) bool {
	return c.Estimate > threshold+exactly && c.Above(threshold/2)
}

// Better is [Change.Worse] the other way.
func (c Change) Better(threshold float64) bool {
	return Change{-c.Estimate, -c.Hi, -c.Lo}.Worse(threshold)
}

// Above reports whether the change is surely worse than limit.
func (c Change) Above(limit float64) bool { return c.Lo > limit+exactly }

// AtMost reports whether the change is surely no worse than limit.
func (c Change) AtMost(limit float64) bool { return c.Hi <= limit+exactly }
