// Package programs words what benchrun found in a user's own program: its locks, and a swap of one.
package programs

import (
	"encoding/json"
	"fmt"
	"io"
	"strings"
	"text/tabwriter"

	"github.com/lockbench/lockbench/internal/data/human"
	"github.com/lockbench/lockbench/internal/data/results"
	"github.com/lockbench/lockbench/internal/judge/suggest"
	"github.com/lockbench/lockbench/internal/show/answers"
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

// The terminal shows so many.
const shownLocks, shownHolders, shownSkipped = 10, 3, 5

// LockColumns are the headings over [LockRow].
var LockColumns = []string{"lock", "waited", "acquires", "contended", "hold p50", "p99", "wait p50", "p99", "reads", "instances"}

// LockRow returns a lock's figures, in words and as numbers.
func LockRow(l results.Lock) (words []string, values []float64) {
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
	var b strings.Builder
	shown := found.Locks[:min(len(found.Locks), shownLocks)]
	if len(shown) > 0 {
		table := tabwriter.NewWriter(&b, 0, 0, 2, ' ', 0)
		fmt.Fprintln(table, strings.Join(LockColumns, "\t"))
		for _, l := range shown {
			words, _ := LockRow(l)
			fmt.Fprintln(table, human.Printable(l.Name)+"\t"+strings.Join(words, "\t"))
		}
		_ = table.Flush() // A Builder does not fail.
	}
	if more := len(found.Locks) - len(shown); more > 0 {
		fmt.Fprintf(&b, "and %s more, which --json lists\n", human.Integer(more))
	}
	for _, l := range shown[:min(len(shown), max(1, min(len(suggest.Mattering(found)), shownHolders)))] {
		fmt.Fprintf(&b, "\n%s, a %s at %s, is held by\n", human.Printable(l.Name), l.Kind, human.Printable(l.Position))
		for _, h := range l.Holders[:min(len(l.Holders), shownHolders)] {
			fmt.Fprintf(&b, "  %5s  %s: %s of %s on average\n", human.Percent(h.Share), human.Printable(h.Function),
				human.Count(int(h.Acquires), "hold"), human.Duration(float64(h.HoldMeanNs)))
		}
	}
	b.WriteString("\n")
	for i, line := range Skipped(found) {
		if i == shownSkipped {
			fmt.Fprintf(&b, "not measured: %d more, which --json lists\n", len(found.Skipped)-i)
			break
		}
		answers.Wrap(&b, "not measured: ", line)
	}
	for _, warning := range found.Warnings {
		answers.Wrap(&b, "warning: ", warning)
	}
	answers.Wrap(&b, "", Method(found))
	for _, s := range Suggestions(found) {
		b.WriteString("\n")
		answers.Wrap(&b, "", s.Text)
	}
	for _, next := range NextSteps(found, command) {
		fmt.Fprintf(&b, "\n%s\n  %s\n", next.Purpose, human.Text(next.Command))
	}
	_, err := io.WriteString(w, b.String())
	return err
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
