// Package gate decides whether benchmarks regressed, and says why.
//
// A verdict is reached in four steps:
//
//  1. Samples come from two stored results ([Stored]), or are measured now in
//     interleaved pairs ([Judge]) and kept in a run ([OfRun]).
//  2. Each benchmark gives one [Row] for each unit that the [Policy] judges.
//  3. The rows share the error rate, and each is judged by its interval.
//  4. [Report.Conclude] turns the rows, failures and absences into an exit code.
package gate
