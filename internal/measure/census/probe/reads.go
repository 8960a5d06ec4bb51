//go:build go1.21

package probe

import (
	"sync/atomic"
	"time"
	"unsafe"
)

// Many goroutines can hold a read lock at once, so a timed read cannot be stored in the lock. It is
// stored in this table, under the address of its goroutine's stack. A read is counted but not timed
// if another goroutine ends it, or if the stack moves meanwhile.
var (
	reads      [256]read
	timedReads atomic.Int32 // slots in use
)

type read struct {
	lock  atomic.Uintptr // 0 if the slot is free, and busy while it changes
	place atomic.Uintptr
	start int64
	sample
	_ [32]byte
}

const (
	busy      = 1
	stackSpan = 1024                    // half of the smallest stack
	abandoned = int64(10 * time.Second) // after this, a slot whose read never ended may be reused
)

func stackPlace() uintptr {
	var here byte
	return uintptr(unsafe.Pointer(&here))
}

func readAt(place uintptr) *read { return &reads[hash(place/(2*stackSpan))>>56] }

func (r *read) isNear(place uintptr) bool { return r.place.Load()-place+stackSpan < 2*stackSpan }

func beginRead(rw *RWMutex, s sample) {
	place := stackPlace()
	r := readAt(place)
	old := r.lock.Load()
	if old == busy || !r.lock.CompareAndSwap(old, busy) {
		return
	}
	// A goroutine that reads one lock inside another keeps the outer.
	lock, start := uintptr(unsafe.Pointer(rw)), now()
	if old != 0 && (old != lock || !r.isNear(place)) && start-r.start < abandoned {
		r.lock.Store(old)
		return
	}
	if old == 0 {
		timedReads.Add(1)
	}
	r.sample, r.start = s, start
	r.place.Store(place)
	r.lock.Store(lock)
}

// timedRead returns the caller's timed read of rw, or nil. Its stack may be a few frames deeper or shallower now.
func timedRead(rw *RWMutex) *read {
	place, lock := stackPlace(), uintptr(unsafe.Pointer(rw))
	if r := readAt(place - stackSpan); r.lock.Load() == lock && r.isNear(place) {
		return r
	}
	if r := readAt(place + stackSpan); r.lock.Load() == lock && r.isNear(place) {
		return r
	}
	return nil
}

func (r *read) end(rw *RWMutex) {
	end := since(0) // The slot may be read only once it is ours.
	rw.mu.RUnlock()
	if r.lock.CompareAndSwap(uintptr(unsafe.Pointer(rw)), busy) {
		s, start := r.sample, r.start
		r.free()
		s.noteHold(&rw.hold, end-start-readFloor)
	}
}

func (r *read) free() {
	r.lock.Store(0)
	timedReads.Add(-1)
}
