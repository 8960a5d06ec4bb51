package observe

import (
	"sync"
	"sync/atomic"
	"time"
)

// A Biller records a sample of the contention profile. A goroutine calls it when it wakes a
// waiter, with the time that all waiters have spent in that queue since the last such call.
type Biller func(delay time.Duration)

var biller atomic.Pointer[Biller]

// SetBiller installs b for the whole process. Nil removes it.
func SetBiller(b Biller) {
	if b == nil {
		biller.Store(nil)
		return
	}
	biller.Store(&b)
}

// A Ledger holds a queue's Account, which it allocates once a Biller is installed.
type Ledger struct{ account atomic.Pointer[Account] }

// Join counts a new waiter, and returns the account that it must leave. That is nil
// while there is no Biller.
func (l *Ledger) Join() *Account {
	if biller.Load() == nil {
		return nil
	}
	return l.join()
}

func (l *Ledger) join() *Account {
	if l.account.Load() == nil {
		l.account.CompareAndSwap(nil, new(Account))
	}
	a := l.account.Load()
	a.add(1)
	return a
}

// Bill charges the calling goroutine with the time since the last bill.
func (l *Ledger) Bill() {
	if a := l.account.Load(); a != nil {
		a.bill()
	}
}

// An Account adds up the time that goroutines spend in one queue.
type Account struct {
	mu       sync.Mutex // never held across a park
	waiters  int
	since    time.Time
	unbilled time.Duration
}

// Leave ends a wait that Join began. a may be nil.
func (a *Account) Leave() {
	if a != nil {
		a.add(-1)
	}
}

// add changes the number of waiters. When the last waiter leaves, any time that is still
// unbilled is dropped, because no release ended it.
func (a *Account) add(waiters int) {
	a.mu.Lock()
	defer a.mu.Unlock()
	a.accrue()
	if a.waiters += waiters; a.waiters == 0 {
		a.unbilled = 0
	}
}

func (a *Account) bill() {
	b := biller.Load()
	if b == nil {
		return
	}
	a.mu.Lock()
	a.accrue()
	delay := a.unbilled
	a.unbilled = 0
	a.mu.Unlock()
	if delay > 0 {
		(*b)(delay)
	}
}

func (a *Account) accrue() {
	now := time.Now()
	a.unbilled += time.Duration(a.waiters) * now.Sub(a.since)
	a.since = now
}
