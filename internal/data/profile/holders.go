package profile

import (
	"runtime"
	"slices"
	"sync/atomic"
	"time"

	pprof "github.com/google/pprof/profile"
)

const (
	// Snapshots are this far apart, and further for each goroutine that they
	// must walk, which keeps their cost to a few per cent.
	holderInterval     = 5 * time.Millisecond
	holderPerGoroutine = 25 * time.Microsecond
	// handOff stands for the holder while every goroutine is parked or waking.
	handOff = "(hand-off: no goroutine was running)"
)

// A holderSampler finds what keeps goroutines waiting, whatever they wait on.
// It takes snapshots of all goroutines, and charges those that are parked to
// those that are not, in equal parts.
type holderSampler struct {
	stopped   atomic.Bool
	done      chan struct{}
	snapshots int
	// waiters sums, for each stack, the parked goroutines charged to it.
	// The empty stack is the hand-off.
	waiters map[runtime.StackRecord]float64
	states  map[runtime.StackRecord]state
}

// A state is what a goroutine's stack shows it to be doing.
type state int

const (
	apart   state = iota // none of the workload's
	waiting              // parked on a synchronizer, or yielding to others
	active               // running, asleep or in a system call
)

func (h *holderSampler) start() {
	h.done = make(chan struct{})
	h.waiters = make(map[runtime.StackRecord]float64)
	h.states = make(map[runtime.StackRecord]state)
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
			s = stateOf(names)
			h.states[record] = s
		}
		switch s {
		case waiting:
			parked++
		case active:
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
		return []runtime.Frame{{Function: handOff}}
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
	p := newDelayProfile()
	for record, waiters := range h.waiters {
		sample := &pprof.Sample{Value: []int64{int64(waiters / float64(h.snapshots) * window)}}
		for _, frame := range framesOf(record) {
			addFrame(p, sample, frame.Function, frame.File, frame.Line)
		}
		p.Sample = append(p.Sample, sample)
	}
	return p
}

func newDelayProfile() *pprof.Profile {
	delay := &pprof.ValueType{Type: "delay", Unit: "nanoseconds"}
	return &pprof.Profile{SampleType: []*pprof.ValueType{delay}, PeriodType: delay}
}

// addFrame adds a caller to a sample's stack. Compacting p merges the duplicates.
func addFrame(p *pprof.Profile, sample *pprof.Sample, name, file string, line int) {
	id := uint64(len(p.Location) + 1)
	function := &pprof.Function{ID: id, Name: name, SystemName: name, Filename: file}
	location := &pprof.Location{ID: id, Line: []pprof.Line{{Function: function, Line: int64(line)}}}
	p.Function, p.Location = append(p.Function, function), append(p.Location, location)
	sample.Location = append(sample.Location, location)
}
