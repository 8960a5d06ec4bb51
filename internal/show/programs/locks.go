// Package programs describes what benchrun found in a user's own program.
//
// It takes the run of `benchrun locks` or of `benchrun swap`. It gives the
// terminal's text, the public JSON, and the sentences that the page shares.
package programs

import (
	"encoding/json"
	"fmt"
	"io"
	"strings"

	"github.com/lockbench/lockbench/internal/data/human"
	"github.com/lockbench/lockbench/internal/data/results"
	"github.com/lockbench/lockbench/internal/show/doc"
)

// WriteLocksJSON writes the public form of a program's locks.
func WriteLocksJSON(w io.Writer, found *results.Locks) error {
	all := *found
	all.Locks = append([]results.Lock{}, found.Locks...)
	all.Bottlenecks = append([]results.Bottleneck{}, found.Bottlenecks...)
	enc := json.NewEncoder(w)
	enc.SetEscapeHTML(false)
	enc.SetIndent("", " ")
	return enc.Encode(struct {
		Version int `json:"version"`
		results.Locks
		Suggestions []Suggestion `json:"suggestions"`
	}{1, all, Suggestions(found)})
}

// The verdict takes at most so many lines, and names at most so many bottlenecks. So many locks follow it.
const verdictLines, namedBottlenecks, shownLocks = 24, 4, 5

// verdictOf describes the first few bottlenecks in full, and names the next.
func verdictOf(found *results.Locks, command string, described int) doc.Doc {
	d := doc.Doc{doc.Sentence(Headline(found)), doc.Sentence(NoBottleneck(found))}
	for i, b := range found.Bottlenecks[:min(len(found.Bottlenecks), namedBottlenecks)] {
		if i <= described {
			d.Add(doc.Gap{})
		}
		if i >= described {
			d.Add(doc.Sentence(Title(found, i) + ": " + Gain(b)))
			continue
		}
		d.Add(doc.Sentence(Title(found, i)), doc.Indent{Evidence(found, b)})
		if purpose, next := NextStep(found, command); i == 0 && next != "" {
			d.Add(doc.Indent{doc.Sentence(purpose), doc.Command(next)})
		}
	}
	return d
}

// WriteLocks writes what limits a program, and then its most waited-for locks. command is benchrun's own name.
func WriteLocks(w io.Writer, found *results.Locks, command string) error {
	var d doc.Doc
	for described := namedBottlenecks; described > 0; described-- {
		var text strings.Builder
		d = verdictOf(found, command, described)
		if _ = d.Terminal(&text, doc.Wrapped); strings.Count(text.String(), "\n") <= verdictLines { // A Builder cannot fail.
			break
		}
	}
	d.Add(doc.Gap{}, doc.Notes("warning", found.Warnings...))
	if found.Trace != nil {
		d.Add(doc.Sentence(Goroutines(found.Trace)))
	}
	if len(found.Locks) > 0 {
		d.Add(doc.Gap{}, LockTable(found.Locks[:min(len(found.Locks), shownLocks)]))
	}
	if more := max(len(found.Locks)-shownLocks, 0) + len(found.Skipped); more > 0 {
		d.Add(doc.Sentencef("--json lists %s.", human.Count(more, "further lock")))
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

// Method says which locks were measured.
func Method(found *results.Locks) string {
	return fmt.Sprintf("The %s ran for %s, and used %d of the %s declared in the module and its dependencies. "+
		"The mutexes inside the standard library are not in this table, but the verdict covers them. Much waiting need not cost any throughput.",
		found.Ran, human.Duration(found.Seconds*1e9), len(found.Locks), human.Count(found.Declared, "lock"))
}
