package locktest

import (
	"cmp"
	"sync/atomic"
	"time"
)

// A Barrier holds its parties until all have arrived, round after round.
type Barrier interface {
	Await()
}

// CheckBarrier checks the cyclic barriers that newBarrier makes, and returns the
// first fault. Each barrier is used by exactly as many goroutines as it has parties.
func CheckBarrier[B Barrier](newBarrier func(parties int) B, opts Options) error {
	s := barrierSuite(func(parties int) Barrier { return newBarrier(parties) })
	return runChecks(opts, []check{
		{"B1", "Await waits for the last party", always, s.awaitsLast},
		{"B1", "fewer than one party panics", opts.PanicsOnMisuse, s.refusesNoParties},
		{"B1", "parties that arrive together are all counted and woken", opts.Size == 0 || opts.Size == 2, s.countsParties},
		{"B1", "rounds never mix", always, s.keepsRoundsApart},
		{"Q11", "every arrival happens before Await returns", always, s.publishes},
	})
}

type barrierSuite func(parties int) Barrier

func (t *trial) parties() int { return cmp.Or(t.opts.Size, t.crowd(workers)) }

// meet takes every party through some rounds. Each calls arrive just before it awaits.
func (newBarrier barrierSuite) meet(t *trial, rounds int, arrive func(party, round int)) {
	parties := t.parties()
	b := newBarrier(parties)
	var arrivals atomic.Int64
	t.together(parties, "Await", func(me int) {
		t.repeat(rounds, func(round int) {
			arrive(me, round)
			arrivals.Add(1)
			b.Await()
			missing := int64((round+1)*parties) - arrivals.Load()
			t.require(missing <= 0, "a party left round %d with %d of %d yet to arrive", round+1, missing, parties)
		})
	})
}

func (newBarrier barrierSuite) awaitsLast(t *trial) {
	newBarrier.meet(t, 2, func(party, round int) {
		if party == round {
			time.Sleep(time.Millisecond)
		}
	})
}

func (newBarrier barrierSuite) refusesNoParties(t *trial) {
	t.requirePanic("a barrier of no parties", func() { newBarrier(0) })
}

func (newBarrier barrierSuite) countsParties(t *trial) {
	b := newBarrier(2)
	t.race(race{name: "Await", mine: b.Await, theirs: b.Await})
}

func (newBarrier barrierSuite) keepsRoundsApart(t *trial) {
	for rounds := range t.bursts() {
		newBarrier.meet(t, rounds, func(party, round int) { yieldSometimes(party + round) })
	}
}

func (newBarrier barrierSuite) publishes(t *trial) {
	parties := t.parties()
	b, arrived := newBarrier(parties), make([]bool, parties)
	t.together(parties, "Await", func(me int) {
		arrived[me] = true
		b.Await()
		t.require(arrived[(me+1)%parties], "Await returned before the last arrival")
	})
}
