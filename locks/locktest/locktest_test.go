package locktest_test

import (
	"fmt"
	"runtime"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"github.com/lockbench/lockbench/locks/baseline"
	"github.com/lockbench/lockbench/locks/locktest"
)

// slight keeps these tests quick. What more effort catches is for scripts/catchrates to show.
const slight = 3 * time.Millisecond

func ExampleCheckLock() {
	newMutex := func() *sync.Mutex { return new(sync.Mutex) }
	fmt.Println(locktest.CheckLock(newMutex, locktest.Options{}))
	fmt.Println(locktest.CheckLock(newMutex, locktest.Options{Cancellable: true}))
	// Output:
	// <nil>
	// Q5: LockContext refuses a done context: Options.Cancellable is set, but there is no method LockContext
}

// A ticketLock is fair, and its waiters never sleep.
type ticketLock struct{ issued, served atomic.Uint32 }

func (l *ticketLock) Lock() {
	for ticket := l.issued.Add(1) - 1; l.served.Load() != ticket; {
		runtime.Gosched()
	}
}

func (l *ticketLock) Unlock() { l.served.Add(1) }

func TestSpinLockPasses(t *testing.T) {
	if err := locktest.CheckLock(func() *ticketLock { return new(ticketLock) }, locktest.Options{Fair: true, Effort: slight}); err != nil {
		t.Fatal(err)
	}
}

func TestBargingMutexIsNotFair(t *testing.T) {
	// On one core the woken waiter cannot outrun the goroutine that woke it.
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(1))
	err := locktest.CheckLock(func() *sync.Mutex { return new(sync.Mutex) }, locktest.Options{Fair: true, Effort: slight})
	if err == nil || !strings.HasPrefix(err.Error(), "Q2: ") {
		t.Fatalf("got %v, want a fault against Q2", err)
	}
}

func TestBadOptionsAreRefused(t *testing.T) {
	for want, opts := range map[string]locktest.Options{
		"negative Timeout": {Timeout: -1}, "negative Effort": {Effort: -1}, "negative Size": {Size: -1}, "at least 2": {Goroutines: 1},
	} {
		if err := locktest.CheckLock(sound.lock, opts); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func TestSizeIsTheOnlyOneBuilt(t *testing.T) {
	for _, size := range []int{1, 2, 8} {
		opts := locktest.Options{Size: size, Effort: slight}
		only := func(n int) int {
			if n != size {
				t.Errorf("built with %d, want %d", n, size)
			}
			return n
		}
		mustPass(t, map[string]error{
			"queue":     locktest.CheckQueue(func(n int) *queue { return sound.queue(only(n)) }, opts),
			"semaphore": locktest.CheckSemaphore(func(n int) *semaphore { return sound.semaphore(only(n)) }, opts),
			"barrier":   locktest.CheckBarrier(func(n int) *baseline.ChanBarrier { return baseline.NewChanBarrier(only(n)) }, opts),
		})
	}
}

func TestPanicIsReported(t *testing.T) {
	err := locktest.CheckLock(func() *sync.Mutex { panic("out of locks") }, locktest.Options{Effort: slight})
	if err == nil || !strings.Contains(err.Error(), "panicked: out of locks") {
		t.Fatalf("got %v", err)
	}
}

func TestFaultsAreCaught(t *testing.T) {
	everything := locktest.Options{Reentrant: true, Fair: true, Cancellable: true, PanicsOnMisuse: true, Effort: slight}
	orderly := locktest.Options{Fair: true, Cancellable: true, Effort: slight}
	kinds := []struct {
		name  string
		check func(fault) error
		rules map[fault]string // the rule that each fault breaks
	}{
		{"lock", func(f fault) error { return locktest.CheckLock(f.lock, everything) }, map[fault]string{
			admitsTwo: "Q3", losesWakeUp: "Q3", servesNewest: "Q2", ignoresDoneContext: "Q5", keepsQuitter: "Q6",
			cannotReenter: "L2", freesEarly: "L2", anyoneUnlocks: "L3",
		}},
		{"condition", func(f fault) error { return locktest.CheckCondition(f.condition, everything) }, map[fault]string{
			keepsLock: "C2", remembersSignal: "C5", signalsEveryone: "C4", signalsNewest: "C4",
			forgetsHolds: "C3", signalsQuitter: "C7", cancelBeatsSignal: "C9",
		}},
		{"semaphore", func(f fault) error { return locktest.CheckSemaphore(f.semaphore, orderly) }, map[fault]string{
			admitsTwo: "Q3", timesOutEarly: "Q6", wrapsDuration: "Q7", triesHalf: "S1",
			wakesOnlyOne: "S4", barges: "S4", quitsSilently: "S5",
		}},
		{"latch", func(f fault) error { return locktest.CheckLatch(f.latch, locktest.Options{Effort: slight}) }, map[fault]string{
			opensEarly: "D2", shutsAgain: "Q3", losesWakeUp: "Q3",
		}},
		{"queue", func(f fault) error { return locktest.CheckQueue(f.queue, locktest.Options{Effort: slight}) }, map[fault]string{
			isStack: "K1", overfills: "Q3", dropsItem: "K3", repeatsItem: "K3", closeDrops: "K6",
		}},
	}
	for _, kind := range kinds {
		t.Run(kind.name+"/sound", func(t *testing.T) {
			if err := onFakeClock(t, kind.check, sound); err != nil {
				t.Fatal(err)
			}
		})
		for f, rule := range kind.rules {
			t.Run(kind.name+"/"+string(f), func(t *testing.T) {
				err := onFakeClock(t, kind.check, f)
				if err == nil || !strings.HasPrefix(err.Error(), rule+": ") {
					t.Fatalf("got %v, want a fault against %s", err, rule)
				}
				t.Log(err)
			})
		}
	}
}

// onFakeClock runs a check in a bubble, where a hang times out at once.
func onFakeClock(t *testing.T, check func(fault) error, f fault) error {
	t.Helper()
	verdict := make(chan error, 1)
	func() {
		// A bubble panics if it ends with goroutines stuck, as a fault leaves them.
		defer func() {
			if p := recover(); p != nil && (f == sound || len(verdict) == 0) {
				panic(p)
			}
		}()
		synctest.Test(t, func(*testing.T) { verdict <- check(f) })
	}()
	return <-verdict
}
