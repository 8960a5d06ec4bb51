// Package workloads holds the built-in workloads, one to a file.
//
// Each file has three things: a function that describes the workload and its parameters, the
// small interface that a contender must implement, and a Setup function. Setup takes a
// contender's synchronizer, runs the workload on it and checks the outcome. It also adds the
// checks of [bench.PassConform]. This package names no contender: package suite pairs the
// workloads with the contenders.
package workloads
