package reader

import (
	"fmt"
	"slices"
	"strings"

	"github.com/lockbench/lockbench/internal/data/human"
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

// A scanner holds what the parsers of one input share. It adds their results to a set, and enforces the limits.
type scanner struct {
	set   *series.Set
	place       // being read
	err   error // the first limit that was passed

	config     series.Config // of the latest result
	configText string
	byKey      map[seriesKey]*series.Series

	units      map[string]string // interned, so that no line stays in memory for its unit's sake
	values     int
	notFinite  map[metricKey]bool // those that have had their warning
	suppressed int                // warnings past maxWarnings
	forks      int64              // JMH forks so far
	batches    map[uint64]place   // where each began, by its digest

	// The parsers of the file that is being read.
	plain     *textParser
	byPackage map[string]*eventStream
	streams   []*eventStream // the values of byPackage, in order
}

type seriesKey struct {
	series.ID
	config string
}

type metricKey struct {
	series.ID
	unit string
}

func newScanner(name string) *scanner {
	return &scanner{
		set:       &series.Set{Name: name, Units: make(series.Units)},
		place:     place{file: name},
		byKey:     make(map[seriesKey]*series.Series),
		units:     make(map[string]string),
		notFinite: make(map[metricKey]bool),
		batches:   make(map[uint64]place),
	}
}

func (s *scanner) value(number float64, unit string) value {
	if _, ok := s.units[unit]; !ok {
		unit = strings.Clone(unit)
		s.units[unit] = unit
		s.limit(len(s.units), maxUnits, "units")
	}
	return value{number, s.units[unit]}
}

func (s *scanner) emit(r *result) {
	if !slices.Equal(s.config, r.Config) {
		s.config, s.configText = r.Config, fmt.Sprintf("%q", r.Config)
	}
	one := s.byKey[seriesKey{r.ID, s.configText}]
	if one == nil {
		one = &series.Series{ID: series.ID{Pkg: r.Pkg, Name: strings.Clone(r.Name)}, Config: r.Config}
		s.byKey[seriesKey{one.ID, s.configText}], s.set.Series = one, append(s.set.Series, one)
		s.limit(len(s.byKey), maxBenchmarks, "benchmarks")
	}
	s.values += len(r.values)
	s.limit(s.values, maxValues, "values")
	for _, v := range r.values {
		one.Add(v.unit, v.number, r.fork)
		if key := (metricKey{one.ID, v.unit}); !series.Finite(v.number) && !s.notFinite[key] {
			s.notFinite[key] = true
			s.warnAt(r.line, "%s: left out every NaN or infinite value of %s", one.Name, v.unit)
		}
	}
}

// finish counts the warnings that were left out, and returns the set.
func (s *scanner) finish() *series.Set {
	if s.suppressed > 0 {
		message := human.Count(s.suppressed, "more warning")
		s.set.Warnings = append(s.set.Warnings, series.Warning{File: s.set.Name, Message: message})
	}
	return s.set
}

func (s *scanner) limit(count, most int, what string) {
	if count > most && s.err == nil {
		s.err = fmt.Errorf("more than %d %s, which is the limit for one input", most, what)
	}
}

func (s *scanner) warn(format string, args ...any) { s.warnAt(s.line, format, args...) }

func (s *scanner) warnAt(line int, format string, args ...any) {
	if len(s.set.Warnings) >= maxWarnings {
		s.suppressed++
		return
	}
	s.set.Warnings = append(s.set.Warnings, series.Warning{File: s.file, Line: line, Message: fmt.Sprintf(format, args...)})
}
