package trend_test

import (
	"math/rand/v2"
	"testing"

	"github.com/lockbench/lockbench/internal/data/history"
)

// The values alternate 2% above and below their level, so a step's interval reaches about 2% to each side.
// Both sizes are past the threshold of 3%, and surely not zero. Only the larger is surely past half the threshold.
func TestAStepMustBeSurelyPastHalfTheThreshold(t *testing.T) {
	alternating := func(*rand.Rand) func() float64 {
		offset := 0.02
		return func() float64 {
			offset = -offset
			return offset
		}
	}
	for factor, want := range map[float64]int{1.032: 0, 1 / 1.032: 0, 1.05: 1, 1 / 1.05: 1} {
		found := simulate(1, history.Absolute, 1, 100, alternating, step(50, factor))[0]
		if len(found.Changes) != want {
			t.Errorf("a step of %.3f: got %q, want %d", factor, describeAll(found), want)
		}
	}
}
