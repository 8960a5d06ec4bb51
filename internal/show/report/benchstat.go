package report

import (
	"slices"

	"github.com/lockbench/lockbench/internal/data/results"
	"github.com/lockbench/lockbench/internal/judge/verdict"
	"github.com/lockbench/lockbench/internal/show/table"
)

const benchstatNote = "Each contender against the first, as benchstat -col /impl gives them. " + verdict.Caveat

// benchstat returns one workload's tables. Those of the whole run would have a
// column for every contender of every workload, most of them empty.
func (p runPage) benchstat(w *workload) (string, error) {
	if !slices.ContainsFunc(w.entries, func(e *entry) bool { return len(e.figures) > 0 }) {
		return "No cell has figures.", nil
	}
	part := *p.run
	part.Comparisons = w.comparisons
	input := table.Input{Label: results.BenchFile, Set: part.Set()}
	text, err := table.Text(table.ByContender(), input)
	if err == nil && len(part.Hosts) > 1 {
		var more string
		more, err = table.Text(table.ByHost(), input)
		text += "\nHosts side by side\n\n" + more
	}
	for _, note := range part.OversubscribedNotes() {
		text += "\n" + note + "\n"
	}
	return text, err
}
