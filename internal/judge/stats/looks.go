package stats

// Looks is an error rate to be shared by every look at one growing series of pairs.
//
// Testing after each pair and stopping at the first clear result finds a
// difference in any series, sooner or later. So looks happen only at counts
// fixed beforehand, and each spends a part of the rate: half goes to the early
// looks, however many there are, and half to the last. The parts add up to the
// whole, so the chance that any of the intervals is wrong stays within it.
type Looks float64

// Early reports whether a look is due at this many pairs, and its error rate.
//
// The first is due as soon as its interval can be bounded, and each later one
// after a quarter more pairs.
func (l Looks) Early(pairs int) (alpha float64, ok bool) { return l.From(MinPairs(l.share(0)), pairs) }

// share is 1/10, 1/15, 1/21 ... of the rate.
func (l Looks) share(k int) float64 { return 2 * float64(l) / float64((k+4)*(k+5)) }

// From is [Looks.Early] for looks that begin at a given count. If none is due, alpha is the next one's.
func (l Looks) From(first, pairs int) (alpha float64, ok bool) {
	k, due := 0, first
	for due < pairs {
		k, due = k+1, due+(due+3)/4
	}
	return l.share(k), due == pairs
}

// Last returns the error rate of one last look. It may come at any count that
// the results did not choose, such as the count when time ran out.
func (l Looks) Last() (alpha float64) { return float64(l) / 2 }
