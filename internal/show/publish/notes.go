package publish

import (
	"fmt"
	"io"
	"strings"

	"github.com/lockbench/lockbench/bench"
	"github.com/lockbench/lockbench/internal/data/results"
	"github.com/lockbench/lockbench/internal/judge/stats"
)

// notes returns what a reader of the run's tables must know, a paragraph each.
// The lines after a paragraph's first list cells, and are indented.
func notes(r *results.Run) []string {
	notes := []string{"These tables are exploratory: the error rate holds for each row, not for the whole report."}
	if !r.Finished {
		notes = append(notes, "The run is unfinished, so cells may be missing or short of samples; --resume finishes it.")
	}
	for _, floor := range r.Floors {
		if values := floor.Values(bench.UnitTime); len(values) > 0 {
			notes = append(notes, fmt.Sprintf("floor%s: %.1f ns/op with an empty contender. Every figure includes it; nothing is subtracted.",
				r.OnHost(floor.Host), stats.Median(values)))
		}
	}
	notes = append(notes, r.OversubscribedNotes()...)
	for _, list := range []struct {
		heading string
		applies func(*results.Series) bool
	}{
		{"did not contend, which flatters them:", func(s *results.Series) bool { return s.Flagged(bench.Uncontended) }},
		{"few goroutines ran, which flatters them:", func(s *results.Series) bool { return s.Flagged(bench.FewRan) }},
		{"failed, so these have no figures:", func(s *results.Series) bool { return s.Failure() != nil }},
	} {
		if cells := listCells(r, list.applies); cells != "" {
			notes = append(notes, list.heading+cells)
		}
	}
	for _, line := range r.LeftOut {
		notes = append(notes, "left out: "+line)
	}
	for _, warning := range r.AllWarnings() {
		notes = append(notes, "warning: "+warning)
	}
	return notes
}

// writeFailures writes each failed cell with its goroutine dump.
func writeFailures(w io.Writer, r *results.Run) error {
	for _, s := range r.Failed() {
		f := s.Failure()
		if _, err := fmt.Fprintf(w, "FAIL %s%s: %s: %s\n\n%s\n", s.ID, r.OnHost(s.Host), f.Kind, f.Message, f.Dump); err != nil {
			return err
		}
	}
	return nil
}

// listCells returns a line for each comparison, naming the contenders that apply.
func listCells(r *results.Run, applies func(*results.Series) bool) string {
	var lines strings.Builder
	for _, c := range r.Comparisons {
		var impls []string
		for _, s := range c.Series {
			if applies(s) {
				impls = append(impls, s.Cell.Impl)
			}
		}
		if len(impls) > 0 {
			fmt.Fprintf(&lines, "\n  %s%s: %s", c.Cell, r.OnHost(c.Host), strings.Join(impls, ", "))
		}
	}
	return lines.String()
}
