package paced

import (
	"syscall"
	"time"
	"unsafe"
)

// readThread returns the state of the calling thread, or the zero state if the kernel does not tell.
func readThread() thread {
	const ofThread, threadClock = 1, 3 // RUSAGE_THREAD, CLOCK_THREAD_CPUTIME_ID
	var usage syscall.Rusage
	var ran syscall.Timespec
	id := syscall.Gettid()
	if syscall.Getrusage(ofThread, &usage) != nil {
		return thread{}
	}
	if _, _, errno := syscall.RawSyscall(syscall.SYS_CLOCK_GETTIME, threadClock, uintptr(unsafe.Pointer(&ran)), 0); errno != 0 || id != syscall.Gettid() {
		return thread{}
	}
	return thread{id: id, sleeps: int64(usage.Nvcsw), ran: time.Duration(ran.Nano())} //nolint:unconvert // It has 32 bits on some processors.
}
