package bench

import (
	"math/rand/v2"
	"runtime"
	"time"
)

// sleepMargin is how long before an arrival a worker stops sleeping and starts
// to yield in a loop. A Go timer can be a millisecond late, which would swamp
// the latency of any synchronizer.
const sleepMargin = 2 * time.Millisecond

// A schedule is one worker's share of an open loop: Poisson arrivals, which
// keep to their plan however far behind the worker falls.
type schedule struct {
	meanGap float64 // nanoseconds
	next    float64 // the next arrival, on the window's clock; zero before the first
	source  rand.PCG
	gaps    *rand.Rand
	timer   *time.Timer
	_       linePad
}

func newSchedule(seed uint64, id int, rate float64) *schedule {
	s := &schedule{meanGap: float64(time.Second) / rate, timer: time.NewTimer(never)}
	s.source.Seed(^seed, uint64(id))
	s.gaps = rand.New(&s.source)
	return s
}

func (s *schedule) advance() { s.next += s.gaps.ExpFloat64() * s.meanGap }

// arrive waits for the next planned arrival. It returns false if the sample ends first.
func (w *Worker) arrive() bool {
	s, win := w.schedule, w.window
	if s.next == 0 {
		// Count from the warm-up's start, not from now: a worker that starts late is already
		// behind.
		s.next = float64(win.began)
		s.advance()
	}
	if len(w.waits) == cap(w.waits) {
		w.flush()
	}
	planned := int64(s.next)
	for win.state.load()&stopped == 0 {
		switch early := time.Duration(planned - win.now()); {
		case early <= 0:
			w.since = Wait(planned)
			s.advance()
			return true
		case early > sleepMargin:
			s.timer.Reset(early - sleepMargin)
			select {
			case <-s.timer.C:
			case <-win.over:
			}
		default:
			runtime.Gosched()
		}
	}
	return false
}

// logBacklog logs the arrivals that were due when the window closed but never
// began, each with its wait so far. Leaving them out would hide a stall.
func (w *Worker) logBacklog() {
	s, end := w.schedule, w.window.end.Load()
	if s == nil || end == never {
		return
	}
	if behind := end - max(int64(s.next), w.window.began); behind > 0 {
		w.window.trial.waits.addEvenly(behind, 1+int64(float64(behind)/s.meanGap))
	}
}
