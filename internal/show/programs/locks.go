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

// lockColumns are the headings over [lockRow].
var lockColumns = []string{"lock", "waited", "acquires", "contended", "hold p50", "p99", "wait p50", "p99", "reads", "instances"}

// lockRow returns a lock's figures, in words and as numbers.
func lockRow(l results.Lock) (words []string, values []float64) {
	add := func(v float64, spell func(float64) string) {
		words, values = append(words, spell(v)), append(values, v)
	}
	add(float64(l.WaitTotalNs), human.Duration)
	add(float64(l.Acquires), func(v float64) string { return human.Integer(int(v)) })
	add(l.ContendedShare, human.Percent)
	for _, ns := range []int64{l.HoldP50Ns, l.HoldP99Ns, l.WaitP50Ns, l.WaitP99Ns} {
		add(float64(ns), human.Duration)
	}
	if add(l.ReadShare, human.Percent); l.Kind != "sync.RWMutex" {
		words[len(words)-1] = "-"
	}
	add(float64(l.Instances), human.Number)
	return words, values
}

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
	for _, next := range NextSteps(found, command) {
		d.Add(doc.Gap{}, doc.Sentence(next.Purpose), doc.Indent{doc.Verbatim(next.Command)})
	}
	return d.Terminal(w, doc.Wrapped)
}

// LockTable returns a table with the figures of each lock.
func LockTable(locks []results.Lock) doc.Table {
	t := doc.Table{ID: "lock-table", Label: "Locks"}
	for i, title := range lockColumns {
		t.Columns = append(t.Columns, doc.Column{Title: title, Numeric: i > 0})
	}
	for _, l := range locks {
		cells := []doc.Cell{doc.TextCell(l.Name)}
		words, values := lockRow(l)
		for i := range words {
			cells = append(cells, doc.NumberCell(words[i], values[i]))
		}
		t.Add(cells...)
	}
	return t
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

// A Step is a command to try next.
type Step struct{ Purpose, Command string }

// NextSteps returns the commands that pursue the costliest lock, if one is costly. command is benchrun's own name.
func NextSteps(found *results.Locks, command string) []Step {
	lock, some := suggest.ToSwap(found)
	if !some {
		return nil
	}
	swap := Step{Purpose: "To race other locks in its place:"}
	bench := found.Bench
	if bench == "" {
		swap.Purpose, bench = "To race other locks in its place, on the package's benchmarks:", "."
	}
	words := []string{command, "swap", lock.Name, "--bench", bench}
	if found.Tags != "" {
		words = append(words, "--tags", found.Tags)
	}
	swap.Command = human.Command(append(words, found.Packages...)...)
	return []Step{swap}
}
