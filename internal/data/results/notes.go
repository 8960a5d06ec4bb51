package results

import (
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"

	"github.com/lockbench/lockbench/bench"
	"github.com/lockbench/lockbench/internal/data/human"
)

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
				r.OnHost(h), strings.Join(suffixes, ", "), info.CPUs))
		}
	}
	return notes
}

// OnHost names a host, if the run has several.
func (r *Run) OnHost(h int) string {
	if len(r.Hosts) == 1 {
		return ""
	}
	return " on " + r.Hosts[h].String()
}

// Unfit returns the line that leaves out a contender for not honouring its cell's parameters.
func Unfit(cell bench.Cell, f *bench.Failure) string {
	return fmt.Sprintf("%s: %s: %s", cell.Workload, cell.Impl, human.OneLine(f.Message))
}
