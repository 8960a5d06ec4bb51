package locks

import "github.com/lockbench/lockbench/locks/aqs"

// The state of an RWMutex, from the top bit down:
//
//	field           bits  meaning
//	writing         1     a writer holds the lock
//	flagged         1     as in a Mutex: a release must look at the queue
//	spread          1     there are more read holds in the stripes: see stripes.go
//	overlap         12    a score of how much readers have overlapped since the last write
//	waitingWriters  22    writers that spin or are queued
//	readers         26    read holds
//
// The fast paths succeed only if the state holds nothing but the caller's own hold. A waiting
// writer has moved the stripes' counts into the state, and keeps readers from using the
// stripes again.
const (
	rwReader         = 1
	rwReaders        = rwWaitingWriter - 1
	rwWaitingWriter  = 1 << 26
	rwWaitingWriters = rwOverlapPoint - rwWaitingWriter
	rwOverlapPoint   = 1 << 48
	rwOverlap        = rwSpread - rwOverlapPoint
	rwSpread         = 1 << 60
	rwFlagged        = 1 << 61
	rwWriting        = 1 << 62

	// maxReaders leaves room in the field for all that the stripes can hold.
	maxReaders = rwReaders - maxStripes*stripeLimit
)

// tryWrite takes the write hold if the lock is free and none of the bits of
// unless is set. It takes announced off the count of waiting writers.
func (rw *RWMutex) tryWrite(unless, announced int64) bool {
	for {
		state := rw.state.Load()
		if state&(rwWriting|rwReaders|rwSpread|unless) != 0 {
			return false
		}
		if rw.state.CompareAndSwap(state, state&^rwOverlap-announced+rwWriting) {
			return true
		}
	}
}

// announceWriter stops new readers, and returns the queue in which to wait for
// the old ones. The writer's hook takes the announcement back when it succeeds.
func (rw *RWMutex) announceWriter() *aqs.Sync {
	rw.state.Add(rwWaitingWriter)
	rw.gather()
	return &rw.contention().queue
}

// tryRead adds a read hold if nobody writes and none of the bits of unless is set.
func (rw *RWMutex) tryRead(unless int64) bool {
	for collided := false; ; collided = true {
		state := rw.state.Load()
		switch {
		case state&(rwWriting|unless) != 0:
			return false
		case state&rwSpread != 0 && rw.contended.Load().stripes.add():
			return true
		case state&rwReaders >= maxReaders:
			panic(misuse(rwMutexKind, "read hold count overflow"))
		}
		next := scoreRead(state, collided || state&rwReaders != 0)
		if rw.state.CompareAndSwap(state, next+rwReader) {
			if next&rwOverlap >= spreadScore {
				rw.spread()
			}
			return true
		}
	}
}

func (rw *RWMutex) runlockSlow() {
	for {
		state := rw.state.Load()
		if state&rwSpread != 0 {
			// Holds are interchangeable, so the caller need not find the one that it added.
			s := &rw.contended.Load().stripes
			if s.dropOwn() || state&rwReaders == 0 && s.dropAny() {
				return
			}
		}
		switch {
		case state&rwReaders != 0:
			if rw.tryDrop(state, rwReader) {
				return
			}
		case state&rwSpread != 0:
			rw.gather() // A search can miss a hold that moves between stripes, but their sum cannot.
		default:
			panic(misuse(rwMutexKind, "RUnlock of a lock that is not locked for reading"))
		}
	}
}

func (rw *RWMutex) unlockSlow() {
	for {
		state := rw.state.Load()
		if state&rwWriting == 0 {
			panic(misuse(rwMutexKind, unlockOfUnlocked+" for writing"))
		}
		if rw.tryDrop(state, rwWriting) {
			return
		}
	}
}

// tryDrop takes hold out of state, and reports false if the state has changed.
func (rw *RWMutex) tryDrop(state, hold int64) bool {
	next := state - hold
	if next&(rwFlagged|rwReaders) != rwFlagged {
		return rw.state.CompareAndSwap(state, next)
	}
	q := &rw.contended.Load().queue
	if !staysFlagged(q) {
		next -= rwFlagged
	}
	if !rw.state.CompareAndSwap(state, next) {
		return false
	}
	if !q.MayBarge() { // The first waiter may have just become overdue.
		rw.hooks().FlagWaiters()
	}
	q.Wake()
	return true
}

// rwMutexHooks is an RWMutex as the queue and an observer see it.
type rwMutexHooks RWMutex

func (rw *RWMutex) hooks() *rwMutexHooks { return (*rwMutexHooks)(rw) }

func (h *rwMutexHooks) TryAcquire(announced int64) bool { return (*RWMutex)(h).tryWrite(0, announced) }

// TryAcquireShared passes waiting writers. Only a reader that is first in line
// calls it while they wait: TurnsAwayShared keeps the others from trying.
func (h *rwMutexHooks) TryAcquireShared(int64) bool { return (*RWMutex)(h).tryRead(0) }

func (h *rwMutexHooks) TurnsAwayShared() bool { return h.state.Load()&rwWaitingWriters != 0 }

func (h *rwMutexHooks) TryRelease(int64) bool {
	(*RWMutex)(h).Unlock()
	return true
}

func (h *rwMutexHooks) TryReleaseShared(int64) bool {
	(*RWMutex)(h).RUnlock()
	return true
}

func (h *rwMutexHooks) FlagWaiters() (free bool) {
	for {
		state := h.state.Load()
		if state&rwFlagged != 0 || h.state.CompareAndSwap(state, state|rwFlagged) {
			return state&(rwWriting|rwReaders) == 0
		}
	}
}

func (h *rwMutexHooks) Kind() string { return rwMutexKind }

func (h *rwMutexHooks) Owners() (int64, []int64) { return 0, nil }
