package locks

import (
	"math"
	"slices"

	"github.com/lockbench/lockbench/locks/park"
)

// rwState is the state word of a ReentrantReadWriteLock.
//
//	state  layout, from the top bit down       changed by
//	free   0                                   anyone
//	read   0, inline (39 bits), listed (24)    any reader, old or new
//	write  1, alsoReads, hold word (62 bits)   the writer
//
// One read hold can be stored inline, as its goroutine's id. A lone reader therefore takes and
// drops the lock with one compare-and-swap each, as a writer does. All other read holds are
// listed by goroutine in readHolds, and counted here. A writer's read holds are listed, but
// not counted until it downgrades.
type rwState int64

const (
	writing   rwState = math.MinInt64
	alsoReads rwState = 1 << 62

	listedBits  = 24
	maxListed   = 1<<listedBits - 1
	maxInlineID = 1<<(63-listedBits) - 1 // Later goroutines are always listed.
)

func writtenBy(id int64) rwState    { return writing | rwState(id) }
func readInlineBy(id int64) rwState { return rwState(id << listedBits) }

func (s rwState) isWriting() bool { return s < 0 }

// writer returns the id of the writer, or 0.
func (s rwState) writer() int64 {
	if !s.isWriting() {
		return 0
	}
	return holder(int64(s))
}

// inlineReader and listed have a meaning only if nobody is writing.
func (s rwState) inlineReader() int64 { return int64(s >> listedBits) }
func (s rwState) listed() int         { return int(s & maxListed) }

// rwHooks is a ReentrantReadWriteLock as the queue and an observer see it. The
// argument of an exclusive hook is a whole state.
type rwHooks ReentrantReadWriteLock

func (l *ReentrantReadWriteLock) hooks() *rwHooks { return (*rwHooks)(l) }

func (h *rwHooks) lock() *ReentrantReadWriteLock { return (*ReentrantReadWriteLock)(h) }

func (h *rwHooks) TryAcquire(state int64) bool {
	return h.sync.State() == 0 && h.sync.CompareAndSwapState(0, state)
}

// TryRelease drops all write holds, and keeps the writer's read holds.
func (h *rwHooks) TryRelease(state int64) bool {
	l := h.lock()
	h.sync.SetState(int64(l.readHoldsOf(rwState(state).writer(), rwState(state))))
	return true
}

// TryAcquireShared admits goroutine id as a new reader, unless a writer is first
// in line. If readers could pass it, they could starve it.
func (h *rwHooks) TryAcquireShared(id int64) bool {
	return !h.sync.FirstIsExclusive() && h.lock().addReadHold(id)
}

// TryReleaseShared drops a read hold of goroutine id.
func (h *rwHooks) TryReleaseShared(id int64) bool {
	l := h.lock()
	state := l.state()
	if !state.isWriting() && state.inlineReader() == id {
		return h.sync.AddState(-int64(readInlineBy(id))) == 0
	}
	listed := l.listed.Load()
	if !listed.drop(id) {
		panic(misuse(rwLockKind, "RUnlock by a goroutine that does not hold the read lock"))
	}
	if !state.isWriting() {
		return h.sync.AddState(-1) == 0
	}
	if listed.count(id) == 0 {
		h.sync.SetState(int64(state &^ alsoReads))
	}
	return false
}

func (h *rwHooks) IsHeldExclusively() bool { return h.lock().Owner() == park.GoroutineID() }

func (h *rwHooks) CheckAwait() {
	if h.lock().state()&alsoReads != 0 {
		panic(misuse(rwLockKind, "Condition await by a goroutine that also holds the read lock"))
	}
}

func (h *rwHooks) Kind() string { return rwLockKind }

func (h *rwHooks) Owners() (int64, []int64) {
	state, readers := h.lock().state(), h.listed.Load().holders()
	if !state.isWriting() && state.inlineReader() != 0 {
		readers = append(readers, state.inlineReader())
	}
	slices.Sort(readers)
	return state.writer(), slices.Compact(readers)
}

func (l *ReentrantReadWriteLock) state() rwState { return rwState(l.sync.State()) }

// readHoldsOf returns the read holds of goroutine id, given the state.
func (l *ReentrantReadWriteLock) readHoldsOf(id int64, state rwState) int {
	count, anyListed := 0, state.listed() != 0
	if state.isWriting() {
		anyListed = state&alsoReads != 0
	} else if state.inlineReader() == id {
		count = 1
	}
	if anyListed {
		count += l.listed.Load().count(id)
	}
	return count
}

// readAlone stores goroutine id as the inline reader if the lock is free, and reports whether
// it did.
func (l *ReentrantReadWriteLock) readAlone(id int64) bool {
	return id <= maxInlineID && l.sync.CompareAndSwapState(0, int64(readInlineBy(id)))
}

// addReadHold gives goroutine id a read hold unless somebody is writing, and
// reports whether it did.
func (l *ReentrantReadWriteLock) addReadHold(id int64) bool {
	for {
		switch state := l.state(); {
		case state.isWriting():
			return false
		case state.inlineReader() == 0 && id <= maxInlineID:
			if l.sync.CompareAndSwapState(int64(state), int64(state|readInlineBy(id))) {
				return true
			}
		case state.listed() == maxListed:
			panic(misuse(rwLockKind, "read hold count overflow"))
		case l.sync.CompareAndSwapState(int64(state), int64(state+1)):
			l.list().add(id)
			return true
		}
	}
}

// reenterRead adds a read hold if goroutine id has a hold of either kind, and
// reports whether it has. Such a goroutine must not queue: it could be behind a
// writer that waits for it.
func (l *ReentrantReadWriteLock) reenterRead(id int64) bool {
	state := l.state()
	count := l.readHoldsOf(id, state)
	if count == MaxHolds {
		panic(misuse(rwLockKind, "read hold count overflow"))
	}
	if state.writer() != id {
		return count > 0 && l.addReadHold(id)
	}
	l.list().add(id)
	l.sync.SetState(int64(state | alsoReads))
	return true
}

// reenter adds a write hold if goroutine id is the writer, and reports whether
// it is.
func (l *ReentrantReadWriteLock) reenter(id int64) bool {
	state := l.state()
	if state.writer() != id {
		return false
	}
	if holds(int64(state)) == MaxHolds {
		panic(misuse(rwLockKind, "hold count overflow"))
	}
	l.sync.SetState(int64(state + anotherHold))
	return true
}

// onlyReads reports whether goroutine id has read holds and no write hold.
func (l *ReentrantReadWriteLock) onlyReads(id int64) bool {
	state := l.state()
	return !state.isWriting() && l.readHoldsOf(id, state) > 0
}

// list returns the listed read holds, which a lock gets when it first needs them.
func (l *ReentrantReadWriteLock) list() *readHolds {
	if listed := l.listed.Load(); listed != nil {
		return listed
	}
	l.listed.CompareAndSwap(nil, newReadHolds())
	return l.listed.Load()
}
