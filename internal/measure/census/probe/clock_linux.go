//go:build go1.21

package probe

import (
	"syscall"
	"unsafe"
)

// systemClock returns nanoseconds, without the help of package time.
func systemClock() int64 {
	const monotonic = 1 // CLOCK_MONOTONIC
	var t syscall.Timespec
	_, _, _ = syscall.RawSyscall(syscall.SYS_CLOCK_GETTIME, monotonic, uintptr(unsafe.Pointer(&t)), 0) // Every kernel has this clock.
	return t.Nano()
}
