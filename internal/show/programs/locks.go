// Package programs describes what benchrun found in a user's own program.
//
// It takes the run of `benchrun locks` or of `benchrun swap`. It gives the
// terminal's text, the public JSON, and the sentences that the page shares.
package programs

import (
	"encoding/json"
	"fmt"
	"io"

	"github.com/lockbench/lockbench/internal/data/human"
	"github.com/lockbench/lockbench/internal/data/results"
	"github.com/lockbench/lockbench/internal/judge/suggest"
	"github.com/lockbench/lockbench/internal/show/doc"
)

// WriteLocksJSON writes the public form of a program's locks.
func WriteLocksJSON(w io.Writer, found *results.Locks) error {
	all := *found
	all.Locks = append([]results.Lock{}, found.Locks...)
	enc := json.NewEncoder(w)
	enc.SetEscapeHTML(false)
	enc.SetIndent("", " ")
	return enc.Encode(struct {
		Version int `json:"version"`
		results.Locks
		Suggestions []Suggestion `json:"suggestions"`
	}{1, all, Suggestions(found)})
}

// The most locks, holders and unmeasured locks that the terminal lists.
const shownLocks, shownHolders, shownSkipped = 10, 3, 5

// WriteLocks writes the table of a program's locks, and what it suggests.
func WriteLocks(w io.Writer, found *results.Locks, command string) error {
	shown := found.Locks[:min(len(found.Locks), shownLocks)]
	d := doc.Doc{LockTable(shown)}
	if more := len(found.Locks) - len(shown); more > 0 {
		d.Add(doc.Sentencef("and %s more, which --json lists", human.Integer(more)))
	}
	for _, l := range shown[:min(len(shown), max(1, min(len(suggest.Mattering(found)), shownHolders)))] {
		holders := doc.Table{Columns: []doc.Column{{Numeric: true}, {}}}
		for _, h := range l.Holders[:min(len(l.Holders), shownHolders)] {
			holders.AddText(human.Percent(h.Share),
				fmt.Sprintf("%s: %s of %s on average", h.Function, human.Count(int(h.Acquires), "hold"), human.Duration(float64(h.HoldMeanNs))))
		}
		d.Add(doc.Gap{}, doc.Sentencef("%s, a %s at %s, is held by", l.Name, l.Kind, l.Position), doc.Indent{holders})
	}
	skipped := Skipped(found)
	if more := len(skipped) - shownSkipped; more > 0 {
		skipped = append(skipped[:shownSkipped], fmt.Sprintf("%d more, which --json lists", more))
	}
	d.Add(doc.Gap{}, doc.Notes("not measured", skipped...), doc.Notes("warning", found.Warnings...), doc.Sentence(Method(found)))
	for _, s := range Suggestions(found) {
		d.Add(doc.Gap{}, doc.Sentence(s.Text))
	}
	if purpose, next := NextStep(found, command); next != "" {
		d.Add(doc.Gap{}, doc.Sentence(purpose), doc.Indent{doc.Verbatim(next)})
	}
	return d.Terminal(w, doc.Wrapped)
}

// LockTable returns a table with the figures of each lock.
func LockTable(locks []results.Lock) doc.Table {
	t := doc.Table{ID: "lock-table", Label: "Locks", Columns: []doc.Column{{Title: "lock"}}}
	for _, title := range []string{"waited", "acquires", "contended", "hold p50", "hold p99", "wait p50", "wait p99", "reads", "instances"} {
		t.Columns = append(t.Columns, doc.Column{Title: title, Numeric: true})
	}
	for _, l := range locks {
		reads := doc.NumberCell(human.Percent(l.ReadShare), l.ReadShare)
		if l.Kind != "sync.RWMutex" {
			reads.Text = "-"
		}
		t.Add(doc.TextCell(l.Name), durationCell(l.WaitTotalNs),
			doc.NumberCell(human.Integer(int(l.Acquires)), float64(l.Acquires)),
			doc.NumberCell(human.Percent(l.ContendedShare), l.ContendedShare),
			durationCell(l.HoldP50Ns), durationCell(l.HoldP99Ns), durationCell(l.WaitP50Ns), durationCell(l.WaitP99Ns),
			reads, doc.NumberCell(human.Number(float64(l.Instances)), float64(l.Instances)))
	}
	return t
}

func durationCell[N int64 | float64](ns N) doc.Cell {
	return doc.NumberCell(human.Duration(float64(ns)), float64(ns))
}

// Skipped names each lock that was not measured, and why.
func Skipped(found *results.Locks) (lines []string) {
	for _, l := range found.Skipped {
		lines = append(lines, fmt.Sprintf("%s (%s): %s", l.Name, l.Position, l.Reason))
	}
	return lines
}

// Method says what was measured, and what that cost.
func Method(found *results.Locks) string {
	var acquires float64
	for _, l := range found.Locks {
		acquires += float64(l.Acquires)
	}
	return fmt.Sprintf("The %s ran for %s, and used %d of the %s declared in the module and its dependencies. Locks inside the standard library are not measured. "+
		"The overhead of measuring is %s for an uncontended lock and unlock, or an estimated %s of the CPU time here.",
		found.Ran, human.Duration(found.Seconds*1e9), len(found.Locks), human.Count(found.Declared, "lock"),
		human.Duration(found.OverheadNs), human.Percent(min(1, acquires*found.OverheadNs/max(found.CPUSeconds*1e9, 1))))
}

// NextStep returns the swap command for the costliest lock, and a sentence that introduces it.
// Both are empty if no lock is costly. program is benchrun's own name.
func NextStep(found *results.Locks, program string) (purpose, command string) {
	lock, some := suggest.ToSwap(found)
	if !some {
		return "", ""
	}
	purpose, bench := "To race other locks in its place:", found.Bench
	if bench == "" {
		purpose, bench = "To race other locks in its place, on the package's benchmarks:", "."
	}
	words := []string{program, "swap", lock.Name, "--bench", bench}
	if found.Tags != "" {
		words = append(words, "--tags", found.Tags)
	}
	return purpose, human.Command(append(words, found.Packages...)...)
}
