package profiles

import (
	"fmt"
	"strings"

	"github.com/lockbench/lockbench/internal/data/human"
	"github.com/lockbench/lockbench/internal/judge/breakdown"
)

// Explain returns a sentence for each contender that [breakdown.Explain] can say is slower for a known cause.
func Explain(contenders []*breakdown.Cell) (sentences []string) {
	about := func(ns float64) string { return human.Duration(human.Significant(ns, 2)) }
	for _, e := range breakdown.Explain(contenders) {
		first := e.Causes[0]
		clauses := []string{fmt.Sprintf("%s %s, which costs about %s of its extra %s over %s", e.Slow.Impl, causeText(e, first), about(first.Ns), about(e.GapNs), e.Fast.Impl)}
		for _, c := range e.Causes[1:] {
			clauses = append(clauses, fmt.Sprintf("it also %s, which costs about %s", causeText(e, c), about(c.Ns)))
		}
		sentences = append(sentences, strings.Join(clauses, "; ")+".")
	}
	return sentences
}

var activities = map[breakdown.Category]string{
	breakdown.Lock:      "runs more lock code",
	breakdown.Spin:      "spins",
	breakdown.Scheduler: "spends longer in the scheduler",
	breakdown.GC:        "allocates and collects garbage",
}

// causeText says what the slow contender does more of.
func causeText(e breakdown.Explanation, c breakdown.Cause) string {
	switch {
	case c.Category == breakdown.Parked:
		cores := fmt.Sprintf("keeps %.1f cores busy (%s: %.1f)", e.Slow.BusyCores(), e.Fast.Impl, e.Fast.BusyCores())
		return human.Join(" while goroutines wait for ", cores, c.Function)
	case c.MoreSwitches:
		perHundred := func(c *breakdown.Cell) string { return human.Number(human.Significant(100*c.Scheduling.Switches, 2)) }
		return fmt.Sprintf("switches goroutines %s times in 100 operations (%s: %s)", perHundred(e.Slow), e.Fast.Impl, perHundred(e.Fast))
	}
	return human.Join(", mostly in ", activities[c.Category], c.Function)
}
