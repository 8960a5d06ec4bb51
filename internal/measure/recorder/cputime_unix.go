//go:build unix

package recorder

import (
	"syscall"
	"time"
)

// cpuTime returns the CPU time that this process has used, or zero.
func cpuTime() time.Duration {
	var usage syscall.Rusage
	if syscall.Getrusage(syscall.RUSAGE_SELF, &usage) != nil {
		return 0
	}
	return time.Duration(usage.Utime.Nano() + usage.Stime.Nano())
}
