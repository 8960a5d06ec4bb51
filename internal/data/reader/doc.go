// Package reader reads benchmark results: Go's benchmark text, the events of
// `go test -json`, and JMH's JSON. The content, not the name, tells them apart.
//
// Input passes through five steps:
//
//  1. decode undoes gzip and the text encoding, and cuts lines.
//  2. clean removes colours and other marks that a terminal or a page added.
//  3. A logPrefix learns what a CI system wrote before each line, and removes it.
//  4. A textParser, one for each package of a JSON stream, follows what
//     `go test`, Bazel, gocheck and gotestsum print. JMH's entries bypass it.
//  5. A batch holds one process's results, and drops them if they were read before.
//
// Whatever looks like a result and cannot be used becomes a warning, and
// whatever shows that a benchmark broke becomes a failure. [Open] also takes a
// run's folder or a folder of files, so that every command reads every source alike.
package reader

// Limits on one input. Exceeding any of the first six stops the reading with an error.
const (
	maxBytes      = int64(2) << 30 // of one file, after gzip
	maxValues     = 50_000_000
	maxBenchmarks = 1_000_000
	maxUnits      = 1_000
	maxFiles      = 10_000 // in a folder
	maxParts      = 200    // stretches of text and of JSON

	maxLine     = 1 << 20 // the rest of a longer line is skipped, with a warning
	maxSettings = 100     // further configuration keys are skipped, with a warning
	maxWarnings = 100     // further warnings are only counted
)
