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

// FirstShare is the part of the error rate for the first planned look that gets one.
const FirstShare = 0.1

// A Look is a planned test of the pairs so far.
type Look struct {
	Pairs int     // how many it tests
	Share float64 // its part of the error rate: 1/10, 1/15, 1/21 and so on
}

// LatestLook returns the last planned look that so many pairs have reached, or the zero Look.
// The first is at [FewestPairs], and each later one after a quarter more.
//
// The error rate goes to the looks from firstClaim pairs on. An earlier
// look has [FirstShare] too, but spends none of it, so it must claim nothing.
func LatestLook(pairs, firstClaim int) (latest Look) {
	for k, due := 0, FewestPairs; due <= pairs; due += (due + 3) / 4 {
		if latest = (Look{due, FirstShare * 20 / float64((k+4)*(k+5))}); due >= firstClaim {
			k++
		}
	}
	return latest
}

// LookDue reports whether a look is planned at exactly this many pairs.
func LookDue(pairs int) bool { return pairs > 0 && LatestLook(pairs, 0).Pairs == pairs }
