package aqs_test

import (
	"testing"
	"testing/synctest"
	"time"

	"github.com/lockbench/lockbench/locks/aqs"
	"github.com/lockbench/lockbench/locks/internal/bubble"
	"github.com/lockbench/lockbench/locks/internal/seam"
	"github.com/lockbench/lockbench/locks/internal/wait"
)

// A turnstile is a user's lock, held while its state is 1.
type turnstile struct{ aqs.Sync }

func (l *turnstile) TryAcquire(int64) bool { return l.CompareAndSwapState(0, 1) }

func (l *turnstile) TryRelease(int64) bool { return l.CompareAndSwapState(1, 0) }

func TestA2_StandstillStopsBargingUntilTheHeadAcquires(t *testing.T) {
	check := func(t *testing.T) {
		l := new(turnstile)
		l.SetPolicy(aqs.Adaptive)
		l.Acquire(l, 0)
		head := bubble.Block(t, func() { l.Acquire(l, 0) })
		wait.CheckProgress(&l.Sync)
		bubble.Equal(t, "MayBarge past a new waiter", l.MayBarge(), true)

		time.Sleep(300 * time.Microsecond)
		wait.CheckProgress(&l.Sync)
		bubble.Equal(t, "MayBarge after a standstill", l.MayBarge(), !seam.Multicore())
		l.Wake()
		synctest.Wait()
		bubble.Equal(t, "MayBarge once the head has tried in vain", l.MayBarge(), !seam.Multicore())

		l.Release(l, 0)
		head.MustBeDone()
		next := bubble.Block(t, func() { l.Acquire(l, 0) })
		l.Wake()
		synctest.Wait()
		bubble.Equal(t, "MayBarge past the next waiter", l.MayBarge(), true)
		l.Release(l, 0)
		next.MustBeDone()
	}
	bubble.Run(t, check)
	bubble.OneCore(t)
	bubble.Run(t, check)
}
