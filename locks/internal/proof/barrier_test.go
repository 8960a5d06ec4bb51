//go:build lockbench_explore

package proof

import (
	"errors"
	"fmt"
	"slices"
	"testing"

	"github.com/lockbench/lockbench/locks"
	"github.com/lockbench/lockbench/locks/internal/sched"
)

// barrierRounds has each of the threads arrive the given number of times.
func barrierRounds(parties, threads, arrivals int) sched.Program {
	return func() string {
		var arrived, rounds sched.Int[int]
		b := locks.NewCyclicBarrier(parties, func() {
			require(rounds.Add(1)*parties <= arrived.Load(), "the action ran early")
		})
		indexes := make([][]int, threads)
		for i := range threads {
			sched.Go(func() {
				for passed := range arrivals {
					arrived.Add(1)
					index, err := b.Await()
					require(err == nil, "Await: %v", err)
					require(rounds.Load() > passed, "a party passed before the action")
					indexes[i] = append(indexes[i], index)
				}
			})
		}
		sched.Join()
		want := threads * arrivals / parties
		require(rounds.Load() == want, "the action ran %d times, want %d", rounds.Load(), want)
		for i, index := range slices.Sorted(slices.Values(slices.Concat(indexes...))) {
			require(index == i/want, "the indexes are %v", indexes)
		}
		requireWaiters(b, 0)
		return ""
	}
}

func TestBarrierRounds(t *testing.T) { // B1, B2, B3
	t.Run("two_thrice", func(t *testing.T) { exhaust(t, 3, barrierRounds(2, 2, 3)) })
	t.Run("three_twice", func(t *testing.T) { exhaust(t, 2, barrierRounds(3, 3, 2)) })
	t.Run("four_for_two_places", func(t *testing.T) { exhaust(t, 2, barrierRounds(2, 4, 1)) })
}

func TestBarrierCancelRacesTheLastArrival(t *testing.T) { // B4, B5, B7
	exhaust(t, 2, func() string {
		b := locks.NewCyclicBarrier(3, nil)
		var errs [3]error
		together(
			func() { _, errs[0] = b.AwaitContext(sched.NewContext()) },
			func() { _, errs[1] = b.Await() },
			func() { _, errs[2] = b.Await() },
		)
		requireWaiters(b, 0)
		others := errors.Is(errs[1], locks.ErrBrokenBarrier)
		require(errors.Is(errs[1], errs[2]) && (others || errs[1] == nil), "the parties disagree: %v", errs)
		return fmt.Sprintf("%v, others broken %v, barrier broken %v", errs[0], others, b.IsBroken())
	}, "<nil>, others broken false, barrier broken false", "context canceled, others broken true, barrier broken true")
}

func TestBarrierResetRacesTheLastArrival(t *testing.T) { // B6
	exhaust(t, 3, func() string {
		b := locks.NewCyclicBarrier(2, func() {})
		var first, second error
		lineUp(func() { _, first = b.Await() })
		sched.Go(func() { _, second = b.Await() })
		b.Reset()
		sched.Settle()
		outcome := "passed"
		if first != nil {
			outcome = "reset"
			require(errors.Is(first, locks.ErrBrokenBarrier), "Await: %v", first)
			requireWaiters(b, 1) // The second party is in the fresh round.
			_, err := b.Await()
			require(err == nil, "Await after Reset: %v", err)
		}
		sched.Join()
		require(second == nil && !b.IsBroken(), "the second party got %v; broken: %v", second, b.IsBroken())
		return outcome
	}, "passed", "reset")
}

func TestBarrierActionPanicStrandsNobody(t *testing.T) { // B3, B5
	exhaust(t, 2, func() string {
		b := locks.NewCyclicBarrier(2, func() { panic(poisoned{}) })
		var broken sched.Int[int]
		party := func() {
			survive(func() {
				_, err := b.Await()
				require(errors.Is(err, locks.ErrBrokenBarrier), "Await: %v", err)
				broken.Add(1)
			})
		}
		together(party, party, party)
		require(broken.Load() == 2 && b.IsBroken(), "%d of 2 parties saw the barrier break", broken.Load())
		return ""
	})
}

func TestBarrierArrivalGivesUpDuringAnAction(t *testing.T) { // B3, B4, B7
	exhaust(t, 2, func() string {
		var finish sched.Chan
		b := locks.NewCyclicBarrier(2, finish.Recv)
		pass := func() {
			_, err := b.Await()
			require(err == nil, "a party of the full round got %v", err)
		}
		lineUp(pass, pass)
		sched.Go(func() {
			_, err := b.AwaitContext(sched.NewContext())
			require(err != nil, "a party passed alone")
		})
		finish.Close()
		sched.Join()
		require(b.IsBroken(), "the barrier is whole")
		requireWaiters(b, 0)
		return ""
	})
}
