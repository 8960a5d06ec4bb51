package reader

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"math"
	"os"
	"path/filepath"
	"slices"
)

// A File is all that one input holds.
type File struct {
	Name       string
	Format     Format
	Results    int          // result lines, or JMH entries
	Benchmarks []*Benchmark // in order of first appearance; [Scan] leaves it empty
	Failures   []Failure    // one for each occurrence
	Skipped    []ID
	Warnings   []Warning
	Units      Units
}

// NoResults returns an error that names the file if it holds no result.
func (f *File) NoResults() error {
	switch {
	case f.Results > 0:
		return nil
	case len(f.Failures) > 0:
		return fmt.Errorf("%s: no benchmark results: %v", f.Name, f.Failures[0])
	case len(f.Warnings) > 0:
		return fmt.Errorf("%s: no benchmark results: %v", f.Name, f.Warnings[0])
	}
	return fmt.Errorf("%s: no benchmark results; want the output of go test -bench (text or -json), JMH's JSON, or a run folder", f.Name)
}

// A Benchmark is the samples of one ID.
type Benchmark struct {
	ID
	Config  Config    // as at its first result
	Metrics []*Metric // in order of first appearance
}

// Metric returns the samples in unit, however that is spelled, or nil.
func (b *Benchmark) Metric(unit string) *Metric {
	unit = tidyUnit(unit)
	for _, m := range b.Metrics {
		if m.Unit == unit {
			return m
		}
	}
	return nil
}

// A Metric is a benchmark's samples in one unit.
type Metric struct {
	Unit    string    // as [Tidy] gives it
	Written string    // as the input first spells it
	Values  []float64 // in Unit and in input order; all finite
	Dropped int       // NaN and infinite values left out

	// ForkMeans is the mean of each JMH fork. Values holds every iteration,
	// and those of one fork are not independent.
	ForkMeans []float64

	fork, forkSize int // the fork that the last of ForkMeans stands for
}

func (m *Metric) add(value float64, fork int) {
	if !Finite(value) {
		m.Dropped++
		return
	}
	m.Values = append(m.Values, value)
	if fork == 0 {
		return
	}
	if fork != m.fork {
		m.fork, m.forkSize = fork, 0
		m.ForkMeans = append(m.ForkMeans, 0)
	}
	m.forkSize++
	mean := &m.ForkMeans[len(m.ForkMeans)-1]
	*mean += value/float64(m.forkSize) - *mean/float64(m.forkSize)
}

// Finite reports whether v is neither NaN nor infinite.
func Finite(v float64) bool { return !math.IsNaN(v) && !math.IsInf(v, 0) }

// Open reads what [Source] finds at path.
func Open(path string) (*File, error) {
	r, err := Source(path)
	if err != nil {
		return nil, err
	}
	defer r.Close()
	return Read(r, path)
}

// Source opens a file, the bench.txt of a run folder, or standard input for "-".
func Source(path string) (io.ReadCloser, error) {
	if path == "-" {
		return io.NopCloser(os.Stdin), nil
	}
	info, err := os.Stat(path)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, errors.Unwrap(err))
	}
	if info.Size() > maxBytes {
		return nil, fmt.Errorf("%s: %w", path, errTooLarge)
	}
	if !info.IsDir() {
		return os.Open(path)
	}
	f, err := os.Open(filepath.Join(path, "bench.txt"))
	if !errors.Is(err, fs.ErrNotExist) {
		return f, err
	}
	if _, err := os.Stat(filepath.Join(path, "run.json")); err == nil {
		return nil, fmt.Errorf("%s: the run has no bench.txt yet; `benchrun report %[1]s` writes it", path)
	}
	return nil, fmt.Errorf("%s: a folder, but not a run: it has no bench.txt", path)
}

// Read gathers the results of r by benchmark. An input with none is not an
// error, since it may still hold failures: see [File.NoResults].
func Read(r io.Reader, name string) (*File, error) {
	g := gatherer{
		byID:    make(map[ID]*Benchmark),
		metrics: make(map[metricKey]*Metric),
		varied:  make(map[string]bool),
	}
	f, err := Scan(r, name, g.add)
	if err != nil {
		return nil, err
	}
	f.Benchmarks = g.benchmarks
	for _, message := range g.pooled {
		f.Warnings = append(f.Warnings, Warning{File: name, Message: message})
	}
	return f, nil
}

type metricKey struct {
	benchmark *Benchmark
	unit      string
}

type gatherer struct {
	benchmarks []*Benchmark
	byID       map[ID]*Benchmark
	metrics    map[metricKey]*Metric
	varied     map[string]bool // the keys that pooled already tells of
	pooled     []string
}

func (g *gatherer) add(r *Result) {
	b := g.byID[r.ID]
	if b == nil {
		b = &Benchmark{ID: r.ID, Config: r.Config}
		g.byID[r.ID] = b
		g.benchmarks = append(g.benchmarks, b)
	} else if !slices.Equal(b.Config, r.Config) {
		g.notePooling(b, r.Config)
	}
	for _, v := range r.Values {
		m := g.metrics[metricKey{b, v.Unit}]
		if m == nil {
			m = &Metric{Unit: v.Unit, Written: v.Written}
			g.metrics[metricKey{b, v.Unit}] = m
			b.Metrics = append(b.Metrics, m)
		}
		m.add(v.Value, r.Fork)
	}
}

// notePooling tells, once for each key, that one benchmark's samples were
// taken under different settings.
func (g *gatherer) notePooling(b *Benchmark, now Config) {
	for _, s := range now {
		if g.varied[s.Key] {
			continue
		}
		if first := b.Config.Get(s.Key); first != s.Value && first != "" {
			g.varied[s.Key] = true
			g.pooled = append(g.pooled, fmt.Sprintf("samples of %s are pooled although %s differs: %q and %q", b.Name, s.Key, excerpt(first), excerpt(s.Value)))
		}
	}
}
