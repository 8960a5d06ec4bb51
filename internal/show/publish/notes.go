package publish

import (
	"fmt"
	"io"
	"strings"

	"github.com/lockbench/lockbench/bench"
	"github.com/lockbench/lockbench/internal/data/results"
	"github.com/lockbench/lockbench/internal/judge/stats"
	"github.com/lockbench/lockbench/internal/show/doc"
)

// notes returns what a reader of the run's tables must know.
func notes(r *results.Run) doc.Doc {
	d := doc.Doc{doc.Sentence("These tables are exploratory: the error rate holds for each row, not for the whole report.")}
	add := func(note string) { d.Add(doc.Gap{}, doc.Sentence(note)) }
	if !r.Finished {
		add("The run is unfinished, so cells may be missing or short of samples; --resume finishes it.")
	}
	for _, floor := range r.Floors {
		if values := floor.Values(bench.UnitTime); len(values) > 0 {
			add(fmt.Sprintf("floor%s: %.1f ns/op with an empty contender. Every figure includes it; nothing is subtracted.",
				r.OnHost(floor.Host), stats.Median(values)))
		}
	}
	for _, note := range r.OversubscribedNotes() {
		add(note)
	}
	for _, list := range []struct {
		heading string
		applies func(*results.Series) bool
	}{
		{"did not contend, which flatters them:", func(s *results.Series) bool { return s.Flagged(bench.Uncontended) }},
		{"few goroutines ran, which flatters them:", func(s *results.Series) bool { return s.Flagged(bench.FewRan) }},
		{"failed, so these have no figures:", func(s *results.Series) bool { return s.Failure() != nil }},
	} {
		if cells := listCells(r, list.applies); len(cells) > 0 {
			add(list.heading)
			d.Add(cells)
		}
	}
	for _, line := range r.LeftOut {
		add("left out: " + line)
	}
	for _, warning := range r.AllWarnings() {
		add("warning: " + warning)
	}
	return d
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
func listCells(r *results.Run, applies func(*results.Series) bool) (lines doc.Indent) {
	for _, c := range r.Comparisons {
		var impls []string
		for _, s := range c.Series {
			if applies(s) {
				impls = append(impls, s.Cell.Impl)
			}
		}
		if len(impls) > 0 {
			lines = append(lines, doc.Sentencef("%s%s: %s", c.Cell, r.OnHost(c.Host), strings.Join(impls, ", ")))
		}
	}
	return lines
}
