// Package series is the data model for measurements. Packages results and reader
// produce it from runs and files, and the packages that judge or show results consume it.
//
// A [Set] holds a [Series] for each benchmark, and a Series holds a [Metric] for each unit.
package series

import (
	"math"
	"slices"
)

// A Series is the samples of one benchmark under one configuration.
type Series struct {
	ID
	Config  Config
	Metrics []*Metric // in order of first appearance
}

// Metric returns the samples in unit, however that is spelled, or nil.
func (s *Series) Metric(unit string) *Metric {
	i := slices.IndexFunc(s.Metrics, func(m *Metric) bool { return m.Written == unit })
	if i < 0 {
		unit = TidyUnit(unit)
		i = slices.IndexFunc(s.Metrics, func(m *Metric) bool { return m.Unit == unit })
	}
	if i < 0 {
		return nil
	}
	return s.Metrics[i]
}

// Add records a sample. process numbers the process that measured it, from 1, or is 0 if the source does not say.
func (s *Series) Add(unit string, value float64, process int64) {
	m := s.Metric(unit)
	if m == nil {
		m = &Metric{Written: unit}
		m.factor, m.Unit = Tidy(1, unit)
		s.Metrics = append(s.Metrics, m)
	}
	if Finite(value * m.factor) {
		m.values = append(m.values, value/m.scaleTo(unit))
		m.processes = append(m.processes, process)
	}
}

// Values returns a copy of the samples, converted to unit.
func (s *Series) Values(unit string) []float64 {
	m := s.Metric(unit)
	if m == nil {
		return nil
	}
	return scaled(m.values, m.scaleTo(unit))
}

// A Metric is a benchmark's finite samples in one unit. It may have none.
type Metric struct {
	Unit    string // as [Tidy] gives it
	Written string // as the source first spells it

	factor float64   // from Written to Unit
	values []float64 // in Written, so that no conversion rounds them twice

	// processes has the process of each value. Several values can share one, as the iterations of a JMH fork do.
	processes []int64
}

// Values returns a copy of the samples, in m.Unit.
func (m *Metric) Values() []float64 { return scaled(m.values, m.factor) }

// Independent returns the values, in m.Unit, that a confidence interval may treat as independent:
// the mean of each process. If there is only one process, it returns every value.
func (m *Metric) Independent() []float64 {
	values := m.Values()
	if m.OneProcess() {
		return values
	}
	var means []float64
	for i, n := 0, 0.0; i < len(values); i++ {
		if i == 0 || m.processes[i] == 0 || m.processes[i] != m.processes[i-1] {
			means, n = append(means, 0), 0
		}
		n++
		mean := &means[len(means)-1]
		*mean += values[i]/n - *mean/n
	}
	return means
}

// OneProcess reports whether every sample is known to come from the same process.
func (m *Metric) OneProcess() bool {
	return len(m.processes) > 0 && m.processes[0] != 0 && slices.Min(m.processes) == slices.Max(m.processes)
}

func (m *Metric) scaleTo(unit string) float64 {
	if unit == m.Written {
		return 1
	}
	factor, _ := Tidy(1, unit)
	return m.factor / factor
}

func scaled(values []float64, factor float64) []float64 {
	values = slices.Clone(values)
	for i := range values {
		values[i] *= factor
	}
	return values
}

// Finite reports whether v is neither NaN nor infinite.
func Finite(v float64) bool { return !math.IsNaN(v) && !math.IsInf(v, 0) }
