//go:build !unix

package recorder

import "time"

// cpuTime is not needed here: the runtime samples from a timer of its own,
// which no kernel tick limits.
func cpuTime() time.Duration { return 0 }
