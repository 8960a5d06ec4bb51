// Package locktest checks that a lock, read-write lock, condition, semaphore,
// latch, barrier or queue behaves as one. It serves any implementation, not
// only those of package locks:
//
//	func TestMyLock(t *testing.T) {
//		if err := locktest.CheckLock(NewMyLock, locktest.Options{Fair: true}); err != nil {
//			t.Fatal(err)
//		}
//	}
//
// Each Check function needs only the methods of its interface. It also checks
// the non-blocking and timed methods that it finds under the names of package
// locks, and whatever more [Options] promises.
//
// A loop of locks and unlocks hides a lost wake-up, because the next unlock wakes the waiter
// anyway. So the checks also run races: two goroutines spin until both are ready, one is
// delayed at random, each makes one call, and nothing else happens until both have returned.
//
//	race                                           finds
//	a last release or Close against a first wait   no second try before parking
//	two acquires, releases, puts or takes          a load and store for a compare-and-swap
//	a reader against a writer                      a look before the announcement
//	Await against a signaller                      an unlock before the waiter has joined
//	two releases in a row, for two sleepers        a signal only on leaving empty or full
//
// A Check function makes a new synchronizer for each trial and stops at the
// first fault. Its error opens with the id of the broken rule, as in
// docs/contract.md. Goroutines that are stuck in a faulty synchronizer are left
// behind. Narrow windows need two cores to show. Run the test with -race to
// check happens-before edges too.
package locktest

import (
	"cmp"
	"fmt"
	"time"
)

// Options lists what a synchronizer promises beyond the basics.
// A promise that means nothing for its kind, such as a fair latch, is ignored.
type Options struct {
	// Reentrant promises that the owner of a lock may lock it again,
	// and that a condition's await drops and restores every hold.
	Reentrant bool

	// Fair promises that waiters are served in order of arrival,
	// and that no blocking call overtakes them.
	Fair bool

	// Cancellable promises the Context form of each blocking method:
	// LockContext, AwaitContext, AcquireContext, PutContext and TakeContext.
	Cancellable bool

	// PanicsOnMisuse promises that misuse panics and changes nothing.
	// Misuse is an unlock, await or signal by a goroutine that does not own
	// the lock, a negative count, or a capacity below one. That of a sync.Mutex is fatal.
	PanicsOnMisuse bool

	// Ownerless promises that any goroutine may unlock a lock. Misuse is then an
	// unlock, await or signal while it is not locked.
	Ownerless bool

	// Timeout is how long a check may make no progress before it counts as hung.
	// The error then wraps [context.DeadlineExceeded]. Zero means ten seconds.
	// A deadlock, in which no goroutine can run, is reported after a tenth of it,
	// or half a second if that is longer.
	Timeout time.Duration

	// Effort is how long each stress or race check runs. Zero means 200 ms. A Check function
	// has up to ten such checks. If a busy machine confines a check to one core, it runs up to
	// four times as long.
	Effort time.Duration

	// Size, if set, is the only capacity, number of permits or number of parties
	// to build with. It suits a ring whose capacity must be a power of two.
	Size int

	// Goroutines, if set, is the most goroutines that may ever use a lock,
	// semaphore or latch. It is at least 2. Checks that need more are left out.
	Goroutines int

	// SerialReaders allows the readers of a read-write lock to wait for each other.
	SerialReaders bool
}

// allows reports whether a check may use n goroutines, its own included.
func (o Options) allows(n int) bool { return o.Goroutines == 0 || o.Goroutines >= n }

// holds reports whether a check may put n items or permits in a synchronizer.
func (o Options) holds(n int) bool { return o.Size == 0 || o.Size >= n }

const (
	defaultTimeout = 10 * time.Second
	defaultEffort  = 200 * time.Millisecond
)

// A check is one claim about a synchronizer.
type check struct {
	rule    string
	claim   string
	applies bool
	run     func(*trial)
}

// always marks a check that binds every synchronizer of its kind.
const always = true

// runChecks returns the first fault. Later checks would only repeat it, and
// those that share plain memory would set off the race detector.
func runChecks(opts Options, checks []check) error {
	switch {
	case opts.Timeout < 0:
		return fmt.Errorf("locktest: negative Timeout %v", opts.Timeout)
	case opts.Effort < 0:
		return fmt.Errorf("locktest: negative Effort %v", opts.Effort)
	case opts.Size < 0:
		return fmt.Errorf("locktest: negative Size %d", opts.Size)
	case !opts.allows(2):
		return fmt.Errorf("locktest: Goroutines is %d, but a check needs at least 2", opts.Goroutines)
	}
	opts.Timeout, opts.Effort = cmp.Or(opts.Timeout, defaultTimeout), cmp.Or(opts.Effort, defaultEffort)
	pool := new(goroutinePool)
	defer pool.stop()
	for _, c := range checks {
		if !c.applies {
			continue
		}
		if err := runTrial(c.run, pool, opts); err != nil {
			return fmt.Errorf("%s: %s: %w", c.rule, c.claim, err)
		}
	}
	return nil
}
