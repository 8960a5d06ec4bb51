package locks

import (
	"context"
	"math"
	"time"

	"github.com/lockbench/lockbench/locks/aqs"
)

// A Semaphore is a count of permits. Permits have no owner: any goroutine may
// release them, even more than there were at first.
//
// An acquire takes all its permits or none. Waiters are served in order, so one
// that does not fit holds up smaller requests that have queued behind it. Every
// method that takes a number of permits panics if it is negative.
//
// A Release happens before any acquire that it allows.
// The zero Semaphore has no permits and is Nonfair.
type Semaphore struct {
	sync aqs.Sync // The state is the count, and always fits an int.
}

const semaphoreKind = "Semaphore"

// NewSemaphore returns a semaphore with n permits. n may be negative.
func NewSemaphore(n int, p Policy) *Semaphore {
	s := new(Semaphore)
	s.Init(n, p)
	return s
}

// Init sets the number of permits and the policy. Call it before any other use of s.
func (s *Semaphore) Init(n int, p Policy) {
	s.sync.SetPolicy(checkPolicy(semaphoreKind, p))
	s.sync.SetState(int64(n))
}

// Acquire waits until n permits are available, and takes them.
func (s *Semaphore) Acquire(n int) {
	want := permits(n)
	barging := s.sync.HasWaiters()
	if !barging || s.sync.MayBarge() {
		// One try only. To lose the swap is contention, and the queue backs off.
		if have := s.sync.State(); have >= want && s.sync.CompareAndSwapState(have, have-want) {
			countBarge(barging, true)
			return
		}
	}
	s.sync.AcquireShared(s.hooks(), want)
}

// AcquireContext is like Acquire, but returns ctx.Err() with nothing taken if ctx is
// done, or ends first.
func (s *Semaphore) AcquireContext(ctx context.Context, n int) error {
	return keepUnlessDone(ctx, s.sync.AcquireSharedContext(ctx, s.hooks(), permits(n)), func() { s.Release(n) })
}

// TryAcquire takes n permits if they are available, and reports whether it did.
// It does so even ahead of a Fair queue; TryAcquireFor(n, 0) does not.
func (s *Semaphore) TryAcquire(n int) bool {
	barging := s.sync.HasWaiters()
	return countBarge(barging, s.hooks().TryAcquireShared(permits(n)))
}

// TryAcquireFor is like Acquire, but gives up after d. It reports whether it took
// the permits.
func (s *Semaphore) TryAcquireFor(n int, d time.Duration) bool {
	return s.sync.TryAcquireSharedFor(s.hooks(), permits(n), d)
}

// Release adds n permits. It panics if the count would overflow an int.
func (s *Semaphore) Release(n int) {
	s.hooks().TryReleaseShared(permits(n))
	s.sync.Wake()
}

// Drain sets the count to zero and returns what it was, even if negative.
func (s *Semaphore) Drain() int {
	for {
		if have := s.sync.State(); s.sync.CompareAndSwapState(have, 0) {
			if have < 0 {
				s.sync.Wake() // The count rose, so a request for no permits now fits.
			}
			return int(have)
		}
	}
}

// Available returns the count of permits.
func (s *Semaphore) Available() int { return int(s.sync.State()) }

// QueueLength returns the number of goroutines that wait for permits.
func (s *Semaphore) QueueLength() int { return s.sync.QueueLength() }

// HasWaiters reports whether any goroutine waits for permits.
func (s *Semaphore) HasWaiters() bool { return s.sync.HasWaiters() }

// Policy returns the semaphore's policy.
func (s *Semaphore) Policy() Policy { return s.sync.Policy() }

func permits(n int) int64 {
	if n < 0 {
		panic(misuse(semaphoreKind, "negative permits"))
	}
	return int64(n)
}

// semaphoreHooks is a Semaphore as the queue and an observer see it.
type semaphoreHooks Semaphore

func (s *Semaphore) hooks() *semaphoreHooks { return (*semaphoreHooks)(s) }

func (h *semaphoreHooks) TryAcquireShared(want int64) bool {
	for {
		have := h.sync.State()
		if have < want { // Not have-want < 0, which can wrap.
			return false
		}
		if h.sync.CompareAndSwapState(have, have-want) {
			return true
		}
	}
}

func (h *semaphoreHooks) TryReleaseShared(n int64) bool {
	for {
		have := h.sync.State()
		if have > math.MaxInt-n {
			panic(misuse(semaphoreKind, "permit count overflow"))
		}
		if h.sync.CompareAndSwapState(have, have+n) {
			return true
		}
	}
}

func (h *semaphoreHooks) CouldAcquireShared(want int64) bool { return h.sync.State() >= want }

func (h *semaphoreHooks) Kind() string { return semaphoreKind }

func (h *semaphoreHooks) Owners() (int64, []int64) { return 0, nil }
