package report

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/lockbench/lockbench/internal/data/group"
	"github.com/lockbench/lockbench/internal/data/human"
	"github.com/lockbench/lockbench/internal/data/results"
	"github.com/lockbench/lockbench/internal/judge/stats"
	"github.com/lockbench/lockbench/internal/judge/verdict"
	"github.com/lockbench/lockbench/internal/show/answers"
	"github.com/lockbench/lockbench/internal/show/chart"
	"github.com/lockbench/lockbench/internal/sys/host"
)

// An entry is what a chart draws as one point: a cell of a run, or a benchmark in a user's file.
type entry struct {
	series  *chart.Style
	load    load
	figures map[string]verdict.Estimate // by unit
	remarks []string                    // reasons to distrust the figures

	// These are set for a cell of a run.
	samples        *results.Series
	verdicts       *loadVerdicts
	boundaries     []host.Boundary // of its host, if the run was pinned
	hollow         bool            // it did not contend, or few goroutines ran, so its marker is hollow
	oversubscribed bool
	starves        bool

	// This is set for a benchmark in a file.
	values map[string][]float64 // by unit
}

// valuesIn returns the entry's samples in a unit.
func (e *entry) valuesIn(unit string) []float64 {
	if e.samples != nil {
		return e.samples.Values(unit)
	}
	return e.values[unit]
}

func loadOfEntry(e *entry) load { return e.load }

// measured returns the entries that have a figure in every one of the units.
func measured(entries []*entry, units ...string) []*entry {
	return filter(entries, func(e *entry) bool {
		return !slices.ContainsFunc(units, func(unit string) bool { return e.figures[unit].N == 0 })
	})
}

// unitsOf returns those of the units in which some entry has a figure.
func unitsOf(entries []*entry, units []results.Unit) []results.Unit {
	return filter(units, func(u results.Unit) bool {
		return slices.ContainsFunc(entries, func(e *entry) bool { return e.figures[u.Name].N > 0 })
	})
}

// apartFrom groups the entries whose loads differ only in the named dimensions.
func apartFrom(entries []*entry, names ...string) [][]*entry {
	return group.By(entries, func(e *entry) string { return e.load.key(names...) })
}

func bySeries(entries []*entry) [][]*entry {
	return group.By(entries, func(e *entry) *chart.Style { return e.series })
}

// legendOf lists the entries' named series, in the page's order.
func legendOf(entries []*entry) legend {
	all := group.Keys(entries, func(e *entry) *chart.Style { return e.series })
	all = slices.DeleteFunc(all, func(s *chart.Style) bool { return s.Name == "" })
	slices.SortFunc(all, func(a, b *chart.Style) int { return cmp.Compare(a.Index, b.Index) })
	return all
}

// captionOf describes the load of the entries, leaving out the named dimensions.
func captionOf(entries []*entry, names ...string) string {
	caption := entries[0].load.without(names...).String()
	if !slices.ContainsFunc(entries, func(e *entry) bool { return !e.oversubscribed }) {
		caption += " (oversubscribed)"
	}
	return caption
}

// tip returns the text that hovering on an entry shows: what it is, the lines
// given, and any reason to distrust them.
func (e *entry) tip(at string, lines ...string) string {
	heading := human.Join(" · ", e.series.Name, at)
	return strings.TrimSpace(strings.Join(slices.Concat([]string{heading}, lines, e.remarks), "\n"))
}

// point returns the entry's figure in a unit, at x. Its tip ends with the lines given.
func (e *entry) point(x float64, unit, at string, lines ...string) chart.Point {
	f := e.figures[unit]
	tip := e.tip(at, append([]string{describe(f, unit)}, lines...)...)
	p := chart.Point{X: x, Y: f.Center, Low: f.Low, High: f.High, Hollow: e.hollow, Tip: tip}
	if f.AtLeast {
		p.Beyond = chart.Up
	}
	return p
}

// describe gives a figure and its interval, a line each.
func describe(e verdict.Estimate, unit string) string {
	if unit == ratioUnit {
		return answers.Ratio(e.Interval) + " the time of the base"
	}
	if e.AtLeast {
		return "at least " + amount(e.Center, unit) + "\ncut off by the sample's time limit"
	}
	return amount(e.Center, unit) + "\n" + interval(e, unit)
}

// amount gives a value with its unit: "1.61M ops/s", "620 ns/op", "1.2 ms".
func amount(v float64, unit string) string {
	if !human.IsTime(unit) {
		return human.Value(v, unit) + " " + unit
	}
	if _, per, ok := strings.Cut(unit, "/"); ok {
		return human.Value(v, unit) + "/" + per
	}
	return human.Value(v, unit)
}

var fewestForInterval = stats.MinPairs(1 - verdict.Confidence)

func interval(e verdict.Estimate, unit string) string {
	bounds := human.Value(e.Low, unit) + " to " + human.Value(e.High, unit)
	switch {
	case e.N == 1:
		return "one sample, so no interval"
	case e.N < fewestForInterval:
		return fmt.Sprintf("range %s; %d samples are too few for an interval", bounds, e.N)
	}
	return fmt.Sprintf("%g%% interval %s, n=%d", 100*verdict.Confidence, bounds, e.N)
}

func filter[T any](items []T, keep func(T) bool) []T {
	return slices.DeleteFunc(slices.Clone(items), func(item T) bool { return !keep(item) })
}
