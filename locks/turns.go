package locks

import (
	"github.com/lockbench/lockbench/locks/internal/observe"
	"github.com/lockbench/lockbench/locks/internal/seam"
	"github.com/lockbench/lockbench/locks/internal/wait"
)

// turns is the waiters of a Fair Mutex.
//
// An aqs.Sync frees the lock and has its first waiter try for it, which is what lets
// others barge. Where nobody may, that is a dozen atomic steps for nothing. So a
// Fair Mutex waits as a BlockingQueue does: Unlock leaves it locked, and hands it
// to the first in line. It is flagged while anybody is in line.
type turns struct {
	guard  Mutex // for the line and the idle, and for changes of the flag
	line   line[turn]
	idle   idlers
	served seam.Pointer[waiter[turn]] // left by the holder, for the next Unlock to put among the idle
	ledger observe.Ledger
}

// A turn is what a waiter for a Mutex, or on one of its conditions, has in place of an item.
type turn struct {
	account *observe.Account

	// On a condition:
	behind  int64      // how many sleepers had joined before it
	decided seam.Int32 // one swap decides between a signal and giving up
}

// idlers is waiters for reuse. Unlike a wait.FreeList it needs a lock, and so no atomic step.
type idlers struct{ line[turn] }

func (l *idlers) reuse() *waiter[turn] {
	w := l.last
	if w == nil {
		return &waiter[turn]{wakeups: seam.MakeChan()}
	}
	l.remove(w)
	return w
}

func (l *idlers) keep(w *waiter[turn]) {
	if l.len < wait.MaxSpares {
		l.push(w)
	}
}

// await reports false if the limit ended before the caller had m.
func (t *turns) await(m *Mutex, limit *wait.Limit) bool {
	if limit.Immediate() {
		return m.hooks().TryAcquire(0)
	}
	w := t.join(m)
	if w == nil {
		return true
	}
	if limit.Park(w.wakeups, m.hooks(), observe.Exclusive) || !w.giveUp(&t.guard) {
		t.served.Store(w) // Only now: another goroutine may unlock for one that has yet to take its token.
		return true
	}
	w.item.account.Leave()
	return false
}

// join puts the caller in line. It returns nil if m was free, and the caller has it.
func (t *turns) join(m *Mutex) *waiter[turn] {
	t.guard.Lock()
	for m.hooks().FlagWaiters() {
		if m.hooks().TryAcquire(0) {
			t.guard.Unlock()
			return nil
		}
	}
	w := t.idle.reuse()
	t.pushAndUnlock(w)
	return w
}

// admit puts w, which has been signalled, in line. m is locked.
func (t *turns) admit(m *Mutex, w *waiter[turn]) {
	t.guard.Lock()
	m.hooks().FlagWaiters()
	t.pushAndUnlock(w)
}

func (t *turns) pushAndUnlock(w *waiter[turn]) {
	w.item.account = t.ledger.Join()
	t.line.push(w)
	t.guard.Unlock()
}

// pass hands m to the first in line, or frees it.
func (t *turns) pass(m *Mutex) {
	t.guard.Lock()
	if w := t.served.Swap(nil); w != nil {
		t.idle.keep(w)
	}
	if t.line.first == nil {
		state := m.state.Swap(0)
		t.guard.Unlock()
		if state&mutexLocked == 0 { // Two unlocks raced for one hold.
			panic(misuse(mutexKind, unlockOfUnlocked))
		}
		return
	}
	w := t.line.pop()
	t.guard.Unlock()
	t.ledger.Bill()
	w.item.account.Leave()
	w.wakeups.Send()
}

func (t *turns) len() int {
	t.guard.Lock()
	defer t.guard.Unlock()
	return t.line.len
}
