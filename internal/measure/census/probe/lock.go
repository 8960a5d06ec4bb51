//go:build go1.21

package probe

import (
	"sync"
	"sync/atomic"
	"unsafe"
)

// A hold is the state of an exclusive hold. Only the holder writes it, and the unlock clears it.
// Most of its fields are stored plus one, so that zero means none.
type hold struct {
	site   int32  // where the lock was taken, plus one
	blamed int32  // the site that held the lock when the wait began, plus one
	waited halves // nanoseconds, plus one
	start  halves // when it began, if it is timed
	sample
}

// A Mutex is a sync.Mutex whose callers give their site. A program declares it as a [HiddenMutex].
type Mutex struct {
	mu sync.Mutex
	hold
	Named
}

// Lock is as in package sync.
func (m *Mutex) Lock(site int32) {
	var s sample
	if !countFast(site, unsafe.Pointer(m)) {
		s = arrive(site, unsafe.Pointer(m))
	}
	if !m.mu.TryLock() {
		m.wait(m.mu.Lock)
	}
	m.begin(site, s)
}

// TryLock is as in package sync.
func (m *Mutex) TryLock(site int32) bool {
	if !m.mu.TryLock() {
		return false
	}
	m.begin(site, arrive(site, unsafe.Pointer(m)))
	return true
}

// Unlock is as in package sync.
func (m *Mutex) Unlock() {
	if m.waited != (halves{}) || m.weight != 0 {
		m.end(m.mu.Unlock)
		return
	}
	m.site = 0
	m.mu.Unlock()
}

// An RWMutex is a sync.RWMutex whose callers give their site. A program declares it as a [HiddenRWMutex].
type RWMutex struct {
	mu sync.RWMutex
	hold
	Named
}

// Lock is as in package sync.
func (rw *RWMutex) Lock(site int32) {
	var s sample
	if !countFast(site, unsafe.Pointer(rw)) {
		s = arrive(site, unsafe.Pointer(rw))
	}
	if !rw.mu.TryLock() {
		rw.wait(rw.mu.Lock)
	}
	rw.begin(site, s)
}

// TryLock is as in package sync.
func (rw *RWMutex) TryLock(site int32) bool {
	if !rw.mu.TryLock() {
		return false
	}
	rw.begin(site, arrive(site, unsafe.Pointer(rw)))
	return true
}

// Unlock is as in package sync.
func (rw *RWMutex) Unlock() {
	if rw.waited != (halves{}) || rw.weight != 0 {
		rw.end(rw.mu.Unlock)
		return
	}
	rw.site = 0
	rw.mu.Unlock()
}

// RLock is as in package sync.
func (rw *RWMutex) RLock(site int32) {
	var s sample
	if !countFast(site, unsafe.Pointer(rw)) {
		s = arrive(site, unsafe.Pointer(rw))
	}
	switch {
	case rw.mu.TryRLock():
	case table.Untimed.Load():
		rw.mu.RLock()
	default:
		blamed, start := rw.holderSite(), now()
		rw.mu.RLock()
		noteWait(site, blamed, since(start))
	}
	if s.weight != 0 {
		beginRead(rw, s)
	}
}

// TryRLock is as in package sync.
func (rw *RWMutex) TryRLock(site int32) bool {
	if !rw.mu.TryRLock() {
		return false
	}
	if s := arrive(site, unsafe.Pointer(rw)); s.weight != 0 {
		beginRead(rw, s)
	}
	return true
}

// RUnlock is as in package sync.
func (rw *RWMutex) RUnlock() {
	if timedReads.Load() != 0 {
		if r := timedRead(rw); r != nil {
			r.end(rw)
			return
		}
	}
	rw.mu.RUnlock()
}

func (h *hold) wait(lock func()) {
	if table.Untimed.Load() {
		lock()
		return
	}
	blamed, start := h.holderSite(), now()
	lock()
	h.blamed, h.waited = blamed, halvesOf(max(since(start), 0)+1)
}

// holderSite reads the site without the lock, so it may return that of an earlier hold.
//
//go:norace
func (h *hold) holderSite() int32 { return h.site }

func (h *hold) begin(site int32, s sample) {
	if h.site = site + 1; s.weight != 0 {
		h.time(s)
	}
}

//go:noinline
func (h *hold) time(s sample) {
	h.sample = s
	h.start = halvesOf(now())
}

// end unlocks, and then records the hold. Recording first would make the hold longer.
func (h *hold) end(unlock func()) {
	was := *h
	var held int64
	if was.weight != 0 {
		held = since(was.start.whole())
	}
	*h = hold{}
	unlock()
	if was.weight != 0 {
		was.noteHold(h, held-floor)
	}
	if waited := was.waited.whole(); waited != 0 {
		noteWait(was.site-1, was.blamed, waited-1)
	}
}

// Named tells one declaration's instances from another's, where they share a type.
type Named struct{ indirect atomic.Int32 }

// Name gives the instance the indirect site of its declaration.
func (n *Named) Name(site int32) {
	if n.indirect.Load() == 0 {
		n.indirect.Store(site + 1)
	}
}

// Site returns the instance's indirect site, or otherwise if it was never named.
func (n *Named) Site(otherwise int32) int32 {
	if site := n.indirect.Load(); site != 0 {
		return site - 1
	}
	return otherwise
}
