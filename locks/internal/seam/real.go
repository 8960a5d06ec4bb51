//go:build !lockbench_explore

package seam

import (
	"context"
	"runtime"
	"sync"
	"time"
	"unsafe"
)

// A Chan holds at most one token. Copies refer to the same channel.
type Chan struct{ c chan struct{} }

// MakeChan returns an empty Chan.
func MakeChan() Chan { return Chan{make(chan struct{}, 1)} }

// Send leaves a token, unless one is there already. It never waits.
func (c Chan) Send() {
	select {
	case c.c <- struct{}{}:
	default:
	}
}

// Close makes every present and future receive succeed.
func (c Chan) Close() { close(c.c) }

// Recv waits for a token and takes it.
func (c Chan) Recv() { <-c.c }

// TryRecv takes a token if there is one.
func (c Chan) TryRecv() bool {
	select {
	case <-c.c:
		return true
	default:
		return false
	}
}

// RecvContext is like Recv, but gives up and reports false once ctx is done.
func (c Chan) RecvContext(ctx context.Context) bool {
	done := ctx.Done()
	if done == nil {
		<-c.c // Much cheaper than a select.
		return true
	}
	select {
	case <-c.c:
		return true
	case <-done:
		return false
	}
}

// RecvTimer is like Recv, but gives up and reports false when t fires.
// A timer that has ended one receive must not be used again.
func (c Chan) RecvTimer(t *Timer) bool {
	select {
	case <-c.c:
		return true
	case <-t.C:
		return false
	}
}

// Receiver returns the channel itself, for a user's select.
func (c Chan) Receiver() <-chan struct{} { return c.c }

// A Cond parks any number of goroutines with no allocation. Signal wakes the one
// that has waited longest.
type Cond = sync.Cond

// A Timer fires once. Its only method in use is Stop.
type Timer = time.Timer

// NewTimer returns a timer that fires after d.
func NewTimer(d time.Duration) *Timer { return time.NewTimer(d) }

// Err returns ctx.Err().
func Err(ctx context.Context) error { return ctx.Err() }

var epoch = time.Now()

// Now reads a monotonic clock. Only differences have a meaning.
func Now() time.Duration { return time.Since(epoch) }

// Until returns the time left before t.
func Until(t time.Time) time.Duration { return time.Until(t) }

// Polls is the length of a spin, which a controlled scheduler needs to be short.
const Polls = 32

// UnlocksPerCheck is how many times a contended Mutex is unlocked between checks of its
// queue's progress, each of which reads the clock.
const UnlocksPerCheck = 255

// Multicore reports whether another core can run while this one spins.
// It takes a lock in the runtime, so callers ask seldom.
func Multicore() bool { return runtime.NumCPU() > 1 && runtime.GOMAXPROCS(0) > 1 }

// Pause takes about n processor cycles and touches no memory. Go offers no pause
// instruction. A chain of multiplications, three cycles each, comes nearest: it
// leaves most of the core to a sibling hardware thread.
//
//go:noinline
func Pause(n int) {
	x := uint32(n) | 1
	for ; n > 0; n -= 12 {
		x *= x
		x *= x
		x *= x
		x *= x
	}
	runtime.KeepAlive(x)
}

// Yield lets other goroutines run.
func Yield() { runtime.Gosched() }

// Spread turns a goroutine's id into a table index, before masking. Ids are
// handed out in sequence, so they spread well as they are.
func Spread(id int64) uint { return uint(id) }

// Stripes returns n, which a controlled scheduler needs to be small.
func Stripes(n int) int { return n }

// StackPlace returns an address in the caller's stack. Two results from one goroutine are
// usually less than StackSpan apart, and results from two goroutines further apart. It is a
// cheap hint and not an identity, because a stack may move.
func StackPlace() int64 {
	var here byte
	return int64(uintptr(unsafe.Pointer(&here)))
}

// SameStack guesses whether two results of StackPlace came from one goroutine.
func SameStack(a, b int64) bool { return max(a-b, b-a) < StackSpan }

// Stripe hashes a StackPlace to one of 256 numbers.
func Stripe(place int64) int { return int(uint64(place) / (2 * StackSpan) * 0x9e3779b97f4a7c15 >> 56) }

// StackSpan is half the size of the smallest goroutine stack.
const StackSpan = 1024
