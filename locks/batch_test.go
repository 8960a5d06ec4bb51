package locks_test

import (
	"context"
	"math"
	"slices"
	"testing"

	"github.com/lockbench/lockbench/locks"
	"github.com/lockbench/lockbench/locks/internal/bubble"
)

func TestK1_K4_TakeBatchTakesWhatIsThereInOrder(t *testing.T) {
	eachPolicy(t, func(t *testing.T, p locks.Policy) {
		q, batch := locks.NewBlockingQueue[int](2, p), make([]int, 4)
		take := func(want ...int) {
			if n, err := q.TakeBatch(t.Context(), batch); err != nil || !slices.Equal(batch[:n], want) {
				t.Errorf("got %v (%v), want %v", batch[:n], err, want)
			}
		}
		taker := bubble.Block(t, func() { take(0) })
		mustSucceed(q.Put(0))
		taker.MustBeDone()
		for i := 1; i <= 5; i++ {
			bubble.NewActor(t).Start(func() { mustSucceed(q.Put(i)) }).Waits()
		}
		bubble.Equal(t, "with a done context", second(q.TakeBatch(bubble.DoneContext(), batch)), context.Canceled)
		bubble.Panics(t, func() { _, _ = q.TakeBatch(t.Context(), nil) }, "BlockingQueue", "empty")
		take(1, 2, 3, 4)
		mustHaveWaiters(t, q, 0)
		q.Close()
		take(5)
		bubble.Equal(t, "closed and empty", second(q.TakeBatch(t.Context(), batch)), locks.ErrClosed)
	})
}

func TestK6_AllEndsOnceClosedAndEmpty(t *testing.T) {
	bubble.Run(t, func(t *testing.T) {
		q := locks.NewBlockingQueue[int](3, locks.Nonfair)
		for i := range 3 {
			mustSucceed(q.Put(i))
		}
		for range q.All() {
			break
		}
		var got []int
		ranger := bubble.Block(t, func() { got = slices.Collect(q.All()) })
		bubble.Equal(t, "IsClosed", q.IsClosed(), false)
		mustSucceed(q.Put(3))
		q.Close()
		ranger.MustBeDone()
		bubble.Equal(t, "IsClosed", q.IsClosed(), true)
		if !slices.Equal(got, []int{1, 2, 3}) {
			t.Errorf("got %v", got)
		}
	})
}

func TestK1_Q10_HugeCapacityWorksOrIsNamed(t *testing.T) {
	bubble.Panics(t, func() { locks.NewBlockingQueue[int](math.MaxInt, locks.Nonfair) }, "BlockingQueue", "capacity")
	const huge = min(1<<46, math.MaxInt)
	q := locks.NewBlockingQueue[byte](huge, locks.Nonfair)
	mustSucceed(q.Put(1))
	bubble.Equal(t, "Cap", q.Cap(), huge)
}
