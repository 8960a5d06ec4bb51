package publish

import (
	"testing"

	"github.com/lockbench/lockbench/internal/data/results"
)

func TestSwapSaysWhyToKeepTheLock(t *testing.T) {
	shown(t, swapOf(t, rival{results.Build{Name: "slow"}, 900}), "keep what you have: nothing gains more than 3%.")

	untaken := swapOf(t, rival{results.Build{Name: "lucky"}, 50})
	untaken.Kind.(*results.Swap).Untaken = true
	shown(t, untaken, "keep what you have: these benchmarks never took this lock")
}
