package locks

import (
	"github.com/lockbench/lockbench/locks/internal/observe"
	"github.com/lockbench/lockbench/locks/internal/seam"
	"github.com/lockbench/lockbench/locks/internal/wait"
)

// A fairQueue holds the waiters of a Fair Mutex.
//
// An aqs.Sync frees the lock and wakes its first waiter to try for it, which is what lets
// others barge. If barging is forbidden, that wastes a dozen atomic operations. So a Fair
// Mutex hands off, as a BlockingQueue does: Unlock leaves it locked, and gives it to the first
// waiter. The Mutex is flagged while it has waiters.
type fairQueue struct {
	guard  Mutex // guards line and idle, and changes of the flag
	line   line[turn]
	idle   idleWaiters
	served seam.Pointer[waiter[turn]] // the holder's waiter record, which the next Unlock adds to idle
	ledger observe.Ledger
}

// A turn is what a waiter for a Mutex, or on one of its conditions, has in place of an item.
type turn struct {
	account *observe.Account

	// On a condition:
	behind  int64      // how many sleepers had joined before it
	decided seam.Int32 // one swap decides between a signal and giving up
}

// idleWaiters holds waiter records for reuse. Unlike a wait.FreeList it relies on a lock, and
// so needs no atomic operations.
type idleWaiters struct{ line[turn] }

func (l *idleWaiters) reuse() *waiter[turn] {
	w := l.last
	if w == nil {
		return &waiter[turn]{wakeups: seam.MakeChan()}
	}
	l.remove(w)
	return w
}

func (l *idleWaiters) keep(w *waiter[turn]) {
	if l.len < wait.MaxSpares {
		l.push(w)
	}
}

// await reports false if the limit ended before the caller had m.
func (q *fairQueue) await(m *Mutex, limit *wait.Limit) bool {
	if limit.Immediate() {
		return m.hooks().TryAcquire(0)
	}
	w := q.join(m)
	if w == nil {
		return true
	}
	if limit.Park(w.wakeups, m.hooks(), observe.Exclusive) || !w.giveUp(&q.guard) {
		q.served.Store(w) // Not earlier: another goroutine may call Unlock before this one has received its token.
		return true
	}
	w.item.account.Leave()
	return false
}

// join puts the caller in line. It returns nil if m was free, and the caller has it.
func (q *fairQueue) join(m *Mutex) *waiter[turn] {
	q.guard.Lock()
	for m.hooks().FlagWaiters() {
		if m.hooks().TryAcquire(0) {
			q.guard.Unlock()
			return nil
		}
	}
	w := q.idle.reuse()
	q.pushAndUnlock(w)
	return w
}

// admit puts w, which has been signalled, in line. m is locked.
func (q *fairQueue) admit(m *Mutex, w *waiter[turn]) {
	q.guard.Lock()
	m.hooks().FlagWaiters()
	q.pushAndUnlock(w)
}

func (q *fairQueue) pushAndUnlock(w *waiter[turn]) {
	w.item.account = q.ledger.Join()
	q.line.push(w)
	q.guard.Unlock()
}

// pass hands m to the first in line, or frees it.
func (q *fairQueue) pass(m *Mutex) {
	q.guard.Lock()
	if w := q.served.Swap(nil); w != nil {
		q.idle.keep(w)
	}
	if q.line.first == nil {
		state := m.state.Swap(0)
		q.guard.Unlock()
		if state&mutexLocked == 0 { // Two unlocks raced for one hold.
			panic(misuse(mutexKind, unlockOfUnlocked))
		}
		return
	}
	w := q.line.pop()
	q.guard.Unlock()
	q.ledger.Bill()
	w.item.account.Leave()
	w.wakeups.Send()
}

func (q *fairQueue) len() int {
	q.guard.Lock()
	defer q.guard.Unlock()
	return q.line.len
}
