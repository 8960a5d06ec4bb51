package waits

import (
	"slices"
	"time"
)

// A history is the latest spans of all goroutines.
type history struct {
	ring   [historySize]linkedSpan
	latest spanID
}

// A linkedSpan knows the span before it on its own goroutine and, if it is a wait, the waker's last span.
type linkedSpan struct {
	Span
	before, waker spanID
}

// A spanID counts the spans from 1.
type spanID int64

const historySize = 1 << 16

func (h *history) remember(s linkedSpan) spanID {
	h.latest++
	h.ring[h.latest%historySize] = s
	return h.latest
}

// recall returns a span, or nil if it has been forgotten.
func (h *history) recall(id spanID) *linkedSpan {
	if id == 0 || id <= h.latest-historySize {
		return nil
	}
	return &h.ring[id%historySize]
}

// pathTo returns the critical path from a time up to a span, with the waits that it ends. It walks back
// from that span, and at each wake-up goes over to the goroutine that caused it.
func (h *history) pathTo(id spanID, since time.Duration) (path []Span) {
	const mostSpans = 100
	for s := h.recall(id); s != nil && s.To > since && len(path) < mostSpans; s = h.recall(id) {
		if id = s.waker; id == 0 {
			id = s.before
		}
		if s.From < s.To {
			path = append(path, Span{s.Activity, max(s.From, since), s.To, s.Goroutine})
		}
	}
	slices.Reverse(path)
	return path
}
