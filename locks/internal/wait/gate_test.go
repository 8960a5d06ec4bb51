package aqs_test

import (
	"testing"
	"time"

	"github.com/lockbench/lockbench/locks/aqs"
	"github.com/lockbench/lockbench/locks/internal/bubble"
)

// combination is a user's Gate: it opens for the number that is its state.
type combination struct{ gate aqs.Gate }

func (c *combination) TryAcquireShared(int64) bool { return c.gate.State() == 0 }

func (c *combination) TryReleaseShared(guess int64) bool {
	return c.gate.CompareAndSwapState(guess, 0)
}

func TestGateOpensOnlyWhenItsHookSaysSoAndMayOpenTwice(t *testing.T) {
	bubble.Run(t, func(t *testing.T) {
		c := new(combination)
		c.gate.Init(7)
		pass := func() { c.gate.AcquireShared(c, 0) }
		first, second := bubble.Block(t, pass), bubble.Block(t, pass)

		bubble.Equal(t, "a wrong release", c.gate.ReleaseShared(c, 6), false)
		bubble.Equal(t, "a timed wait", c.gate.TryAcquireSharedFor(c, 0, time.Second), false)
		bubble.Equal(t, "QueueLength", c.gate.QueueLength(), 2)

		bubble.Equal(t, "the right release", c.gate.ReleaseShared(c, 7), true)
		first.MustBeDone()
		second.MustBeDone()
		bubble.Equal(t, "a second release", c.gate.ReleaseShared(c, 0), true)
		bubble.Equal(t, "QueueLength", c.gate.QueueLength(), 0)
	})
}

func TestGateWithNoInitRefusesToWait(t *testing.T) {
	c := new(combination)
	c.gate.AddState(1)
	bubble.Panics(t, func() { c.gate.AcquireShared(c, 0) }, "Gate", "Init")
}
