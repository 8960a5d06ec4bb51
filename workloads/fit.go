package workloads

import (
	"context"
	"errors"
	"fmt"
	"sync/atomic"
	"time"

	"github.com/lockbench/lockbench/bench"
)

// A probe tests whether a contender honours a parameter. Probes count ticks instead of reading
// the clock, so that a process that is kept off its core does not seem stuck.
const (
	tick = time.Millisecond
	// These are how many ticks to wait for a call.
	briefly = 3    // for a call that should block
	forever = 2000 // for a call that should return
)

var errStuck = errors.New("it did not return")

// requireFit leaves the contender out if the probe gives a reason.
func requireFit(t *bench.Trial, probe func() error) {
	t.Conform(func() error {
		if err := probe(); err != nil {
			t.Unfit(err.Error())
		}
		return nil
	})
}

// must is for a call that no contender may fail. The sample reports the panic.
func must(err error) {
	if err != nil {
		panic(err)
	}
}

// A pending delivers the result of a call that runs in another goroutine. A panic becomes an
// error too, because an unimplemented method often panics.
type pending chan error

func begin(call func() error) pending {
	result, started := make(pending, 1), make(chan struct{})
	go func() {
		defer func() {
			if cause := recover(); cause != nil {
				result <- fmt.Errorf("panic: %v", cause)
			}
		}()
		close(started)
		result <- call()
	}()
	<-started
	return result
}

// await returns the call's result, or errStuck after the given ticks.
func (p pending) await(ticks int) error {
	for range ticks {
		select {
		case err := <-p:
			return err
		case <-time.After(tick):
		}
	}
	return errStuck
}

func outcome(call func() error) error { return begin(call).await(forever) }

// wakes checks that n calls of wait all end after one release.
func wakes(n int, wait func() error, release func()) error {
	calls := make([]pending, n)
	for i := range calls {
		calls[i] = begin(wait)
	}
	time.Sleep(briefly * tick)
	release()
	for _, call := range calls {
		if err := call.await(forever); err != nil {
			return err
		}
	}
	return nil
}

// endsWithContext checks a wait that nothing but its context can end.
func endsWithContext(wait func(context.Context) error) error {
	ctx, cancel := context.WithCancel(context.Background())
	defer cancel()
	call := begin(func() error {
		if err := wait(ctx); err != nil && ctx.Err() == nil {
			return err
		}
		return nil // A success is a fault for locktest to name.
	})
	err := call.await(briefly)
	if errors.Is(err, errStuck) {
		cancel()
		err = call.await(forever)
	}
	if errors.Is(err, errStuck) {
		return errors.New("it waits on after its context has ended")
	}
	return err
}

// countLimit returns the count at which countUntilBlocked gives up.
func countLimit(want int) int { return 2*want + 1<<12 }

// countUntilBlocked returns how many calls of fill return before one blocks. It waits long for
// each of the first want calls, and briefly for later ones. If exactly want calls return, it
// undoes them with drain.
func countUntilBlocked(want int, fill, drain func()) (int, error) {
	var count atomic.Int64
	var stop atomic.Bool
	defer stop.Store(true)
	filler := begin(func() error {
		for !stop.Load() && count.Load() < int64(countLimit(want)) {
			fill()
			count.Add(1)
		}
		return nil
	})
	got := 0
	for still := 0; still < briefly || got < want && still < forever; still++ {
		if err := filler.await(1); !errors.Is(err, errStuck) {
			return int(count.Load()), err
		}
		if now := int(count.Load()); now != got {
			got, still = now, -1
		}
	}
	if got != want {
		return got, nil
	}
	stop.Store(true)
	return got, outcome(func() error {
		drain()
		if err := <-filler; err != nil {
			return err
		}
		for range count.Load() - 1 {
			drain()
		}
		return nil
	})
}

// admits returns how many acquires of the given weight a semaphore grants. See countUntilBlocked.
func admits(s Permits, weight, want int) (int, error) {
	return countUntilBlocked(want, func() { s.Acquire(weight) }, func() { s.Release(weight) })
}

// honoursContext and honoursTimeout wait for a lock that stays held.
func honoursContext(lock TimedLocker) error {
	lock.Lock()
	defer lock.Unlock()
	if err := endsWithContext(lock.LockContext); err != nil {
		return fmt.Errorf("needs by=timer: LockContext: %w", err)
	}
	return nil
}

func honoursTimeout(lock TimedLocker) error {
	const limit = 2 * time.Millisecond
	lock.Lock()
	defer lock.Unlock()
	err := outcome(func() error {
		// Half, as a lock may read a coarser clock.
		if start := time.Now(); !lock.TryLockFor(limit) && time.Since(start) < limit/2 {
			return errors.New("it gives up before its time")
		}
		return nil
	})
	if err != nil {
		return fmt.Errorf("needs by=context: TryLockFor: %w", err)
	}
	return nil
}
