package locks_test

import (
	"os/exec"
	"reflect"
	"runtime"
	"strings"
	"sync"
	"testing"
	"testing/synctest"
	"time"
	"unsafe"

	"github.com/lockbench/lockbench/locks"
	"github.com/lockbench/lockbench/locks/internal/bubble"
)

var ownerlessLocks = map[string]func(locks.Policy) anyLock{
	"Mutex":   func(p locks.Policy) anyLock { return locks.NewMutex(p) },
	"RWMutex": func(p locks.Policy) anyLock { return locks.NewRWMutex(p) },
}

func eachOwnerless(t *testing.T, f func(t *testing.T, kind string, l anyLock)) {
	t.Helper()
	for kind, newLock := range ownerlessLocks {
		t.Run(kind, func(t *testing.T) {
			eachPolicy(t, func(t *testing.T, p locks.Policy) { f(t, kind, newLock(p)) })
		})
	}
}

func TestM1_AnyGoroutineUnlocksAndNoneReenters(t *testing.T) {
	eachOwnerless(t, func(t *testing.T, _ string, l anyLock) {
		holder := bubble.Do(t, l.Lock)
		holder.Do(func() { bubble.Equal(t, "TryLock by the holder", l.TryLock(), false) })
		holder.Block(l.Lock)
		l.Unlock()
		holder.MustBeDone()
		bubble.Do(t, l.Unlock)
		bubble.Equal(t, "IsLocked", l.IsLocked(), false)
	})
}

// An unseenEvent orders two goroutines without the race detector's knowledge, as a pipe to another process would.
type unseenEvent bool

//go:norace
func (e *unseenEvent) happen() { *e = true }

//go:norace
func (e *unseenEvent) await() {
	for !*e {
		runtime.Gosched()
	}
}

func TestM1_UnlockNeedNotBeOrderedAfterItsLock(t *testing.T) {
	for range 200 { // The detector remembers only the last few accesses to a word.
		var (
			m    locks.Mutex
			held unseenEvent
			wg   sync.WaitGroup
		)
		wg.Go(func() { held.await(); m.Unlock() })
		m.Lock()
		wg.Go(func() { m.Lock(); held.happen() })
		for !m.HasWaiters() {
			runtime.Gosched()
		}
		m.Unlock()
		wg.Wait()
		bubble.Equal(t, "IsLocked", m.IsLocked(), false)
	}
}

func TestM2_ZeroValueIsAdaptiveAndInitChangesIt(t *testing.T) {
	var s struct {
		m  locks.Mutex
		rw locks.RWMutex
		l  locks.ReentrantLock
		r  locks.ReentrantReadWriteLock
	}
	bubble.Equal(t, "a zero Mutex", s.m.Policy(), locks.Adaptive)
	bubble.Equal(t, "a zero RWMutex", s.rw.Policy(), locks.Adaptive)
	for _, l := range []anyLock{&s.m, &s.rw, &s.l, &s.r} {
		for _, p := range policies {
			l.Init(p)
			bubble.Equal(t, "Policy", l.Policy(), p)
		}
		bubble.Panics(t, func() { l.Init(locks.Adaptive + 1) }, reflect.TypeOf(l).Elem().Name(), "olicy")
	}
}

// The head is woken once it is overdue, and beaten. No Lock may then pass it.
func TestM2_A2_ZeroValueStarvesNobody(t *testing.T) {
	bubble.OneCore(t)
	bubble.Run(t, func(t *testing.T) {
		for _, l := range []anyLock{new(locks.Mutex), new(locks.RWMutex)} {
			var served journal
			l.Lock()
			bubble.Block(t, func() { locked(l, func() { served.add(1) }) })
			time.Sleep(time.Millisecond)
			l.Unlock()
			if l.TryLock() {
				synctest.Wait()
				l.Unlock()
			}
			locked(l, func() { served.add(2) })
			served.mustBe(t, 1, 2)
		}
	})
}

func TestM3_SmallAndFreeOfAllocations(t *testing.T) {
	if size := unsafe.Sizeof(locks.Mutex{}); size > 16 {
		t.Errorf("a Mutex takes %d bytes", size)
	}
	const runs = 100
	mutexes, rws, next, ctx := make([]locks.Mutex, runs+1), make([]locks.RWMutex, runs+1), 0, t.Context()
	allocs := testing.AllocsPerRun(runs, func() {
		for _, l := range [...]anyLock{&mutexes[next], &rws[next]} {
			l.Init(policies[next%len(policies)])
			l.Lock()
			l.TryLock()
			l.Unlock()
			mustSucceed(l.LockContext(ctx))
			l.Unlock()
			l.TryLockFor(time.Second)
			l.Unlock()
		}
		rws[next].RLock()
		rws[next].TryRLock()
		rws[next].RUnlock()
		rws[next].RUnlock()
		next++
	})
	bubble.Equal(t, "allocations of a new lock", allocs, 0)
}

func TestWaitsForAMutexReuseTheirRecords(t *testing.T) {
	for _, p := range policies {
		m, start, done := locks.NewMutex(p), make(chan bool), make(chan bool)
		go func() {
			for range start {
				m.Lock()
				done <- true
			}
		}()
		m.Lock()
		allocs := testing.AllocsPerRun(100, func() {
			for start <- true; !m.HasWaiters(); {
				runtime.Gosched()
			}
			m.Unlock()
			<-done
		})
		close(start)
		bubble.Equal(t, "allocations of a wait, "+p.String(), allocs, 0)
	}
}

func TestFastPathsInline(t *testing.T) {
	build := exec.CommandContext(t.Context(), "go", "build", "-gcflags=-m", ".")
	build.Env = append(build.Environ(), "GOARCH=amd64") // On 386 an atomic is a call, which costs too much to inline.
	out, err := build.CombinedOutput()
	if err != nil {
		t.Fatalf("%v\n%s", err, out)
	}
	for _, method := range []string{"Mutex).Lock", "Mutex).Unlock", "RWMutex).Lock", "RWMutex).Unlock", "RWMutex).RLock", "RWMutex).RUnlock"} {
		if !strings.Contains(string(out), "can inline (*"+method+"\n") {
			t.Errorf("(*%s does not inline", method)
		}
	}
}

func TestM4_Q10_UnlockOfAFreeLockPanics(t *testing.T) {
	eachOwnerless(t, func(t *testing.T, kind string, l anyLock) {
		for range 2 { // Before it has had a queue, and after.
			bubble.Panics(t, l.Unlock, "locks: "+kind+":", "Unlock")
			l.Lock()
			waiter := bubble.Block(t, func() { locked(l, func() {}) })
			l.Unlock()
			waiter.MustBeDone()
		}
	})
}

func TestM4_L4_L5_OnlyTryLockMayBargeAFairMutex(t *testing.T) {
	bubble.OneCore(t)
	for kind, newLock := range ownerlessLocks {
		inBubble(t, kind, func(t *testing.T) {
			for range raceTries {
				l := newLock(locks.Fair)
				l.Lock()
				waiter := bubble.Block(t, l.Lock)
				l.Unlock()
				bubble.Equal(t, "TryLockFor(0)", l.TryLockFor(0), false)
				if l.TryLock() {
					waiter.MustWait()
					l.Unlock()
				}
				waiter.MustBeDone()
				l.Unlock()
				bubble.Equal(t, "TryLockFor(0) with nobody waiting", l.TryLockFor(0), true)
			}
		})
	}
}

func TestM5_HasEveryMethodOfItsNamesake(t *testing.T) {
	for ours, theirs := range map[sync.Locker]sync.Locker{new(locks.Mutex): new(sync.Mutex), new(locks.RWMutex): new(sync.RWMutex)} {
		for method, bound := range reflect.ValueOf(theirs).Methods() {
			if own := reflect.ValueOf(ours).MethodByName(method.Name); !own.IsValid() || own.Type() != bound.Type() {
				t.Errorf("%T has no %s like %T's", ours, method.Name, theirs)
			}
		}
	}
}

func TestM5_WorksWithSyncCond(t *testing.T) {
	eachOwnerless(t, func(t *testing.T, _ string, l anyLock) {
		c := sync.NewCond(l)
		waiter := bubble.Block(t, func() { locked(l, c.Wait) })
		l.Lock()
		c.Signal()
		waiter.MustWait()
		l.Unlock()
		waiter.MustBeDone()
	})
}

func TestM7_C1_ConditionNeedsTheMutexLocked(t *testing.T) {
	eachPolicy(t, func(t *testing.T, p locks.Policy) {
		m := locks.NewMutex(p)
		c := m.NewCondition()
		for _, f := range []func(){c.Await, c.Signal, c.SignalAll, func() { _ = c.AwaitContext(bubble.DoneContext()) }} {
			bubble.Panics(t, f, "Condition", "hold")
		}
		waiter := blockInAwait(t, m, c)
		bubble.Do(t, m.Lock)
		bubble.Do(t, c.Signal)
		waiter.MustWait()
		bubble.Do(t, m.Unlock)
		waiter.MustBeDone()
	})
}

func TestM7_SignalsGoToTheOldestWaiter(t *testing.T) {
	eachPolicy(t, func(t *testing.T, p locks.Policy) {
		m := locks.NewMutex(p)
		c, other := m.NewCondition(), m.NewCondition()
		var served journal
		for turn := range 4 {
			await := []func(){c.Await, func() { c.AwaitFor(time.Hour) }}[turn%2]
			bubble.Block(t, func() { locked(m, func() { await(); served.add(turn) }) })
		}
		last := blockInAwait(t, m, other)
		for left := 3; left > 0; left-- {
			locked(m, func() { c.Signal(); bubble.Equal(t, "QueueLength", c.QueueLength(), left) })
			synctest.Wait()
		}
		served.mustBe(t, 0, 1, 2)
		m.Lock()
		c.SignalAll()
		other.SignalAll()
		bubble.Equal(t, "AwaitFor, which unlocks for the signalled", c.AwaitFor(time.Second), false)
		last.MustBeDone()
		served.mustBe(t, 0, 1, 2, 3)
		m.Unlock()
	})
}

func TestM7_C4_FairMutexQueuesTheSignalled(t *testing.T) {
	bubble.Run(t, func(t *testing.T) {
		var m locks.Mutex
		c := m.NewCondition() // Before Init, as a composite literal might have it.
		m.Init(locks.Fair)
		var served journal
		bubble.Block(t, func() { locked(&m, func() { c.Await(); served.add(1) }) })
		m.Lock()
		c.Signal()
		mustHaveWaiters(t, &m, 1)
		m.Unlock()
		locked(&m, func() { served.add(2) })
		served.mustBe(t, 1, 2)
	})
}

func TestM7_C7_C8_SignalIsNotLostToAWaiterThatGivesUp(t *testing.T) {
	for name, form := range awaitForms {
		t.Run(name, func(t *testing.T) {
			eachPolicy(t, func(t *testing.T, p locks.Policy) {
				m := locks.NewMutex(p)
				c := m.NewCondition()
				for _, signalFirst := range []bool{true, false} {
					await, giveUp := form(t, c)
					var signalled bool
					head := bubble.Block(t, func() { locked(m, func() { signalled = await() }) })
					next := blockInAwait(t, m, c)
					m.Lock()
					if signalFirst {
						c.Signal()
					}
					giveUp()
					head.MustWait()
					if !signalFirst {
						c.Signal()
					}
					m.Unlock()
					head.MustBeDone()
					bubble.Equal(t, "signalled", signalled, signalFirst)
					bubble.Equal(t, "the next waiter still waits", next.Waits(), signalFirst)
					locked(m, c.Signal)
					next.MustBeDone()
				}
			})
		})
	}
}
