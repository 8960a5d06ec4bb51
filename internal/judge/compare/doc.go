// Package compare turns the samples of two arms into one interval of their ratio.
//
// It is the one judge of pairs. A sweep's ranking, the gate and swap are policies
// over it: each says which arms to compare, at what error rate, and which
// intervals are good enough to stop at.
//
// [PairsOf] matches the samples that were taken side by side, and [Test.Compare]
// gives a [Result]. Its interval allows for four things:
//
//   - The host's noise, which more pairs average out.
//   - Repeated looks, when the results decide how many pairs are taken.
//   - The luck of each binary's layout, which more pairs do not average out.
//   - Long samples, which overrule short ones where the two disagree.
//
// [Result.In] gives the same for one state of the host.
//
// A result depends on the samples alone. So a stored run gets the verdict that ended its race.
package compare
