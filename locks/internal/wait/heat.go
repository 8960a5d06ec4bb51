package wait

import (
	"sync/atomic" // Not the seam: these are hints, and no step of any algorithm.
	"time"

	"github.com/lockbench/lockbench/locks/internal/seam"
)

// A thermometer tells whether a synchronizer is hot: its users do so little between
// holds that moving it to another core costs more than running side by side gains.
//
// The work between holds shows as the time from one goroutine's winning spin to the
// next spin of another. The cost of a move depends on how far apart the cores are,
// which differs between machines and changes on one. So it is measured too: a winning
// try has to fetch the state from the core that released it.
type thermometer struct {
	wonAt  atomic.Int64 // a reading of seam.Now
	winner atomic.Int64 // its seam.StackPlace
	fetch  atomic.Int32 // nanoseconds: a running mean of some winning tries
	votes  atomic.Int32 // from 0 to 2*quorum: recent spins that came soon, less those that did not
}

const (
	// A move costs about this many fetches: of the state, twice, and of what it guards.
	fetchesPerMove = 3
	// The clock is read for one win in this many, as that happens in the critical section.
	timedWins = 8
	// To be called hot in error parks a goroutine that had a core. So it takes more than one spin.
	quorum = 4
)

// vote is called as a spin begins, and reports whether the synchronizer is hot.
func (t *thermometer) vote() bool {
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
func (t *thermometer) noteWin(start time.Duration) {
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
