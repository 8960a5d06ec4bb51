package report

import (
	"cmp"
	"io"
	"slices"
	"strings"

	"github.com/lockbench/lockbench/internal/data/results"
	"github.com/lockbench/lockbench/internal/judge/verdict"
	"github.com/lockbench/lockbench/internal/show/table"
	"github.com/lockbench/lockbench/internal/sys/exit"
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
	text, err := tablesOf(table.ByContender(), Side{Run: &part})
	if err == nil && len(part.Hosts) > 1 {
		var more string
		more, err = tablesOf(table.ByHost(), Side{Run: &part})
		text += "\nHosts side by side\n\n" + more
	}
	for _, note := range part.OversubscribedNotes() {
		text += "\n" + note + "\n"
	}
	return text, err
}

// tablesOf returns benchstat's tables.
func tablesOf(options table.Options, sides ...Side) (string, error) {
	inputs := make([]table.Input, len(sides))
	for i, s := range sides {
		in, err := s.open()
		if err != nil {
			return "", err
		}
		defer in.Close()
		inputs[i] = table.Input{Label: cmp.Or(s.Path, results.BenchFile), Reader: in}
	}
	var out strings.Builder
	if err := table.Compare(&out, io.Discard, options, inputs...); err != nil && exit.Code(err) != exit.Failed {
		return "", err // Failed benchmarks are no error here: the page lists them itself.
	}
	return out.String(), nil
}
