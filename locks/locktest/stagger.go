package locktest

import (
	"math/rand/v2"
	"time"
)

// A stagger says how each side of a race starts.
type stagger [2]struct {
	interrupts bool // the other side
	lag        int
}

// randomStagger mostly gives one side a lead. A window of one instruction is too narrow for
// that, so it may also have one side interrupt the other, and make its whole call meanwhile.
func randomStagger(parallel bool) (s stagger) {
	if side := rand.IntN(6); parallel && canInterrupt && side < len(s) {
		s[side].interrupts, s[side].lag = true, rand.IntN(handlerTurns)
		return s
	}
	lead := randomLead()
	s[0].lag, s[1].lag = -lead, lead
	return s
}

// handlerTurns is about how long a signal handler delays a thread, in turns of spinFor.
const handlerTurns = 1 << 13

func (s stagger) await(side, otherThread int, delay *signalDelay) {
	switch {
	case s[side].interrupts:
		interrupt(otherThread)
	case s[1-side].interrupts:
		delay.await()
	}
	spinFor(s[side].lag)
}

// A signalDelay follows the median time that a signal takes to arrive, which
// differs severalfold between hosts, and on one host from minute to minute.
type signalDelay time.Duration

// await returns at about the instant when a signal that was just sent arrives.
func (d *signalDelay) await() {
	const heldUp, longest = time.Microsecond, signalDelay(100 * time.Microsecond)
	start := time.Now()
	for last := time.Duration(0); last < time.Duration(*d); {
		now := time.Since(start)
		if now-last > heldUp {
			*d -= *d / 16
			return
		}
		last = now
	}
	*d = min(*d+*d/16+1, longest)
}

// randomLead is as likely to be tens of turns as thousands, of either sign: a
// window may open at once, or only when a waiter has spun for microseconds.
func randomLead() int {
	scale := 1 << (5 + rand.IntN(10))
	return rand.IntN(2*scale) - scale
}

// spinFor takes about one processor cycle for each turn.
//
//go:noinline
func spinFor(turns int) {
	for range turns {
	}
}
