package bench

import (
	"context"
	"errors"
	"fmt"
	"slices"
)

// Trusted returns a copy of c that skips [PassConform]. Use it for a contender that has its
// own tests. If the copy is renamed, it is no longer trusted.
func (c Contender) Trusted() Contender {
	c.trustedAs = c.Name
	return c
}

// NeedsConform reports whether the contender must get through [PassConform] before it is timed.
func (c Contender) NeedsConform() bool { return c.trustedAs != c.Name }

// Conform adds a check for [PassConform]. That pass runs the checks in order, instead of the
// trial's goroutines. An error makes the sample [Wrong], or [Hung] if it wraps
// [context.DeadlineExceeded]. Other passes ignore the checks.
func (t *Trial) Conform(check func() error) { t.conformance = append(t.conformance, check) }

// Unfit ends the sample as [Unfit], with the reason why the contender does not honour the
// cell's parameters. Use it when [Contender.Accept] cannot tell in advance. Call it from
// Setup, or from a check given to [Trial.Conform].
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
		return t.runWorkers()
	case len(t.conformance) > 0:
		t.checking.Store(true)
		t.conform()
	default:
		t.runWorkers() // A sample checks its own outcome.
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

// watchParams starts to record which of the cell's non-default parameters the contender reads.
func (t *Trial) watchParams(catalogue Catalogue, c Contender) {
	w, _ := catalogue.Workload(t.Workload)
	if t.Pass != PassConform || !w.Strict {
		return
	}
	t.onRead = func(name string) { t.unread.Delete(name) }
	for _, p := range w.Params {
		// A contender that ignores a parameter of busy work still honours the value zero.
		if value := t.values[p.Name]; value != p.Default && (value != "0" || !p.Nanoseconds) {
			t.unread.Store(p.Name, value)
		}
	}
	if c.Accept != nil {
		_ = c.Accept(t.Config) // A parameter that Accept reads counts as honoured.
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
