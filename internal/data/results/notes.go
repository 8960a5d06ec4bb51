package results

import (
	"fmt"
	"io"
	"maps"
	"slices"
	"strconv"
	"strings"

	"github.com/lockbench/lockbench/bench"
	"github.com/lockbench/lockbench/internal/data/human"
	"github.com/lockbench/lockbench/internal/judge/stats"
)

// Notes returns what a reader of the run's tables must know, a paragraph each.
// The lines after a paragraph's first list cells, and are indented.
func (r *Run) Notes() []string {
	notes := []string{"These tables are exploratory: the error rate holds for each row, not for the whole report."}
	if !r.Finished {
		notes = append(notes, "The run is unfinished, so cells may be missing or short of samples; --resume finishes it.")
	}
	for _, floor := range r.Floors {
		if values := floor.Values(bench.UnitTime); len(values) > 0 {
			notes = append(notes, fmt.Sprintf("floor%s: %.1f ns/op with an empty contender. Every figure includes it; nothing is subtracted.",
				r.onHost(floor.Host), stats.Median(values)))
		}
	}
	notes = append(notes, r.OversubscribedNotes()...)
	for _, list := range []struct {
		heading string
		applies func(*Series) bool
	}{
		{"did not contend, so these name no winner:", func(s *Series) bool { return s.Flagged(bench.Uncontended) }},
		{"few goroutines ran, so these name no winner:", func(s *Series) bool { return s.Flagged(bench.FewRan) }},
		{"failed, so these have no figures:", func(s *Series) bool { return s.Failure() != nil }},
	} {
		if cells := r.listCells(list.applies); cells != "" {
			notes = append(notes, list.heading+cells)
		}
	}
	for _, line := range r.Plan.LeftOut {
		notes = append(notes, "left out: "+line)
	}
	for _, warning := range r.AllWarnings() {
		notes = append(notes, "warning: "+warning)
	}
	return notes
}

// WriteFailures writes each failed cell with its goroutine dump.
func (r *Run) WriteFailures(w io.Writer) error {
	for _, s := range r.Failed() {
		f := s.Failure()
		if _, err := fmt.Fprintf(w, "FAIL %s%s: %s: %s\n\n%s\n", s.Cell, r.onHost(s.Host), f.Kind, f.Message, f.Dump); err != nil {
			return err
		}
	}
	return nil
}

// AllWarnings returns the run's warnings, then each note that a contender left.
func (r *Run) AllWarnings() []string {
	left := make(map[string]bool)
	for s := range r.Series() {
		for _, record := range s.Records {
			for _, note := range record.Notes {
				left[s.Cell.Impl+": "+human.OneLine(note)] = true
			}
		}
	}
	return slices.Concat(r.Warnings, slices.Sorted(maps.Keys(left)))
}

// OversubscribedNotes names the oversubscribed rows, in a line for each host that has any.
func (r *Run) OversubscribedNotes() []string {
	var notes []string
	for h, info := range r.Hosts {
		cores := make(map[int]bool)
		for _, c := range r.Comparisons {
			if c.Host == h && c.Oversubscribed {
				cores[c.Cell.Cores] = true
			}
		}
		var suffixes []string
		for _, n := range slices.Sorted(maps.Keys(cores)) {
			suffixes = append(suffixes, "-"+strconv.Itoa(n))
		}
		if len(suffixes) > 0 {
			notes = append(notes, fmt.Sprintf("oversubscribed%s: rows that end in %s ask for more cores than the %d usable. They show time-slicing, not scaling.",
				r.onHost(h), strings.Join(suffixes, ", "), info.CPUs))
		}
	}
	return notes
}

// listCells returns a line for each comparison, naming the contenders that apply.
func (r *Run) listCells(applies func(*Series) bool) string {
	var lines strings.Builder
	for _, c := range r.Comparisons {
		var impls []string
		for _, s := range c.Series {
			if applies(s) {
				impls = append(impls, s.Cell.Impl)
			}
		}
		if len(impls) > 0 {
			fmt.Fprintf(&lines, "\n  %s%s: %s", c.Cell, r.onHost(c.Host), strings.Join(impls, ", "))
		}
	}
	return lines.String()
}

// onHost names a host, if the run has several.
func (r *Run) onHost(h int) string {
	if len(r.Hosts) == 1 {
		return ""
	}
	return " on " + r.Hosts[h].String()
}
