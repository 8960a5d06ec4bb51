package bench

import (
	"runtime"
	"slices"
	"strconv"
	"strings"
	"testing"
)

// Benchmark runs the cells of the named presets, or of the default one, as
// sub-benchmarks of b:
//
//	func BenchmarkLocks(b *testing.B) { suite.Catalogue().Benchmark(b) }
//
// The flag -cpu sets the cores. One of b's iterations is a whole sample, and
// each figure is the median over them. The samples share a process and are not
// interleaved, so use benchrun to judge a close race.
func (c Catalogue) Benchmark(b *testing.B, presets ...string) {
	b.Helper()
	if err := c.Validate(); err != nil {
		b.Fatal(err)
	}
	if len(c.Presets) == 0 {
		c.Presets = []Preset{{}}
		for _, w := range c.Workloads {
			c.Presets[0].include(w.Name)
		}
	}
	if len(presets) == 0 {
		presets = []string{c.Presets[0].Name}
	}
	loopsPerNs := Calibrate()
	for _, name := range presets {
		i := slices.IndexFunc(c.Presets, func(p Preset) bool { return p.Name == name })
		if i < 0 {
			b.Fatalf("the catalogue has no preset %q", name)
		}
		preset := c.Presets[i]
		for _, cell := range c.cells(preset) {
			req := Request{Cell: cell, Benchtime: preset.Benchtime, LoopsPerNs: loopsPerNs}
			// Package testing adds the cores to the name.
			b.Run(strings.TrimSuffix(cell.String(), "-"+strconv.Itoa(cell.Cores)), func(b *testing.B) {
				c.benchmarkCell(b, req, preset.Waits && cell.Rate == 0)
			})
		}
	}
}

func (c Catalogue) benchmarkCell(b *testing.B, req Request, waits bool) {
	req.Cell.Cores = runtime.GOMAXPROCS(0)
	passes := []Pass{PassTime}
	if waits {
		passes = append(passes, PassWaits)
	}
	w, _ := c.Workload(req.Cell.Workload)
	if contender, _ := w.Contender(req.Cell.Impl); contender.NeedsConform() && b.N == 1 { // Package testing always begins with one.
		req.Pass = PassConform
		c.measureFor(b, req)
		b.ResetTimer()
	}
	values := map[string][]float64{}
	for round := range b.N {
		for _, req.Pass = range passes {
			req.Seed = uint64(round)
			sample := c.measureFor(b, req)
			if _, ok := sample.Value(UnitAllocs); ok {
				// Without this, package testing would report the bytes of a whole sample.
				sample.add("B/op", sample.bytesPerOp)
			}
			for _, m := range sample.Measures {
				if req.Pass == PassTime || m.Unit != UnitRan {
					values[m.Unit] = append(values[m.Unit], m.Value)
				}
			}
		}
	}
	if len(values[UnitAllocs]) > 0 {
		b.ReportAllocs()
	}
	for unit, v := range values {
		slices.Sort(v)
		b.ReportMetric((v[(len(v)-1)/2]+v[len(v)/2])/2, unit)
	}
}

func (c Catalogue) measureFor(b *testing.B, req Request) Sample {
	sample := c.Measure(req)
	switch f := sample.Failure; {
	case f == nil:
	case f.Kind == Unfit:
		b.Skip(f.Message)
	default:
		b.Fatalf("%s: %s\n%s", f.Kind, f.Message, f.Dump)
	}
	return sample
}

// cells lists the preset's usable cells, each on one core.
func (c Catalogue) cells(p Preset) []Cell {
	var cells []Cell
	for _, g := range p.Grids {
		w, _ := c.Workload(g.Workload)
		rates := g.Rates
		if len(rates) == 0 {
			rates = []int{0}
		}
		for _, params := range w.settings(g.Set) {
			for _, rate := range rates {
				for _, goroutines := range g.Goroutines {
					for _, contender := range w.Contenders {
						cell := Cell{Workload: w.Name, Impl: contender.Name, Params: params, Rate: rate, Goroutines: goroutines, Cores: 1}
						if (g.Impls == nil || slices.Contains(g.Impls, cell.Impl)) && w.Usable(cell) == nil {
							cells = append(cells, cell)
						}
					}
				}
			}
		}
	}
	return cells
}

// settings returns every combination of values of the parameters that a cell's name shows.
func (w Workload) settings(set map[string][]string) [][]Setting {
	crossed := [][]Setting{nil}
	for _, p := range w.Params {
		values := set[p.Name]
		if len(values) == 0 {
			if !p.Headline {
				continue
			}
			values = []string{p.Default}
		}
		var longer [][]Setting
		for _, prefix := range crossed {
			for _, value := range values {
				longer = append(longer, append(slices.Clip(prefix), Setting{p.Name, value}))
			}
		}
		crossed = longer
	}
	return crossed
}
