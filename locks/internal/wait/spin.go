package wait

import (
	"github.com/lockbench/lockbench/locks/internal/seam"
)

// A spin is a count of polls, seam.Polls, and never a time: the clock stands still while a
// goroutine spins in a synctest bubble. It lasts about as long as parking and
// being woken on another core would take.
const (
	pollCycles = 200 // between polls

	// maxSpinners is enough to keep a lock busy. On a large machine more would
	// only take its cache line from the holder.
	maxSpinners = 4

	hotCycles = 6000 // for which a spinner leaves a hot synchronizer alone

	maxCredit = 4   // failed spins in a row that end spinning
	shortRest = 64  // the most waits that then park at once; the first rests are shorter
	longRest  = 256 // the same, with one core, or for an Heir
)

// A Role is a spinner's standing among those that want the synchronizer.
type Role uint8

const (
	// Lone has just arrived, and nobody waits.
	Lone Role = iota
	// Extra would barge. The first waiter already stands ready to take over.
	Extra
	// First is first in line, and has been beaten by a barger.
	First
	// Heir is first, and nobody may barge. Its every delay idles the synchronizer.
	Heir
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
	heat     thermometer
}

// IsHot reports whether the synchronizer is best left to one core at a time.
func (s *Spinner) IsHot() bool { return s.heat.votes.Load() > quorum }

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
	hot := role <= Extra && s.heat.vote()
	if hot && role == Extra {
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
			s.heat.noteWin(now)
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
	case role == Heir: // The holder is often waiting for this very core.
		s.credit.Store(-longRest)
	default: // A park may idle a core for far longer than a spin takes, so one mishap must cost few.
		rest := min(2*s.rest.Load()+1, shortRest)
		s.rest.Store(rest)
		s.credit.Store(-rest)
	}
	return false
}
