package host

import (
	"errors"
	"fmt"
	"runtime"
	"time"

	"golang.org/x/sys/unix"
)

// maxCPUs is the most that a Linux kernel can be built for.
const maxCPUs = 8192

func (h *Info) detect() {
	allowed, _ := allowedCPUs()
	thisMachine.describe(h, allowed)
}

// allowedCPUs lists the calling thread's affinity mask.
func allowedCPUs() ([]int, error) {
	mask := unix.NewCPUSet(maxCPUs)
	if err := unix.SchedGetaffinityDynamic(0, mask); err != nil {
		return nil, fmt.Errorf("read the CPU affinity: %w", err)
	}
	var cpus []int
	for cpu := range maxCPUs {
		if mask.IsSet(cpu) {
			cpus = append(cpus, cpu)
		}
	}
	return cpus, nil
}

func setAffinity(cpus []int) error {
	mask := unix.NewCPUSet(maxCPUs)
	for _, cpu := range cpus {
		mask.Set(cpu)
	}
	return unix.SchedSetaffinityDynamic(0, mask)
}

// bindThread keeps the calling goroutine on its thread, and the thread on
// exactly the given CPUs, until restore is called. The runtime starts no
// thread from a locked one, so the mask does not spread in this process.
func bindThread(cpus []int) (restore func(), err error) {
	runtime.LockOSThread()
	before, err := allowedCPUs()
	if err != nil {
		runtime.UnlockOSThread()
		return nil, err
	}
	restore = func() {
		// This fails only if all those CPUs were taken away meanwhile, and
		// then the kernel has replaced the mask itself.
		_ = setAffinity(before)
		runtime.UnlockOSThread()
	}
	if err = setAffinity(cpus); err == nil {
		// The kernel drops an offline or forbidden CPU without a word.
		if got, _ := allowedCPUs(); len(got) != len(cpus) {
			err = errors.New("not all of them are available")
		}
	}
	if err != nil {
		restore()
		return nil, err
	}
	return restore, nil
}

func readUsage(cpus []int) (usage, bool) {
	busy, ok := busyTime(thisMachine.text("proc/stat"), cpus)
	u := usage{at: time.Now(), busy: busy}
	for _, who := range []int{unix.RUSAGE_SELF, unix.RUSAGE_CHILDREN} {
		var r unix.Rusage
		if err := unix.Getrusage(who, &r); err != nil {
			return usage{}, false
		}
		u.own += time.Duration(r.Utime.Nano() + r.Stime.Nano())
	}
	return u, ok
}

// schedulerTick returns the period of the kernel's timer, from 1 to 10 ms. The coarse clock advances once in each.
func schedulerTick() time.Duration {
	var resolution unix.Timespec
	_ = unix.ClockGetres(unix.CLOCK_MONOTONIC_COARSE, &resolution) // If a sandbox refuses, the tick counts as zero.
	return time.Duration(resolution.Nano())
}
