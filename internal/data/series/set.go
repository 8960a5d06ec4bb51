package series

import (
	"fmt"
	"math"

	"github.com/lockbench/lockbench/internal/data/group"
	"github.com/lockbench/lockbench/internal/data/human"
	"github.com/lockbench/lockbench/internal/sys/files"
)

// A Set is all that one source of results holds.
type Set struct {
	Name     string
	JMH      bool      // the source holds results of JMH, whose names have no GOMAXPROCS suffix
	Results  int       // result lines, JMH entries, or samples of a run
	Series   []*Series // in order of first appearance
	Failures []Failure // one for each occurrence
	Skipped  []ID
	Warnings []Warning
	Units    Units
}

// NoResults returns an error that names the source if it holds no result.
func (s *Set) NoResults() error {
	switch {
	case s.Results > 0:
		return nil
	case len(s.Failures) > 0:
		return fmt.Errorf("%s: no benchmark results: %v", s.Name, s.Failures[0])
	case len(s.Warnings) > 0:
		return fmt.Errorf("%s: no benchmark results: %v", s.Name, s.Warnings[0])
	}
	return fmt.Errorf("%s: no benchmark results; want the output of go test -bench (text or -json), JMH's JSON, or a run folder; the encodings read are %s", s.Name, files.Encodings)
}

// DistinctFailures returns the first failure of each benchmark.
func (s *Set) DistinctFailures() []Failure {
	var first []Failure
	for _, alike := range group.By(s.Failures, func(f Failure) ID { return f.ID }) {
		first = append(first, alike[0])
	}
	return first
}

// Pooled joins the series of each benchmark that agree in the given settings.
// Each keeps its first configuration. The warnings tell, once for each key, of
// samples that were joined although they were taken under different settings.
func (s *Set) Pooled(apart ...string) (pooled []*Series, warnings []Warning) {
	type key struct {
		ID
		settings string
	}
	varied := make(map[string]bool)
	for _, alike := range group.By(s.Series, func(one *Series) key {
		k := key{ID: one.ID}
		for _, name := range apart {
			k.settings += one.Config.Get(name) + "\n"
		}
		return k
	}) {
		if len(alike) == 1 {
			pooled = append(pooled, alike[0])
			continue
		}
		joined := &Series{ID: alike[0].ID, Config: alike[0].Config}
		for _, one := range alike {
			joined.merge(one)
			for _, now := range one.Config {
				if first := joined.Config.Get(now.Key); first != now.Value && first != "" && !varied[now.Key] {
					varied[now.Key] = true
					message := fmt.Sprintf("samples of %s are pooled although %s differs: %q and %q", one.Name, now.Key, human.Excerpt(first), human.Excerpt(now.Value))
					warnings = append(warnings, Warning{File: s.Name, Message: message})
				}
			}
		}
		pooled = append(pooled, joined)
	}
	return pooled, warnings
}

func (s *Series) merge(other *Series) {
	for _, m := range other.Metrics {
		s.Add(m.Written, math.NaN(), 0) // A unit counts even with no finite sample.
		for i, value := range m.values {
			s.Add(m.Written, value, m.processes[i])
		}
	}
}

// A Failure is a benchmark that broke or, if Name is empty, a package that did.
// Name may lack its -N suffix, as it does in the output of `go test`.
type Failure struct {
	ID
	File    string // that it was read from, if any
	Line    int
	Message string
}

func (f Failure) String() string {
	subject := f.ID.String()
	if subject == "" {
		subject = "the run"
	}
	if f.Message == "" {
		return subject + " failed"
	}
	return subject + " failed: " + f.Message
}

// A Warning tells of input that could not be used.
type Warning struct {
	File    string
	Line    int // 0 if it has none
	Message string
}

func (w Warning) String() string {
	if w.Line == 0 {
		return w.File + ": " + w.Message
	}
	return fmt.Sprintf("%s:%d: %s", w.File, w.Line, w.Message)
}
