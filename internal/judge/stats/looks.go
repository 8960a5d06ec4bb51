package stats

// Testing after every pair, and stopping at the first clear result, would sooner
// or later find a difference between any two arms. So a sequential test looks at
// its pairs only at counts that are fixed beforehand, and each look gets a part
// of the error rate. Half goes to those planned looks, however many there are.
// The other half goes to one final look, for when the time runs out. The parts
// add up to the whole, so the chance that any of the intervals is wrong stays within it.

// FinalShare is the part of the error rate for the final look. That look may
// come at any count of pairs that the results did not choose.
const FinalShare = 0.5

// A Look is a planned test of the pairs so far.
type Look struct {
	Pairs int     // how many it tests
	Share float64 // its part of the error rate: 1/10, 1/15, 1/21 and so on
}

// LatestLook returns the last planned look that so many pairs have reached, or the zero Look.
// The first is at [FewestPairs], and each later one after a quarter more.
func LatestLook(pairs int) (latest Look) {
	for k, due := 0, FewestPairs; due <= pairs; k, due = k+1, due+(due+3)/4 {
		latest = Look{due, 2 / float64((k+4)*(k+5))}
	}
	return latest
}

// LookDue reports whether a look is planned at exactly this many pairs.
func LookDue(pairs int) bool { return pairs > 0 && LatestLook(pairs).Pairs == pairs }
