package wait

import (
	"sync/atomic" // Not the seam: these are hints, and no step of any algorithm.
	"time"

	"github.com/lockbench/lockbench/locks/internal/seam"
)

// A hotDetector tells whether a synchronizer is hot. Hot means that goroutines do so little
// work between holds that moving the synchronizer's cache lines to another core costs more
// than running in parallel gains.
//
// The work between holds is estimated as the time from one goroutine's successful spin to the
// start of another's spin. The cost of a move depends on the distance between the cores, which
// differs between machines and changes over time. So that is measured too, by timing a
// successful try, which has to fetch the state from the core that released it.
type hotDetector struct {
	wonAt  atomic.Int64 // when a spin last succeeded, by seam.Now
	winner atomic.Int64 // the seam.StackPlace of that spin
	fetch  atomic.Int32 // the running mean of the nanoseconds that a successful try takes
	votes  atomic.Int32 // from 0 to 2*quorum: up for a spin that began soon after wonAt, down for others
}

const (
	// A move costs about this many fetches: two of the state, and one of the data that it
	// guards.
	fetchesPerMove = 3
	// The clock is read for one win in this many, as that happens in the critical section.
	timedWins = 8
	// A false "hot" parks a goroutine that could have run, so it takes more than this many
	// votes.
	quorum = 4
)

// vote is called as a spin begins, and reports whether the synchronizer is hot.
func (t *hotDetector) vote() bool {
	votes := t.votes.Load()
	if !seam.SameStack(seam.StackPlace(), t.winner.Load()) {
		vote := int32(-1)
		if (seam.Now() - time.Duration(t.wonAt.Load())).Abs() < fetchesPerMove*time.Duration(t.fetch.Load()) {
			vote = 1
		}
		if next := min(max(votes+vote, 0), 2*quorum); next != votes {
			votes = next
			t.votes.Store(votes)
		}
	}
	return votes > quorum
}

// noteWin is called just after a try that began at start.
func (t *hotDetector) noteWin(start time.Duration) {
	t.wonAt.Store(int64(start))
	t.winner.Store(seam.StackPlace())
	const tick = 64 // A clock's lowest bits may never change.
	if fetch := t.fetch.Load(); fetch == 0 || start/tick%timedWins == 0 {
		took := int32(min(seam.Now()-start, time.Microsecond))
		if fetch != 0 {
			took = fetch + (min(took, 2*fetch)-fetch)/4 // An interrupt must not count for much.
		}
		t.fetch.Store(took)
	}
}
