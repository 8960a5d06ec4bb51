package wait

import (
	"github.com/lockbench/lockbench/locks/internal/seam"
)

// A spin lasts for seam.Polls polls, which take about as long as parking and being woken on
// another core. It is counted, not timed, because the clock stands still while a goroutine
// spins in a synctest bubble.
const (
	pollCycles = 200 // between polls

	// maxSpinners is enough to keep a lock busy. On a large machine more would
	// only take its cache line from the holder.
	maxSpinners = 4

	hotCycles = 6000 // how long a spinner pauses before it polls a hot synchronizer

	maxCredit = 4   // failed spins in a row that end spinning
	shortRest = 64  // the most waits that then park without spinning; the first rests are shorter
	longRest  = 256 // the same, with one core or for a NextOwner
)

// A Role is a spinner's position among the goroutines that want the synchronizer.
type Role uint8

const (
	// Alone has just arrived, and the queue is empty.
	Alone Role = iota
	// Barger has just arrived, and would overtake the waiters in the queue.
	Barger
	// First is first in the queue, and has lost to a barger.
	First
	// NextOwner is first in the queue while barging is off, so any delay of its own leaves the
	// synchronizer idle.
	NextOwner
)

// A Spinner decides whether the waiters of one synchronizer spin before they
// park. It learns from the outcome, because Go does not tell us whether the
// goroutine that we wait for is running. So long holds, a holder that waits for
// our own core, and more contenders than the synchronizer can serve all turn
// spinning off. The zero value is ready.
//
// Updates race and may be lost, which costs at most a spin or a park.
type Spinner struct {
	// credit > 0: this many spins may fail before a rest.
	// credit < 0: resting; this many more waits park at once.
	// credit = 0: the next wait spins, if there is another core.
	credit   seam.Int32
	spinning seam.Int32
	rest     seam.Int32 // the length of the last rest, unless a spin has won since
	detector hotDetector
}

// IsHot reports whether the synchronizer runs faster on one core than on several. See
// hotDetector.
func (s *Spinner) IsHot() bool { return s.detector.votes.Load() > quorum }

// Spin polls try, if that is likely to pay, and reports whether it succeeded.
func (s *Spinner) Spin(role Role, try func() bool) bool {
	credit := s.credit.Load()
	if credit < 0 {
		s.credit.Store(credit + 1)
		return false
	}
	if credit == 0 && !seam.Multicore() {
		s.credit.Store(-longRest)
		return false
	}
	hot := role <= Barger && s.detector.vote()
	if hot && role == Barger {
		return false
	}
	defer s.spinning.Add(-1) // try may panic.
	if s.spinning.Add(1) > maxSpinners {
		return false
	}
	if hot {
		seam.Pause(hotCycles)
	}
	for range seam.Polls {
		seam.Pause(pollCycles)
		now := seam.Now() // Before the try, to keep it out of the critical section.
		if try() {
			s.detector.noteWin(now)
			if credit != maxCredit {
				s.credit.Store(maxCredit)
				s.rest.Store(0)
			}
			return true
		}
	}
	switch {
	case credit > 1:
		s.credit.Store(credit - 1)
	case role == NextOwner: // The holder is often waiting for this very core.
		s.credit.Store(-longRest)
	default: // A park may idle a core for far longer than a spin takes, so the first rests are short.
		rest := min(2*s.rest.Load()+1, shortRest)
		s.rest.Store(rest)
		s.credit.Store(-rest)
	}
	return false
}
