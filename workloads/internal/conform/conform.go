// Package conform gives the locktest options of the conformance pass, which packages workloads
// and suite share.
package conform

import (
	"time"

	"github.com/lockbench/lockbench/bench"
	"github.com/lockbench/lockbench/locks/locktest"
)

// Options asks for a few tenths of a second in all, and for no promise that a workload does not need.
func Options(t *bench.Trial) locktest.Options {
	return locktest.Options{
		Effort:        15 * time.Millisecond,
		Timeout:       5 * time.Second, // Within a sample's default patience, so that the error names the check.
		Goroutines:    t.Goroutines,
		SerialReaders: true,
	}
}
