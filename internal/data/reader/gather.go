package reader

import (
	"fmt"
	"slices"
	"strings"

	"github.com/lockbench/lockbench/internal/data/series"
)

// A result is one result line, or one iteration of one JMH metric.
type result struct {
	series.ID
	Config series.Config
	values []value
	fork   int64 // JMH's, from 1; 0 in the other formats
	line   int
	digest uint64 // of the name and the line's text
}

// A place is a line of a file.
type place struct {
	file string
	line int
}

// A value is one measurement as it was written. It may be NaN or infinite.
type value struct {
	number float64
	unit   string
}

// A gatherer adds results to a set, and enforces the limits on one input.
type gatherer struct {
	set   *series.Set
	place       // being read
	err   error // the first limit that was passed

	config     series.Config // of the latest result
	configText string
	byKey      map[seriesKey]*series.Series

	units      map[string]string // interned, so that no line stays in memory for its unit's sake
	values     int
	dropped    map[droppedKey]*droppedValues
	dropOrder  []*droppedValues
	suppressed int // warnings past maxWarnings
}

type seriesKey struct {
	series.ID
	config string
}

type droppedKey struct {
	series.ID
	unit string
}

type droppedValues struct {
	droppedKey
	first place
	count int
}

func newGatherer(name string) gatherer {
	return gatherer{
		set:     &series.Set{Name: name, Units: make(series.Units)},
		place:   place{file: name},
		byKey:   make(map[seriesKey]*series.Series),
		units:   make(map[string]string),
		dropped: make(map[droppedKey]*droppedValues),
	}
}

func (g *gatherer) value(number float64, unit string) value {
	if _, ok := g.units[unit]; !ok {
		unit = strings.Clone(unit)
		g.units[unit] = unit
		g.limit(len(g.units), maxUnits, "units")
	}
	return value{number, g.units[unit]}
}

func (g *gatherer) emit(r *result) {
	if !slices.Equal(g.config, r.Config) {
		g.config, g.configText = r.Config, fmt.Sprintf("%q", r.Config)
	}
	s := g.byKey[seriesKey{r.ID, g.configText}]
	if s == nil {
		s = &series.Series{ID: series.ID{Pkg: r.Pkg, Name: strings.Clone(r.Name)}, Config: r.Config}
		g.byKey[seriesKey{s.ID, g.configText}], g.set.Series = s, append(g.set.Series, s)
		g.limit(len(g.byKey), maxBenchmarks, "benchmarks")
	}
	g.values += len(r.values)
	g.limit(g.values, maxValues, "values")
	for _, v := range r.values {
		s.Add(v.unit, v.number, r.fork)
		if !series.Finite(v.number) {
			g.countDropped(droppedKey{s.ID, v.unit}, r.line)
		}
	}
}

func (g *gatherer) countDropped(key droppedKey, line int) {
	d := g.dropped[key]
	if d == nil {
		d = &droppedValues{droppedKey: key, first: place{g.file, line}}
		g.dropped[key], g.dropOrder = d, append(g.dropOrder, d)
	}
	d.count++
}

// finish adds the warnings that sum up others, and returns the set.
func (g *gatherer) finish() *series.Set {
	for _, d := range g.dropOrder {
		g.place = d.first
		g.warn("%s: left out %d NaN or infinite %s of %s", d.Name, d.count, plural(d.count, "value"), d.unit)
	}
	if g.suppressed > 0 {
		message := fmt.Sprintf("%d more %s", g.suppressed, plural(g.suppressed, "warning"))
		g.set.Warnings = append(g.set.Warnings, series.Warning{File: g.set.Name, Message: message})
	}
	return g.set
}

func (g *gatherer) limit(count, most int, what string) {
	if count > most && g.err == nil {
		g.err = fmt.Errorf("more than %d %s, which is the limit for one input", most, what)
	}
}

func (g *gatherer) warn(format string, args ...any) { g.warnAt(g.line, format, args...) }

func (g *gatherer) warnAt(line int, format string, args ...any) {
	if len(g.set.Warnings) >= maxWarnings {
		g.suppressed++
		return
	}
	g.set.Warnings = append(g.set.Warnings, series.Warning{File: g.file, Line: line, Message: fmt.Sprintf(format, args...)})
}

func plural(n int, noun string) string {
	if n == 1 {
		return noun
	}
	return noun + "s"
}
