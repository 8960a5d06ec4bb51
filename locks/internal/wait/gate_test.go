package wait_test

import (
	"testing"
	"time"

	"github.com/lockbench/lockbench/locks/internal/bubble"
	"github.com/lockbench/lockbench/locks/internal/wait"
)

// combination is a Gate that opens for the number that is its state.
type combination struct{ gate wait.Gate }

func (c *combination) TryAcquireShared(int64) bool { return c.gate.State() == 0 }

func (c *combination) release(guess int64) bool {
	if guess != c.gate.State() {
		return false
	}
	c.gate.AddState(-guess)
	c.gate.Wake()
	return true
}

func TestGateOpensOnlyWhenItsHookSaysSoAndMayOpenTwice(t *testing.T) {
	bubble.Run(t, func(t *testing.T) {
		c := new(combination)
		c.gate.Init(7)
		pass := func() { c.gate.AcquireShared(c, 0) }
		first, second := bubble.Block(t, pass), bubble.Block(t, pass)

		bubble.Equal(t, "a wrong release", c.release(6), false)
		bubble.Equal(t, "a timed wait", c.gate.TryAcquireSharedFor(c, 0, time.Second), false)
		bubble.Equal(t, "QueueLength", c.gate.QueueLength(), 2)

		bubble.Equal(t, "the right release", c.release(7), true)
		first.MustBeDone()
		second.MustBeDone()
		bubble.Equal(t, "a second release", c.release(0), true)
		bubble.Equal(t, "QueueLength", c.gate.QueueLength(), 0)
	})
}

func TestGateWithNoInitRefusesToWait(t *testing.T) {
	c := new(combination)
	c.gate.AddState(1)
	bubble.Panics(t, func() { c.gate.AcquireShared(c, 0) }, "Gate", "Init")
}
