package publish

import (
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
	views := contenderViews(run, set)
	if run.OfCommits() {
		views = []view{{table.Defaults(), set.Series}}
		views[0].Col = results.SideKey
	} else if len(run.Hosts) > 1 { // Each host has had tables of its own; now put them side by side.
		views = append(views, view{table.ByHost(), set.Series})
	}
	for _, v := range views {
		if len(v.series) == 0 {
			continue // Every cell failed, or none has run.
		}
		part := &series.Set{Results: len(v.series), Series: v.series, Units: set.Units}
		text, err := table.Text(v.Options, table.Input{Label: results.BenchFile, Set: part})
		if err != nil {
			return err
		}
		fmt.Fprintln(w, text)
	}
	return notes(run).Terminal(w, doc.Unwrapped)
}

// A view is one use of benchstat.
type view struct {
	table.Options
	series []*series.Series
}

// contenderViews sets each contender of a workload beside that workload's first.
// A column for every contender would be several times as wide as a terminal.
func contenderViews(run *results.Run, set *series.Set) []view {
	cells := make(map[string]bench.Cell)
	for s := range run.Series() {
		cells[s.Name] = s.Cell
	}
	var views []view
	for _, workload := range group.By(set.Series, func(s *series.Series) string { return cells[s.Name].Workload }) {
		impls := group.By(workload, func(s *series.Series) string { return cells[s.Name].Impl })
		if len(impls) == 1 {
			impls = append(impls, nil)
		}
		for _, rival := range impls[1:] {
			views = append(views, view{table.ByContender(), slices.Concat(impls[0], rival)})
		}
	}
	return views
}
