package bench

import (
	"context"
	"errors"
	"fmt"
	"slices"
)

// Trusted returns the contender marked as one whose own tests check it, so that
// no run pays for [PassConform]. The mark does not pass to a copy with another name.
func (c Contender) Trusted() Contender {
	c.trustedAs = c.Name
	return c
}

// NeedsConform reports whether the contender must get through [PassConform] before it is timed.
func (c Contender) NeedsConform() bool { return c.trustedAs != c.Name }

// Conform adds a check for [PassConform], where the checks run in order and in
// place of the goroutines. An error makes the sample [Wrong], or [Hung] if it
// wraps [context.DeadlineExceeded]. Other passes ignore the checks.
func (t *Trial) Conform(check func() error) { t.conformance = append(t.conformance, check) }

// Unfit says why the contender does not honour the cell's parameters, and ends
// the sample as [Unfit]. It is for what [Contender.Accept] cannot know. Call it
// from Setup, or from a check given to [Trial.Conform].
func (t *Trial) Unfit(reason string) {
	if t.unfit == nil {
		t.unfit = &Failure{Kind: Unfit, Message: reason}
	}
}

// run does the pass, once Setup has returned.
func (t *Trial) run() Sample {
	switch {
	case t.unfit != nil:
	case t.Pass != PassConform:
		return t.conduct()
	case len(t.conformance) > 0:
		t.checking.Store(true)
		t.conform()
	default:
		t.conduct() // A sample checks its own outcome.
		t.requireParamsRead()
	}
	return Sample{Failure: t.unfit}
}

func (t *Trial) conform() {
	for _, check := range t.conformance {
		switch err := check(); {
		case errors.Is(err, context.DeadlineExceeded):
			t.fail(Hung, err.Error())
		case err != nil:
			t.fail(Wrong, err.Error())
		case t.unfit == nil:
			continue
		}
		return
	}
}

// watchParams notes from now on which of the cell's binding settings the contender reads.
func (t *Trial) watchParams(catalogue Catalogue, c Contender) {
	w, _ := catalogue.Workload(t.Workload)
	if t.Pass != PassConform || !w.Strict {
		return
	}
	t.onRead = func(name string) { t.unread.Delete(name) }
	for _, p := range w.Params {
		// To do no busy work is to honour a zero.
		if value := t.values[p.Name]; value != p.Default && (value != "0" || !p.Nanoseconds) {
			t.unread.Store(p.Name, value)
		}
	}
	if c.Accept != nil {
		_ = c.Accept(t.Config) // It has accepted the cell, and so vouches for what it reads.
	}
}

func (t *Trial) requireParamsRead() {
	var unread []string
	for name := range t.unread.Range {
		unread = append(unread, fmt.Sprint(name))
	}
	if len(unread) > 0 {
		t.Unfit("never reads the parameter " + slices.Min(unread))
	}
}

// stuckAt says how far a hung sample got.
func (t *Trial) stuckAt() string {
	if t.checking.Load() {
		return "a conformance check was still running"
	}
	return t.window.stuckAt()
}
