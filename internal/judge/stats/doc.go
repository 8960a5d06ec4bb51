// Package stats estimates medians and ratios of timings, with intervals.
//
// Timings are skewed, have outliers and often have two modes, so the methods
// here work on ranks and assume no shape of distribution. The exceptions,
// [MeanRatio] and [PairedRatio] on few pairs, say so.
//
// An alpha is a two-sided error rate: 0.05 asks for a 95% interval. No function
// changes its arguments, and none accepts NaN.
package stats
