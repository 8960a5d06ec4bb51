package answers

import (
	"fmt"
	"strings"
	"time"

	"github.com/lockbench/lockbench/bench"
	"github.com/lockbench/lockbench/internal/data/human"
	"github.com/lockbench/lockbench/internal/data/results"
	"github.com/lockbench/lockbench/internal/judge/verdict"
	"github.com/lockbench/lockbench/internal/sys/host"
)

// Caveat goes with every table of verdicts.
const Caveat = "Each 95% interval holds for its own load, not for the whole report."

// ScalingNote warns of a host with too few cores to show scaling, and is
// otherwise empty. Eight give the four doubling counts that a curve needs.
func ScalingNote(h host.Info) string {
	if h.CPUs >= 8 {
		return ""
	}
	return fmt.Sprintf("A host with more than these %s may rank the contenders differently.",
		human.Count(h.CPUs, "CPU"))
}

// Median gives an estimate without its interval: "1.2 ms", or "at least 250 ms".
func Median(e verdict.Estimate, unit string) string {
	if e.AtLeast {
		return "at least " + human.Value(e.Center, unit)
	}
	return human.Value(e.Center, unit)
}

// CostCaveat returns what must be read beside a cost, if anything.
func CostCaveat(c verdict.Cost) string {
	if c.Flattered == "" {
		return ""
	}
	return "but " + c.Flattered + " starves waiters, which a p99 hides"
}

// costFigures gives "p99 wait 1.2 ms against 30 µs for chan".
func costFigures(c verdict.Cost) string {
	return fmt.Sprintf("%s %s against %s for %s", Noun(c.Unit), Median(c.Mine, c.Unit.Name), Median(c.Theirs, c.Unit.Name), c.Rival)
}

// Noun names a unit in the middle of a sentence.
func Noun(unit results.Unit) string {
	switch unit.Name {
	case bench.UnitCPU:
		return "CPU"
	case bench.UnitJain:
		return "fairness"
	}
	return strings.ToLower(unit.Title)
}

// RemarkText describes the remark on some cells of one contender, which must share it.
func RemarkText(cells ...*results.Series) string {
	switch verdict.RemarkOn(cells[0]) {
	case verdict.Uncontended:
		return "did not contend: its goroutines took long turns"
	case verdict.Starving:
		var longest time.Duration
		for _, s := range cells {
			wait, _ := verdict.Starves(s)
			longest = max(longest, wait)
		}
		return "starves waiters: one waited at least " + human.Duration(float64(longest))
	case verdict.FewRan:
		return "served few of its goroutines"
	case verdict.NoRemark:
	}
	return ""
}
