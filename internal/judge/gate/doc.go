// Package gate decides whether benchmarks regressed.
//
// It takes the samples of an old and a new side, and a [Policy]. It returns a
// [Report] of values, which package show/checks puts into words. There are four steps:
//
//  1. Samples come from two stored results ([Stored]), or are measured now in
//     interleaved pairs ([Judge]) and kept in a run ([OfRun]).
//  2. Each benchmark gives one [Row] for each unit that the [Policy] judges.
//  3. The rows share the error rate, and each is judged by its confidence interval.
//  4. [Report.Conclude] turns the rows, failures and absences into an exit code.
package gate
