//go:build go1.21 && !linux

package probe

import "syscall"

// systemClock returns nanoseconds, without the help of package time. It steps by a microsecond or more.
func systemClock() int64 {
	var t syscall.Timeval
	_ = syscall.Gettimeofday(&t) // It fails only for a bad address.
	return int64(t.Sec)*1e9 + int64(t.Usec)*1e3
}
