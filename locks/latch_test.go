package locks_test

import (
	"context"
	"math"
	"sync"
	"testing"
	"time"

	"github.com/lockbench/lockbench/locks"
	"github.com/lockbench/lockbench/locks/internal/bubble"
)

func TestD1_Q10_EveryCountButANegativeOneIsLegal(t *testing.T) {
	bubble.Run(t, func(t *testing.T) {
		bubble.Panics(t, func() { locks.NewCountDownLatch(-1) }, "CountDownLatch", "negative")
		bubble.Do(t, locks.NewCountDownLatch(0).Await)

		l := locks.NewCountDownLatch(math.MaxInt)
		l.CountDown()
		bubble.Equal(t, "Count", l.Count(), math.MaxInt-1)
		bubble.Equal(t, "AwaitFor", l.AwaitFor(time.Second), false)
	})
}

func TestD2_CountDownStopsAtZero(t *testing.T) {
	bubble.Run(t, func(t *testing.T) {
		l := locks.NewCountDownLatch(2)
		for _, want := range []int{1, 0, 0, 0} {
			bubble.Do(t, l.CountDown)
			bubble.Equal(t, "Count", l.Count(), want)
		}
	})
}

func TestD2_D3_RacingCountDownsOpenTheLatch(t *testing.T) {
	bubble.Run(t, func(t *testing.T) {
		for range 10 * raceTries {
			l := locks.NewCountDownLatch(2)
			var wg sync.WaitGroup
			for range 4 {
				wg.Go(func() {
					l.CountDown()
					if l.Count() == 0 {
						bubble.Equal(t, "AwaitFor(0) at zero", l.AwaitFor(0), true)
					}
					l.Await()
					bubble.Equal(t, "Count", l.Count(), 0)
				})
			}
			wg.Wait()
		}
	})
}

func TestD3_ZeroFreesPresentAndFutureWaiters(t *testing.T) {
	bubble.Run(t, func(t *testing.T) {
		l := locks.NewCountDownLatch(2)
		for range 50 {
			bubble.Block(t, l.Await)
		}
		bubble.BlockUntilCancelled(t, l.AwaitContext)()
		l.AwaitFor(time.Second)
		bubble.Equal(t, "Count after awaits", l.Count(), 2)
		l.CountDown()
		mustHaveWaiters(t, l, 50)
		l.CountDown()
		mustHaveWaiters(t, l, 0)
		bubble.Do(t, l.Await)
		bubble.Equal(t, "AwaitContext when done", l.AwaitContext(bubble.DoneContext()), context.Canceled)
	})
}

func TestD4_DoneIsClosedAtZero(t *testing.T) {
	bubble.Run(t, func(t *testing.T) {
		l := locks.NewCountDownLatch(2)
		waiter := bubble.Block(t, func() { <-l.Done() })
		l.CountDown()
		waiter.MustWait()
		l.CountDown()
		waiter.MustBeDone()
		for _, open := range []*locks.CountDownLatch{l, locks.NewCountDownLatch(0), new(locks.CountDownLatch)} {
			bubble.Do(t, func() { <-open.Done() })
		}
	})
}
