package paced

import (
	"math/bits"
	"runtime"
	"sync/atomic"
	"syscall"
	"time"
	"unsafe"
)

// A cpuSet is the kernel's cpu_set_t.
type cpuSet [1024 / bits.UintSize]uint

func (s *cpuSet) flip(cpu int) { s[cpu/bits.UintSize] ^= 1 << uint(cpu%bits.UintSize) }

func (s *cpuSet) call(trap uintptr) bool {
	_, _, errno := syscall.RawSyscall(trap, 0, unsafe.Sizeof(*s), uintptr(unsafe.Pointer(s)))
	return errno == 0
}

// getcpu is the number of that system call, which package syscall lacks on amd64.
var getcpu = map[string]uintptr{"386": 318, "amd64": 309, "arm": 345, "arm64": 168, "loong64": 168, "riscv64": 168}[runtime.GOARCH]

// processor returns the one that the calling thread is on, or Anywhere.
func processor() int {
	var cpu uint32
	if getcpu == 0 {
		return Anywhere
	}
	if _, _, errno := syscall.RawSyscall(getcpu, uintptr(unsafe.Pointer(&cpu)), 0, 0); errno != 0 || cpu >= 1024 {
		return Anywhere
	}
	return int(cpu)
}

// only returns the set of one processor, which is empty for Anywhere.
func only(cpu int) (s cpuSet) {
	if cpu != Anywhere {
		s.flip(cpu)
	}
	return s
}

// confine keeps the calling goroutine on some processors, if the kernel lets it.
func confine(some cpuSet) (release func(), ok bool) {
	runtime.LockOSThread()
	var allowed cpuSet
	ok = allowed.call(syscall.SYS_SCHED_GETAFFINITY) && some.call(syscall.SYS_SCHED_SETAFFINITY)
	return func() {
		allowed.call(syscall.SYS_SCHED_SETAFFINITY)
		runtime.UnlockOSThread()
	}, ok
}

func bind(cpu int) (release func()) {
	release, _ = confine(only(cpu))
	return release
}

// moveTo moves the calling thread to one of some processors, and leaves it as free as it was.
func moveTo(some cpuSet) bool {
	release, ok := confine(some)
	release()
	return ok
}

// place moves the calling thread to a processor, and spreads the scheduler's other threads over the rest.
//
// Starting both sides on one processor gives them the same neighbour on a shared host. Spreading the
// threads puts them where a long run would soon have them. The kernel often resumes a frozen process with
// all its threads on one processor, where goroutines do not contend.
func place(cpu int) {
	var allowed cpuSet
	if cpu == Anywhere || !allowed.call(syscall.SYS_SCHED_GETAFFINITY) {
		return
	}
	moveTo(only(cpu))
	taken := new([1024]int32)
	taken[cpu] = 1

	threads := runtime.GOMAXPROCS(0)
	if threads > runtime.NumCPU() { //nolint:modernize // The user's Go may have no min.
		threads = runtime.NumCPU()
	}
	// Each stays busy until all have a place, or one thread could run two of them.
	unplaced, deadline := int32(threads-1), time.Now().Add(time.Millisecond)
	await := func() {
		for atomic.LoadInt32(&unplaced) > 0 && time.Now().Before(deadline) {
			_, _, _ = syscall.RawSyscall(syscall.SYS_SCHED_YIELD, 0, 0, 0)
		}
	}
	for i := 1; i < threads; i++ {
		go func() {
			for others := allowed; time.Now().Before(deadline); {
				at := processor()
				if at == Anywhere || atomic.CompareAndSwapInt32(&taken[at], 0, 1) {
					break
				}
				if others.flip(at); !moveTo(others) {
					break
				}
			}
			atomic.AddInt32(&unplaced, -1)
			await()
		}()
	}
	await()
	moveTo(only(cpu))
}
