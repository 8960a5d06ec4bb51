package locktest

import "syscall"

const canInterrupt = true

func thisThread() int { return syscall.Gettid() }

// interrupt holds a thread up for some microseconds, at whatever instruction it has reached.
// The runtime sends itself this signal all the time, so a program cannot mind it.
func interrupt(thread int) {
	_ = syscall.Tgkill(syscall.Getpid(), thread, syscall.SIGURG) // The thread may have ended.
}
