package recorder

import (
	"runtime"
	"slices"
	"sync/atomic"
	"time"

	pprof "github.com/google/pprof/profile"

	"github.com/lockbench/lockbench/internal/data/profile"
	"github.com/lockbench/lockbench/internal/judge/breakdown"
)

const (
	// Snapshots are this far apart, and further for each goroutine that they
	// must walk, which keeps their cost to a few per cent.
	holderInterval     = 5 * time.Millisecond
	holderPerGoroutine = 25 * time.Microsecond
)

// A holderSampler finds what keeps goroutines waiting, whatever they wait on.
// It takes snapshots of all goroutines, and charges those that are parked to
// those that are not, in equal parts.
type holderSampler struct {
	stopped   atomic.Bool
	done      chan struct{}
	snapshots int
	// waiters sums, for each stack, the parked goroutines charged to it.
	// The empty stack gets them while no goroutine is active, as during a hand-off.
	waiters map[runtime.StackRecord]float64
	states  map[runtime.StackRecord]breakdown.State
}

func (h *holderSampler) start() {
	h.done = make(chan struct{})
	h.waiters = make(map[runtime.StackRecord]float64)
	h.states = make(map[runtime.StackRecord]breakdown.State)
	go func() {
		defer close(h.done)
		var records []runtime.StackRecord
		for time.Sleep(holderInterval); !h.stopped.Load(); {
			n, ok := runtime.GoroutineProfile(records)
			if !ok {
				records = make([]runtime.StackRecord, 2*n)
				continue
			}
			h.add(records[:n])
			time.Sleep(holderInterval + time.Duration(n)*holderPerGoroutine)
		}
	}()
}

func (h *holderSampler) stop() { h.stopped.Store(true) }

func (h *holderSampler) add(snapshot []runtime.StackRecord) {
	var holders []runtime.StackRecord
	parked := 0
	for _, record := range snapshot {
		s, known := h.states[record]
		if !known {
			var names []string
			for _, frame := range framesOf(record) {
				names = append(names, frame.Function)
			}
			s = breakdown.StateOf(names)
			h.states[record] = s
		}
		switch s {
		case breakdown.Waiting:
			parked++
		case breakdown.Active:
			holders = append(holders, record)
		}
	}
	if len(holders) == 0 {
		holders = make([]runtime.StackRecord, 1)
	}
	for _, record := range holders {
		h.waiters[record] += float64(parked) / float64(len(holders))
	}
	h.snapshots++
}

func framesOf(record runtime.StackRecord) []runtime.Frame {
	pcs := record.Stack()
	if len(pcs) == 0 {
		return []runtime.Frame{{Function: profile.HandOff}}
	}
	var all []runtime.Frame
	for frames, more := runtime.CallersFrames(pcs), true; more; {
		var frame runtime.Frame
		frame, more = frames.Next()
		all = append(all, frame)
	}
	return slices.DeleteFunc(all, func(f runtime.Frame) bool { return f.Function == "runtime.goexit" })
}

// profile spreads a window of so many nanoseconds over the snapshots.
func (h *holderSampler) profile(window float64) *pprof.Profile {
	<-h.done
	return profile.Delays(func(yield func([]runtime.Frame, int64) bool) {
		for record, waiters := range h.waiters {
			if !yield(framesOf(record), int64(waiters/float64(h.snapshots)*window)) {
				return
			}
		}
	})
}
