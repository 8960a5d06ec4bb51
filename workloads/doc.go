// Package workloads holds the built-in workloads, one to a file.
//
// Each file has three things: a function that describes the workload and its
// parameters, the small interface that the workload needs of a contender, and a
// Setup function that runs it over that interface and checks the outcome.
// It also adds the checks and probes of [bench.PassConform].
// No contender is named here. Package suite crosses the two.
package workloads
