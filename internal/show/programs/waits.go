package programs

import (
	"fmt"
	"slices"
	"strings"

	"github.com/lockbench/lockbench/internal/data/human"
	"github.com/lockbench/lockbench/internal/judge/verdict"
	"github.com/lockbench/lockbench/internal/show/doc"
)

// WaitTable returns a table with the waits of each benchmark, before and after a swap.
func WaitTable(waits []verdict.SwapWaits) doc.Table {
	t := doc.Table{ID: "swap-waits", Label: "Waits before and after", Columns: []doc.Column{{Title: "waits in"}}}
	for _, title := range []string{"p99.9 before", "p99.9 after", "longest before", "longest after"} {
		t.Columns = append(t.Columns, doc.Column{Title: title, Numeric: true})
	}
	for _, w := range waits {
		t.Add(doc.TextCell(w.Load), durationCell(w.P999.Before), durationCell(w.P999.After), durationCell(w.Longest.Before), durationCell(w.Longest.After))
	}
	return t
}

// WaitsMethod says where the waits come from.
func WaitsMethod(waits []verdict.SwapWaits) string {
	text := fmt.Sprintf("The waits for the lock are from separate builds that time every acquire, which slows both. Each lock had %d processes, in turn: "+
		"p99.9 is their median, and the longest is the longest in any.", waits[0].Processes)
	var before, after int
	for _, w := range waits {
		before, after = before+w.Pending[0], after+w.Pending[1]
	}
	if before+after > 0 {
		text += fmt.Sprintf(" Some waits had not ended when their process did (%d before, %d after), and count up to then.", before, after)
	}
	return text
}

// waitsWarning is the sentence that goes with a recommendation whose waits are much worse, or unknown.
func waitsWarning(waits []verdict.SwapWaits) string {
	if len(waits) == 0 {
		return "Its waits were not timed, so they may be longer."
	}
	var rises []string
	for _, w := range waits {
		if w.P999.MuchWorse {
			rises = append(rises, rise("p99.9", w.Load, w.P999))
		}
		if w.Longest.MuchWorse {
			rises = append(rises, rise("longest", w.Load, w.Longest))
		}
	}
	if len(rises) == 0 {
		return ""
	}
	const most = 3
	if len(rises) > most {
		rises = append(slices.Clip(rises[:most]), "the table has more")
	}
	return "But the waits get much worse: " + strings.Join(rises, "; ") + ". If latency matters more than throughput, keep what you have."
}

func rise(figure, load string, c verdict.WaitChange) string {
	return fmt.Sprintf("the %s wait in %s rises from %s to %s", figure, load, human.Duration(c.Before), human.Duration(c.After))
}
