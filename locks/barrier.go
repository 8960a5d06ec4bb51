package locks

import (
	"cmp"
	"context"
	"time"

	"github.com/lockbench/lockbench/locks/internal/observe"
	"github.com/lockbench/lockbench/locks/internal/seam"
	"github.com/lockbench/lockbench/locks/internal/wait"
	"github.com/lockbench/lockbench/locks/park"
)

// A CyclicBarrier makes a fixed number of goroutines, the parties, wait for each other. The
// last to arrive releases them all, and the next round begins.
//
// A round completes for every party or for none. If one gives up, the barrier is
// broken: every await returns [ErrBrokenBarrier] until Reset.
//
// Each arrival happens before the action, and the action before each return.
type CyclicBarrier struct {
	guard   Mutex
	parties int
	action  func()

	// Guarded by guard.
	broken       bool
	generation   *generation
	waiting      int            // parties in the current round
	watched      []watchedParty // those of them that have a context
	actionRunner seam.Int64     // the goroutine that is running the action, or 0

	// Every change wakes all waiters, which then check what changed. If there are few parties,
	// those with no context or timeout sleep on the Cond. All other waiters sleep on the
	// channel, which the first of them makes.
	sleepers seam.Cond
	wakeups  seam.Chan
}

// A generation is a series of rounds that complete, ending with one that fails. From its
// generation, a party can tell how its round ended without taking the lock, however late it
// wakes.
type generation struct {
	completed seam.Int64
	failed    seam.Bool
	quitter   int // the index of the party that gave up, or 0; set before failed
}

// A round is identified by its generation, and by how many rounds of that generation completed
// before it.
type round struct {
	*generation
	number int64
}

func (r round) hasEnded() bool { return r.completed.Load() > r.number || r.failed.Load() }

// outcome returns the results of a party of r, which has ended.
func (r round) outcome(index int, limit *wait.Limit) (int, error) {
	switch {
	case r.completed.Load() > r.number:
		return index, nil
	case r.quitter == index:
		return -1, cmp.Or(limit.Err(), errNoWait)
	}
	return -1, ErrBrokenBarrier
}

type watchedParty struct {
	index int
	ctx   context.Context
}

const barrierKind = "CyclicBarrier"

// NewCyclicBarrier returns a barrier for the given number of parties, and panics
// if that is less than one. The last party to arrive in each round runs action,
// unless it is nil, before any party returns. If action panics, the barrier
// breaks and the panic goes on.
func NewCyclicBarrier(parties int, action func()) *CyclicBarrier {
	if parties < 1 {
		panic(misuse(barrierKind, "fewer than one party"))
	}
	b := &CyclicBarrier{parties: parties, action: action, generation: new(generation)}
	b.guard.guards = barrierState
	b.guard.Init(Nonfair) // A round ends only when all have had their turn.
	b.sleepers.L = (*barrierSubject)(b)
	return b
}

// Await waits until all parties have arrived. It returns the caller's index:
// parties-1 for the first to arrive, 0 for the last, and -1 with an error.
func (b *CyclicBarrier) Await() (index int, err error) { return b.await(nil) }

// AwaitContext is like Await, but breaks the barrier and returns ctx.Err() if ctx is
// done, or ends before the round does.
func (b *CyclicBarrier) AwaitContext(ctx context.Context) (index int, err error) {
	_ = ctx.Done // A nil context must panic here, or it would count as a time-out.
	return b.await(wait.Context(ctx))
}

// AwaitFor is like Await, but breaks the barrier if d passes before the round ends.
// It reports whether the round completed. If not, the barrier broke or was reset.
func (b *CyclicBarrier) AwaitFor(d time.Duration) (index int, ok bool) {
	limit := wait.For(d)
	defer limit.Stop()
	index, _ = b.await(limit)
	return index, index >= 0
}

// Reset returns the barrier to its initial state. The parties that are waiting get
// [ErrBrokenBarrier]. If another goroutine is running the action, Reset first waits for it to
// finish.
func (b *CyclicBarrier) Reset() {
	b.guard.Lock()
	for b.actionRunsElsewhere() {
		b.unlockAndSleep(nil, observe.Exclusive)
		b.guard.Lock()
	}
	b.broken = false
	b.failRound()
	b.unlockAndWake()
}

// IsBroken reports whether the barrier is broken.
func (b *CyclicBarrier) IsBroken() bool {
	b.guard.Lock()
	defer b.guard.Unlock()
	return b.broken
}

// Parties returns the number of parties.
func (b *CyclicBarrier) Parties() int { return b.parties }

// QueueLength returns the number of parties that wait for the round to end.
func (b *CyclicBarrier) QueueLength() int {
	b.guard.Lock()
	defer b.guard.Unlock()
	return b.waiting
}

// HasWaiters reports whether any party waits for the round to end.
func (b *CyclicBarrier) HasWaiters() bool { return b.QueueLength() != 0 }

func (b *CyclicBarrier) await(limit *wait.Limit) (index int, err error) {
	if b.parties == 0 {
		panic(misuse(barrierKind, "Await on a barrier that NewCyclicBarrier did not make"))
	}
	if err := b.enter(limit); err != nil {
		return -1, err
	}
	if index = b.parties - 1 - b.waiting; index == 0 {
		return b.completeAndUnlock()
	}
	b.waiting++
	if ctx := limit.Context(); ctx != nil {
		b.watched = append(b.watched, watchedParty{index, ctx})
	}
	mine := round{b.generation, b.generation.completed.Load()}
	for activeLimit := limit; !mine.hasEnded(); {
		woken := true
		switch plain := activeLimit.Plain(); {
		case plain && b.parties < wait.ManyWaiters:
			b.sleepers.Wait()
		case plain:
			b.unlockForSleep().Recv()
		default:
			woken = b.unlockAndSleep(activeLimit, observe.Barrier)
		}
		if mine.hasEnded() {
			return mine.outcome(index, limit)
		}
		b.guard.Lock()
		if !woken && !mine.hasEnded() && b.actionRunner.Load() == 0 {
			mine.quitter = index
			b.breakAndUnlock()
			return mine.outcome(index, limit)
		}
		if !woken {
			activeLimit = nil // Once the action has begun it is too late to give up.
		}
	}
	b.guard.Unlock()
	return mine.outcome(index, limit)
}

// enter returns nil with the guard held and a round open to the caller.
func (b *CyclicBarrier) enter(limit *wait.Limit) error {
	for inTime := true; ; inTime = b.unlockAndSleep(limit, observe.Exclusive) {
		b.guard.Lock()
		switch {
		case b.broken:
			b.guard.Unlock()
			return ErrBrokenBarrier
		case !inTime || limit.Err() != nil:
			if !b.actionRunsElsewhere() && b.findQuitter() {
				b.breakAndUnlock()
				return ErrBrokenBarrier
			}
			b.breakAndUnlock()
			return cmp.Or(limit.Err(), errNoWait)
		case !b.actionRunsElsewhere():
			return nil
		}
	}
}

// completeAndUnlock ends the round. The last party to arrive calls it.
func (b *CyclicBarrier) completeAndUnlock() (index int, err error) {
	if b.findQuitter() {
		b.breakAndUnlock()
		return -1, ErrBrokenBarrier
	}
	if e := b.generation; b.action != nil {
		if b.runAction(); e != b.generation { // The action itself called Reset.
			b.unlockAndWake()
			return -1, ErrBrokenBarrier
		}
	}
	b.generation.completed.Add(1)
	b.emptyRound()
	b.unlockAndWake()
	return 0, nil
}

// findQuitter reports whether the context of a waiting party has ended. Such a party has given
// up, even if it has not run since. It gets its context's error, and the others get
// ErrBrokenBarrier.
func (b *CyclicBarrier) findQuitter() bool {
	for _, party := range b.watched {
		if seam.Err(party.ctx) != nil {
			b.generation.quitter = party.index
			return true
		}
	}
	return false
}

// runAction releases the guard while the action runs, so that the action may use the barrier
// and a new arrival can give up. If the action panics or calls Goexit, runAction breaks the
// barrier and leaves the guard unlocked.
func (b *CyclicBarrier) runAction() {
	outer, returned := b.actionRunner.Swap(park.GoroutineID()), false
	b.guard.Unlock()
	defer func() {
		b.guard.Lock()
		b.actionRunner.Store(outer)
		if !returned {
			b.breakAndUnlock()
		}
	}()
	b.action()
	returned = true
}

func (b *CyclicBarrier) actionRunsElsewhere() bool {
	actionRunner := b.actionRunner.Load()
	return actionRunner != 0 && actionRunner != park.GoroutineID()
}

// breakAndUnlock breaks the barrier. A round whose action is running still completes, because
// all its parties have arrived.
func (b *CyclicBarrier) breakAndUnlock() {
	b.broken = true
	if !b.actionRunsElsewhere() {
		b.failRound()
	}
	b.unlockAndWake()
}

func (b *CyclicBarrier) failRound() {
	if b.generation != nil { // It is nil in a zero CyclicBarrier.
		b.generation.failed.Store(true)
	}
	b.generation = new(generation)
	b.emptyRound()
}

func (b *CyclicBarrier) emptyRound() {
	clear(b.watched)
	b.waiting, b.watched = 0, b.watched[:0]
}

// unlockAndSleep reports false if the limit ended before the next unlockAndWake.
func (b *CyclicBarrier) unlockAndSleep(limit *wait.Limit, mode observe.Mode) bool {
	return limit.Park(b.unlockForSleep(), (*barrierSubject)(b), mode)
}

func (b *CyclicBarrier) unlockForSleep() seam.Chan {
	if b.wakeups == (seam.Chan{}) {
		b.wakeups = seam.MakeChan()
	}
	wakeups := b.wakeups
	b.guard.Unlock()
	return wakeups
}

func (b *CyclicBarrier) unlockAndWake() {
	wakeups := b.wakeups
	b.wakeups = seam.Chan{}
	b.guard.Unlock() // Unlock first, so that the woken parties do not find the guard held.
	if wakeups != (seam.Chan{}) {
		wakeups.Close()
	}
	b.sleepers.Broadcast()
}

// barrierSubject is a CyclicBarrier as its Cond and an observer see it.
type barrierSubject CyclicBarrier

func (s *barrierSubject) Unlock() { s.guard.Unlock() }

func (*barrierSubject) Lock() {} // A woken party seldom needs the guard again.

func (*barrierSubject) Kind() string { return barrierKind }

func (s *barrierSubject) Owners() (int64, []int64) { return s.actionRunner.Load(), nil }
