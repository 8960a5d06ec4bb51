//go:build lockbench_explore

package proof

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"testing"
	"time"

	"github.com/lockbench/lockbench/locks"
	"github.com/lockbench/lockbench/locks/internal/sched"
)

// A queue's items are letters, so that a string shows their order.
type queue struct{ *locks.BlockingQueue[byte] }

func newQueue(capacity int, p locks.Policy, items string) queue {
	q := queue{locks.NewBlockingQueue[byte](capacity, p)}
	sched.InOrder(q.putting(items))
	return q
}

func (q queue) putting(items string) func() {
	return func() {
		for _, item := range []byte(items) {
			require(q.Put(item) == nil, "Put failed on an open queue")
		}
	}
}

func (q queue) taking(n int, into *string) func() {
	return times(n, func() {
		item, err := q.Take()
		require(err == nil, "Take failed on an open queue")
		*into += string(item)
	})
}

func (q queue) tryPut(lim limit, item byte) bool {
	return lim.wait(
		func(ctx context.Context) error { return q.PutContext(ctx, item) },
		func(d time.Duration) bool { return q.OfferFor(item, d) },
	)
}

// tryTake returns the item, or nothing.
func (q queue) tryTake(lim limit) string {
	var item byte
	if !lim.wait(
		func(ctx context.Context) (err error) { item, err = q.TakeContext(ctx); return err },
		func(d time.Duration) (ok bool) { item, ok = q.PollFor(d); return ok },
	) {
		return ""
	}
	return string(item)
}

// rest checks that nobody waits, and takes what is left.
func (q queue) rest() (items string) {
	sched.InOrder(func() {
		requireWaiters(q, 0)
		n := q.Len()
		require(n <= q.Cap(), "%d items in a queue for %d", n, q.Cap())
		q.taking(n, &items)()
		_, more := q.Poll()
		require(!more, "Len missed an item")
	})
	return items
}

func sorted(items string) string { return string(slices.Sorted(slices.Values([]byte(items)))) }

func TestQueueKeepsOrder(t *testing.T) { // K1, K3, and the reuse of waiters.
	for capacity := 1; capacity <= 2; capacity++ {
		t.Run(fmt.Sprint("cap=", capacity), func(t *testing.T) {
			eachPolicy(t, func(t *testing.T, p locks.Policy) {
				exhaust(t, 2, func() (got string) {
					q := newQueue(capacity, p, "")
					together(q.putting("abcd"), q.taking(4, &got))
					return got + q.rest()
				}, "abcd")
			})
		})
	}
}

func TestQueueTwoProducersTwoConsumers(t *testing.T) { // K3
	eachPolicy(t, func(t *testing.T, p locks.Policy) {
		exhaust(t, 2, func() string {
			q := newQueue(1, p, "")
			var first, second string
			lineUp(q.taking(1, &first))
			together(q.putting("a"), q.putting("b"), q.taking(1, &second))
			return first + second + q.rest()
		}, "ab", "ba")
	})
}

func TestQueueAllBlockedConsumersAreServed(t *testing.T) { // K3, A4
	eachPolicy(t, func(t *testing.T, p locks.Policy) {
		exhaust(t, 2, func() string {
			q := newQueue(2, p, "")
			var got [3]string
			lineUp(q.taking(1, &got[0]), q.taking(1, &got[1]), q.taking(1, &got[2]))
			q.putting("abc")()
			sched.Join()
			return got[0] + got[1] + got[2] + q.rest()
		}, "abc")
	})
}

func TestQueueAllBlockedProducersAreServed(t *testing.T) { // K3, A4
	eachPolicy(t, func(t *testing.T, p locks.Policy) {
		exhaust(t, 2, func() (got string) {
			q := newQueue(2, p, "ab")
			lineUp(q.putting("c"), q.putting("d"), q.putting("e"))
			q.taking(3, &got)()
			sched.Join()
			return got + q.rest()
		}, "abcde")
	})
}

func TestQueueBatchRacesAProducerGivingUp(t *testing.T) { // K3, Q6
	eachLimit(t, func(t *testing.T, lim limit) {
		exhaust(t, 2, func() string {
			q := newQueue(2, locks.Nonfair, "ab")
			var put bool
			batch := make([]byte, 2)
			lineUp(q.putting("c"), func() { put = q.tryPut(lim, 'd') })
			together(func() { _, _ = q.TakeBatch(context.Background(), batch) })
			return fmt.Sprint(string(batch), q.rest(), " ", put)
		}, "abcd true", "abc false")
	})
}

// K4 promises order for Fair alone. The hand-off gives it under every policy, and
// that is how Adaptive meets A4.
func TestQueueServesBlockedConsumersInOrder(t *testing.T) { // K4, A4
	eachPolicy(t, func(t *testing.T, p locks.Policy) {
		exhaust(t, 2, func() string {
			q := newQueue(1, p, "")
			var first, second, late string
			lineUp(q.taking(1, &first), q.taking(1, &second))
			together(q.putting("abc"), q.taking(1, &late))
			return first + second + late + q.rest()
		}, "abc")
	})
}

func TestQueueServesBlockedProducersInOrder(t *testing.T) { // K4, A4
	eachPolicy(t, func(t *testing.T, p locks.Policy) {
		exhaust(t, 2, func() (got string) {
			q := newQueue(1, p, "a")
			lineUp(q.putting("b"), q.putting("c"))
			together(q.putting("d"), q.taking(4, &got))
			return got + q.rest()
		}, "abcd")
	})
}

func TestQueuePutRacesAConsumerGivingUp(t *testing.T) { // K3
	eachPolicyAndLimit(t, func(t *testing.T, p locks.Policy, lim limit) {
		exhaust(t, 2, func() string {
			q := newQueue(1, p, "")
			var first, second string
			lineUp(func() { first = q.tryTake(lim) }, q.taking(1, &second))
			q.putting("a")()
			sched.Settle()
			require(first+second == "a", "one item was taken as %q and %q", first, second)
			sched.InOrder(func() { q.putting("b")(); sched.Join() })
			require(first+second+q.rest() == "ab", "an item was lost or taken twice")
			return result(first != "")
		}, succeeded, gaveUp)
	})
}

func TestQueueTakeRacesAProducerGivingUp(t *testing.T) { // K3
	eachPolicyAndLimit(t, func(t *testing.T, p locks.Policy, lim limit) {
		exhaust(t, 2, func() (got string) {
			q := newQueue(1, p, "a")
			var put bool
			lineUp(func() { put = q.tryPut(lim, 'b') }, q.putting("c"))
			q.taking(2, &got)()
			sched.Join()
			return result(put) + ": " + got + q.rest()
		}, "succeeded: abc", "gave up: ac")
	})
}

func TestQueueBothSidesGiveUp(t *testing.T) { // K3
	eachPolicy(t, func(t *testing.T, p locks.Policy) {
		exhaust(t, 2, func() string {
			q := newQueue(1, p, "a")
			var put bool
			var got string
			together(func() { put = q.tryPut(cancel, 'b') }, func() { got = q.tryTake(timeout) + q.tryTake(cancel) })
			return result(put) + ": " + got + q.rest()
		}, "succeeded: ab", "gave up: a")
	})
}

func TestQueuePollAndOfferFailOnlyWhenTheyMust(t *testing.T) { // K2
	eachPolicy(t, func(t *testing.T, p locks.Policy) {
		exhaust(t, 2, func() string {
			q := newQueue(2, p, "")
			var got [2]byte
			for i := range got {
				sched.Go(func() {
					require(q.Offer('a'+byte(i)), "Offer failed on a queue with room")
					var ok bool
					got[i], ok = q.Poll()
					require(ok, "Poll failed on a queue with an item")
				})
			}
			sched.Join()
			return string(got[:]) + q.rest()
		}, "ab", "ba")
	})
}

func TestQueueCloseRacesPutAndTake(t *testing.T) { // K6
	eachPolicy(t, func(t *testing.T, p locks.Policy) {
		exhaust(t, 2, func() string {
			q := newQueue(1, p, "")
			var put, got string
			sched.Go(func() {
				for _, item := range []byte("ab") {
					if err := q.Put(item); err == nil {
						put += string(item)
					} else {
						require(errors.Is(err, locks.ErrClosed), "Put: %v", err)
					}
				}
			})
			sched.Go(func() {
				for item, err := q.Take(); !errors.Is(err, locks.ErrClosed); item, err = q.Take() {
					got += string(item)
				}
			})
			q.Close()
			sched.Join()
			require(put == got && q.rest() == "", "put %q, but took %q", put, got)
			return got
		}, "", "a", "ab")
	})
}

func TestQueueCloseLosesNoItemOfABlockedConsumer(t *testing.T) { // K6
	eachPolicy(t, func(t *testing.T, p locks.Policy) {
		exhaust(t, 2, func() string {
			q := newQueue(2, p, "")
			var first, second string
			var third error
			lineUp(q.taking(1, &first), q.taking(1, &second), func() { _, third = q.Take() })
			q.putting("ab")()
			q.Close()
			sched.Join()
			require(errors.Is(third, locks.ErrClosed), "the consumer with no item got %v", third)
			return first + second + q.rest()
		}, "ab")
	})
}
