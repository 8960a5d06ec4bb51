package publish

import (
	"errors"
	"fmt"
	"io"
	"slices"

	"github.com/lockbench/lockbench/bench"
	"github.com/lockbench/lockbench/internal/data/group"
	"github.com/lockbench/lockbench/internal/data/results"
	"github.com/lockbench/lockbench/internal/data/series"
	"github.com/lockbench/lockbench/internal/show/doc"
	"github.com/lockbench/lockbench/internal/show/table"
)

// writeBenchstat writes benchstat's tables of the run, and then its notes.
func writeBenchstat(w io.Writer, run *results.Run) error {
	set := run.Set()
	var errs []error
	write := func(col, ignore string, of []*series.Series) {
		if len(of) == 0 {
			return // Every cell failed, or none has run.
		}
		opts := table.Defaults()
		opts.Col, opts.Ignore = col, ignore
		part := &series.Set{Results: len(of), Series: of, Units: set.Units}
		errs = append(errs, table.Compare(w, io.Discard, opts, table.Input{Label: results.BenchFile, Set: part}))
		fmt.Fprintln(w)
	}
	if run.OfCommits() {
		write(results.SideKey, "", set.Series)
	} else {
		for _, pair := range besideTheBase(run, set) {
			write("/impl", "", pair)
		}
		if len(run.Hosts) > 1 { // Each host has had tables of its own; now put them side by side.
			write(results.HostKey, "goos,goarch,cpu", set.Series)
		}
	}
	return errors.Join(append(errs, notes(run).Terminal(w, doc.Unwrapped))...)
}

// besideTheBase returns the series of each contender of a workload, with those of that workload's first.
// A column for every contender would be several times as wide as a terminal.
func besideTheBase(run *results.Run, set *series.Set) (pairs [][]*series.Series) {
	cells := make(map[string]bench.Cell)
	for s := range run.Series() {
		cells[s.Name] = s.Cell
	}
	for _, workload := range group.By(set.Series, func(s *series.Series) string { return cells[s.Name].Workload }) {
		impls := group.By(workload, func(s *series.Series) string { return cells[s.Name].Impl })
		if len(impls) == 1 {
			pairs = append(pairs, impls[0])
		}
		for _, rival := range impls[1:] {
			pairs = append(pairs, slices.Concat(impls[0], rival))
		}
	}
	return pairs
}
