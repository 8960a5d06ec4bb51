package profiler

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/lockbench/lockbench/bench"
	"github.com/lockbench/lockbench/internal/data/results"
	"github.com/lockbench/lockbench/internal/measure/java"
	"github.com/lockbench/lockbench/internal/measure/plan"
)

const minWindow, maxWindow = 50 * time.Millisecond, 10 * time.Minute

// Check refuses options that cannot give a profile.
func (o Options) Check() error {
	if o.Window < minWindow || o.Window > maxWindow {
		return plan.BadFlag("window", o.Window.String(), fmt.Errorf("must be from %v to %v", minWindow, maxWindow))
	}
	return nil
}

// CheckPlan refuses a plan with a cell that cannot be profiled, or in which
// the pair of contenders, if there is one, never meets.
func CheckPlan(p results.Plan, pair []string) error {
	if i := slices.IndexFunc(p.Cells, func(c bench.Cell) bool { return java.IsContender(c.Impl) }); i >= 0 {
		return plan.BadFlag("impl", p.Cells[i].Impl, errors.New("runs on the JVM, which Go's profiler cannot see into"))
	}
	hasPair := func(cells []bench.Cell) bool {
		return len(slices.DeleteFunc(cells, func(c bench.Cell) bool { return !slices.Contains(pair, c.Impl) })) == 2
	}
	if pair != nil && !slices.ContainsFunc(p.Comparisons(), hasPair) {
		return plan.BadFlag("diff", strings.Join(pair, ","), errors.New("no comparison of the plan has both contenders"))
	}
	return nil
}
