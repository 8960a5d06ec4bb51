package aqs

import (
	"errors"
	"strconv"
	"strings"
)

// A Policy says whether a new arrival may barge: acquire ahead of queued
// waiters. Under every policy, those who have queued are served in order.
type Policy uint8

const (
	// Nonfair lets any arrival barge. It is the fastest, because a running
	// goroutine need not wait for a parked one to wake, but a waiter can starve.
	Nonfair Policy = iota
	// Fair queues every arrival behind those who wait already.
	Fair
	// Adaptive behaves as Nonfair while waits are short, but starves no waiter. At the latest
	// when the first waiter has waited a millisecond and lost to a new arrival, barging stops
	// until that waiter has acquired or given up.
	Adaptive
)

// String returns "nonfair", "fair" or "adaptive".
func (p Policy) String() string {
	switch p {
	case Nonfair:
		return "nonfair"
	case Fair:
		return "fair"
	case Adaptive:
		return "adaptive"
	}
	return "Policy(" + strconv.Itoa(int(p)) + ")"
}

// MarshalText returns the policy's name. With UnmarshalText it lets a Policy stand
// in a configuration file, or in [flag.TextVar].
func (p Policy) MarshalText() ([]byte, error) {
	if p > Adaptive {
		return nil, errors.New("locks: unknown " + p.String())
	}
	return []byte(p.String()), nil
}

// UnmarshalText reads a policy's name, in upper or lower case.
func (p *Policy) UnmarshalText(text []byte) error {
	for known := range Adaptive + 1 {
		if strings.EqualFold(string(text), known.String()) {
			*p = known
			return nil
		}
	}
	return errors.New("locks: unknown policy " + strconv.Quote(string(text)) + ": use nonfair, fair or adaptive")
}

// Set is UnmarshalText, so that a *Policy is a [flag.Value].
func (p *Policy) Set(text string) error { return p.UnmarshalText([]byte(text)) }

// SetPolicy sets the policy, which is Nonfair by default. Call it before any
// other use of s. The Sync enforces the policy, so hooks need not.
func (s *Sync) SetPolicy(p Policy) {
	if p > Adaptive {
		panic("aqs: Sync: unknown " + p.String())
	}
	s.policy = p
	s.ordered.Store(p == Fair)
	s.pacer = nil
	if p == Adaptive {
		s.pacer = newPacer()
	}
}

// Policy returns the policy.
func (s *Sync) Policy() Policy { return s.policy }

// MayBarge reports whether the policy lets a new arrival try to acquire now.
// A fast path that takes the state without calling Acquire checks it first.
func (s *Sync) MayBarge() bool { return !s.ordered.Load() || s.queued.Load() == 0 }
