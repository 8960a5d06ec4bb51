package locks_test

import (
	"context"
	"fmt"
	"runtime"
	"slices"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"github.com/lockbench/lockbench/locks"
	"github.com/lockbench/lockbench/locks/internal/bubble"
	"github.com/lockbench/lockbench/locks/park"
)

// A party is an actor that has arrived at a barrier.
type party struct {
	*bubble.Actor
	index int
	err   error
}

// arrive calls Await if ctx can never end, and otherwise AwaitContext.
func arrive(ctx context.Context, t *testing.T, b *locks.CyclicBarrier) *party {
	t.Helper()
	p := &party{Actor: bubble.NewActor(t)}
	p.Start(func() {
		if ctx.Done() == nil {
			p.index, p.err = b.Await()
		} else {
			p.index, p.err = b.AwaitContext(ctx)
		}
	})
	synctest.Wait()
	return p
}

var never = context.Background()

func (p *party) mustPass(t *testing.T, index int) {
	t.Helper()
	p.MustBeDone()
	bubble.Equal(t, "the error", p.err, nil)
	bubble.Equal(t, "the index", p.index, index)
}

func (p *party) mustFail(t *testing.T, err error) {
	t.Helper()
	p.MustBeDone()
	bubble.Equal(t, "the error", p.err, err)
	bubble.Equal(t, "the index", p.index, -1)
}

// mustTrip takes a fresh barrier through one whole round.
func mustTrip(t *testing.T, b *locks.CyclicBarrier) {
	t.Helper()
	bubble.Equal(t, "IsBroken", b.IsBroken(), false)
	parties := make([]*party, b.Parties())
	for i := range parties {
		mustHaveWaiters(t, b, i)
		parties[i] = arrive([]context.Context{never, t.Context()}[i%2], t, b)
	}
	for i, p := range parties {
		p.mustPass(t, len(parties)-1-i)
	}
	mustHaveWaiters(t, b, 0)
}

func TestB1_Q10_FewerThanOnePartyPanics(t *testing.T) {
	for _, parties := range []int{0, -1} {
		bubble.Panics(t, func() { locks.NewCyclicBarrier(parties, nil) }, "CyclicBarrier", "part")
	}
}

func TestB1_B2_Q9_LastArrivalFreesAllAndStartsAgain(t *testing.T) {
	bubble.Run(t, func(t *testing.T) {
		for _, parties := range []int{1, 2, 5} {
			b := locks.NewCyclicBarrier(parties, nil)
			for range 3 {
				mustTrip(t, b)
			}
		}
	})
}

// With more callers than parties, arrivals for the next round come while one is still ending.
func TestB1_B2_RoundsNeverMix(t *testing.T) {
	const parties, rounds = 3, 300
	bubble.Run(t, func(t *testing.T) {
		var trips, returns atomic.Int32
		var indexes [parties]atomic.Int32
		b := locks.NewCyclicBarrier(parties, func() {
			runtime.Gosched()
			trips.Add(1)
		})
		for range parties * rounds {
			go func() {
				index, err := b.Await()
				mustSucceed(err)
				indexes[index].Add(1)
				if returns.Add(1) > parties*trips.Load() {
					t.Error("a party returned before its round was complete")
				}
			}()
		}
		synctest.Wait()
		bubble.Equal(t, "rounds", trips.Load(), rounds)
		for i := range indexes {
			bubble.Equal(t, fmt.Sprint("parties with index ", i), indexes[i].Load(), rounds)
		}
	})
}

func TestB3_LastArrivalRunsTheActionFirst(t *testing.T) {
	bubble.Run(t, func(t *testing.T) {
		var ranOn []int64
		b := locks.NewCyclicBarrier(2, func() {
			ranOn = append(ranOn, park.GoroutineID())
			time.Sleep(time.Second)
		})
		first := arrive(never, t, b)
		last := arrive(never, t, b)
		first.MustWait()
		time.Sleep(time.Second)
		first.mustPass(t, 1)
		last.mustPass(t, 0)
		last.Do(func() {
			bubble.Equal(t, "ran once, on the last arrival", slices.Equal(ranOn, []int64{park.GoroutineID()}), true)
		})
	})
}

func TestB3_ActionThatNeverReturnsBreaksTheBarrier(t *testing.T) {
	bubble.Run(t, func(t *testing.T) {
		action := func() { panic("the action failed") }
		b := locks.NewCyclicBarrier(2, func() { action() })
		await := func() { _, _ = b.Await() }
		first := arrive(never, t, b)
		bubble.Panics(t, await, "the action failed")
		first.mustFail(t, locks.ErrBrokenBarrier)
		bubble.Equal(t, "IsBroken", b.IsBroken(), true)

		b.Reset()
		action = runtime.Goexit // As t.Fatal would.
		first = arrive(never, t, b)
		go await()
		first.mustFail(t, locks.ErrBrokenBarrier)

		b.Reset()
		action = func() {}
		mustTrip(t, b)
	})
}

func TestB4_Q12_ContextThatEndsBreaksTheBarrier(t *testing.T) {
	bubble.Run(t, func(t *testing.T) {
		b := locks.NewCyclicBarrier(4, func() { t.Error("the action ran") })
		ctx, cancel := context.WithTimeout(t.Context(), time.Second)
		defer cancel()
		before, quitter, after := arrive(never, t, b), arrive(ctx, t, b), arrive(t.Context(), t, b)
		time.Sleep(time.Second - 1)
		quitter.MustWait()
		time.Sleep(time.Nanosecond)
		quitter.mustFail(t, context.DeadlineExceeded)
		before.mustFail(t, locks.ErrBrokenBarrier)
		after.mustFail(t, locks.ErrBrokenBarrier)
		mustHaveWaiters(t, b, 0)
	})
}

func TestB4_DoneContextBreaksTheBarrierEvenWhenLast(t *testing.T) {
	bubble.Run(t, func(t *testing.T) {
		for _, parties := range []int{2, 3} {
			b := locks.NewCyclicBarrier(parties, func() { t.Error("the action ran") })
			first := arrive(never, t, b)
			arrive(bubble.DoneContext(), t, b).mustFail(t, context.Canceled)
			first.mustFail(t, locks.ErrBrokenBarrier)
		}
	})
}

func TestB4_B5_Q6_PartyWhoseContextEndedFirstGetsItsError(t *testing.T) {
	bubble.Run(t, func(t *testing.T) {
		b := locks.NewCyclicBarrier(3, nil)
		ctx, cancel := context.WithCancel(t.Context())
		first := arrive(ctx, t, b)
		cancel()
		bubble.Equal(t, "the later arrival", second(b.AwaitContext(ctx)), locks.ErrBrokenBarrier)
		synctest.Wait()
		first.mustFail(t, context.Canceled)
	})
}

func TestB5_BrokenBarrierStaysBroken(t *testing.T) {
	bubble.Run(t, func(t *testing.T) {
		b := locks.NewCyclicBarrier(2, nil)
		arrive(bubble.DoneContext(), t, b).mustFail(t, context.Canceled)
		for _, ctx := range []context.Context{never, never, t.Context(), bubble.DoneContext()} {
			arrive(ctx, t, b).mustFail(t, locks.ErrBrokenBarrier)
			bubble.Equal(t, "IsBroken", b.IsBroken(), true)
		}
		b.Reset()
		mustTrip(t, b)
	})
}

func TestB6_ResetFailsWaitersAndStartsAfresh(t *testing.T) {
	bubble.Run(t, func(t *testing.T) {
		b := locks.NewCyclicBarrier(3, nil)
		for range raceTries {
			ctx, cancel := context.WithCancel(t.Context())
			first, second := arrive(never, t, b), arrive(ctx, t, b)
			b.Reset()
			cancel() // Too late to break the new round.
			first.mustFail(t, locks.ErrBrokenBarrier)
			second.mustFail(t, locks.ErrBrokenBarrier)
			mustTrip(t, b)
		}
	})
}

func TestB7_CancellationAfterTheRoundBreaksNothing(t *testing.T) {
	bubble.Run(t, func(t *testing.T) {
		b := locks.NewCyclicBarrier(2, nil)
		for range raceTries {
			ctx, cancel := context.WithCancel(t.Context())
			first := arrive(ctx, t, b)
			mustSucceed(second(b.Await()))
			cancel()
			first.mustPass(t, 1)
			bubble.Equal(t, "IsBroken", b.IsBroken(), false)
		}
	})
}

func TestB4_B7_RacingCancellationGivesOneOutcome(t *testing.T) {
	bubble.Run(t, func(t *testing.T) {
		for turn := range raceTries {
			ctx, cancel := context.WithCancel(t.Context())
			b := locks.NewCyclicBarrier(2, func() {
				cancel()
				time.Sleep(time.Second)
			})
			first := arrive(ctx, t, b)
			if turn%2 == 0 {
				cancel()
			}
			if _, err := b.Await(); err == nil {
				first.mustPass(t, 1)
			} else {
				first.mustFail(t, context.Canceled)
			}
			bubble.Equal(t, "IsBroken", b.IsBroken(), first.err != nil)
		}
	})
}

func TestB3_B6_ActionMayUseItsBarrier(t *testing.T) {
	bubble.Run(t, func(t *testing.T) {
		var b *locks.CyclicBarrier
		resets := true
		b = locks.NewCyclicBarrier(2, func() {
			bubble.Equal(t, "IsBroken", b.IsBroken(), false)
			if resets {
				b.Reset()
			}
		})
		first := arrive(never, t, b)
		arrive(never, t, b).mustFail(t, locks.ErrBrokenBarrier)
		first.mustFail(t, locks.ErrBrokenBarrier)
		resets = false
		mustTrip(t, b)
	})
}

func TestB4_B7_Q12_ArrivalKeepsItsDeadlineWhileAnActionRuns(t *testing.T) {
	bubble.Run(t, func(t *testing.T) {
		b := locks.NewCyclicBarrier(2, func() { time.Sleep(time.Hour) })
		first, last := arrive(never, t, b), arrive(never, t, b)
		ctx, cancel := context.WithTimeout(t.Context(), time.Second)
		defer cancel()
		patient, hurried := arrive(never, t, b), arrive(ctx, t, b)
		time.Sleep(time.Second)
		hurried.mustFail(t, context.DeadlineExceeded)
		patient.mustFail(t, locks.ErrBrokenBarrier)
		first.MustWait()
		time.Sleep(time.Hour)
		first.mustPass(t, 1)
		last.mustPass(t, 0)
		bubble.Equal(t, "IsBroken", b.IsBroken(), true)
	})
}

func TestB6_ResetWaitsForAnotherGoroutinesAction(t *testing.T) {
	bubble.Run(t, func(t *testing.T) {
		b := locks.NewCyclicBarrier(2, func() { time.Sleep(time.Second) })
		first, last := arrive(never, t, b), arrive(never, t, b)
		reset := bubble.Block(t, b.Reset)
		time.Sleep(time.Second)
		reset.MustBeDone()
		first.mustPass(t, 1)
		last.mustPass(t, 0)
	})
}

func TestB4_Q7_AwaitForBreaksTheBarrierOnTime(t *testing.T) {
	bubble.Run(t, func(t *testing.T) {
		b := locks.NewCyclicBarrier(3, nil)
		for _, d := range []time.Duration{0, time.Minute} {
			other, start := arrive(never, t, b), time.Now()
			if index, ok := b.AwaitFor(d); index != -1 || ok || time.Since(start) != d {
				t.Errorf("AwaitFor(%v) = %d, %v after %v", d, index, ok, time.Since(start))
			}
			other.mustFail(t, locks.ErrBrokenBarrier)
			b.Reset()
		}
		first := arrive(never, t, b)
		timed := bubble.Block(t, func() { bubble.Equal(t, "AwaitFor", second(b.AwaitFor(time.Minute)), true) })
		bubble.Equal(t, "AwaitFor(0) by the last party", second(b.AwaitFor(0)), true)
		timed.MustBeDone()
		first.mustPass(t, 2)
	})
}
