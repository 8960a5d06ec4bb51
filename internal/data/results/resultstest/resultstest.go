// Package resultstest makes up runs for tests. None of its numbers was measured.
package resultstest

import (
	"cmp"
	"math"
	"math/rand/v2"
	"slices"
	"strconv"
	"testing"
	"time"

	"github.com/lockbench/lockbench/bench"
	"github.com/lockbench/lockbench/internal/data/results"
	"github.com/lockbench/lockbench/internal/sys/host"
	"github.com/lockbench/lockbench/workloads/suite"
)

// A Spec describes a run: the product of its lists. Every zero field has a default.
type Spec struct {
	Workloads  []string          // counter, queue and latch
	Impls      []string          // the four contenders
	Params     [][]bench.Setting // one empty set
	Goroutines []int             // 1, 4, 16 and 64
	Cores      []int             // 1 and 2
	Rates      []int             // the closed loop
	Hosts      []host.Info       // one that has all of Cores
	Pin        host.Pin
	Count      int     // 6
	Waits      bool    // add the pass that samples waits
	Noise      float64 // the standard deviation of a sample's logarithm
	// Time gives a cell's true ns/op. The default is a scalability curve for each contender.
	Time func(bench.Cell) float64
	// Edit has the last word on each sample.
	Edit func(bench.Cell, *results.Record)
}

// Large is a pinned run on 64 cores.
func Large() Spec {
	return Spec{
		Cores:      []int{1, 2, 4, 8, 16, 32, 64},
		Goroutines: []int{1, 4, 16, 64, 256, 1024},
		Pin:        host.PinCompact,
		Waits:      true,
		Noise:      0.04,
	}
}

// Sized is a run of at least the given number of cells.
func Sized(cells int) Spec {
	s := Large().withDefaults()
	s.Params = nil
	for n := 0; n < cells; n += len(s.Workloads) * len(s.Impls) * len(s.Cores) * len(s.Goroutines) {
		s.Params = append(s.Params, []bench.Setting{{Name: "cap", Value: strconv.Itoa(len(s.Params) + 1)}})
	}
	return s
}

// Host describes a machine, which from 8 CPUs up has two sockets and SMT.
func Host(cpus int) host.Info {
	h := host.Info{Name: "synthetic", OS: "linux", Arch: "amd64", CPU: "Synthetic CPU", CPUs: cpus}
	for id := range cpus {
		p := host.Processor{ID: id, Core: id}
		if cpus >= 8 {
			p.Core = id % (cpus / 2)
			p.Socket = p.Core / (cpus / 4)
			p.Node, p.Cache = p.Socket, p.Socket*cpus/4
		}
		h.Topology = append(h.Topology, p)
	}
	return h
}

// Set gives a sample's measure a value, adding the measure if need be.
func Set(r *results.Record, unit string, v float64) {
	for i := range r.Measures {
		if r.Measures[i].Unit == unit {
			r.Measures[i].Value = v
			return
		}
	}
	r.Measures = append(r.Measures, bench.Measure{Unit: unit, Value: v})
}

// Run builds the run in memory.
func (s Spec) Run(tb testing.TB) *results.Run {
	tb.Helper()
	run, err := results.New(s.Build())
	if err != nil {
		tb.Fatal(err)
	}
	return run
}

// Build returns what the run's two source files would hold.
func (s Spec) Build() (results.Meta, []results.Record) {
	s = s.withDefaults()
	plan := results.Plan{
		Preset: "quick", Count: s.Count, Benchtime: 20 * time.Millisecond, Seed: 1,
		Waits: s.Waits, Pin: s.Pin, Cells: s.cells(),
	}
	meta := results.Meta{Kind: &results.Sweep{Plan: plan}, Header: results.Header{
		Format:   results.Format,
		Name:     "synthetic",
		Date:     time.Date(2026, 1, 2, 3, 4, 5, 0, time.UTC),
		Command:  "benchrun --name synthetic",
		Finished: true,
		Traits:   suite.Catalogue().Traits,
	}}
	random := rand.New(rand.NewPCG(1, 2))
	noise := func() float64 { return math.Exp(s.Noise * random.NormFloat64()) }
	var records []results.Record
	for machine, h := range s.Hosts {
		meta.Machines = append(meta.Machines, results.Machine{Host: h, GoVersion: "go1.26", Version: "test", LoopsPerNs: 1})
		for _, cell := range plan.Cells {
			name := cell.String()
			for round := range s.Count {
				add := func(pass bench.Pass, sample bench.Sample) {
					r := results.Record{Machine: machine, Arm: results.Arm{Cell: name}, Pass: pass, Round: round, Benchtime: plan.Benchtime, Sample: sample}
					s.Edit(cell, &r)
					records = append(records, r)
				}
				add(bench.PassTime, timed(cell, s.Time(cell), noise))
				if s.Waits && cell.Rate == 0 {
					add(bench.PassWaits, waited(cell, s.Time(cell), noise))
				}
			}
		}
	}
	return meta, records
}

func (s Spec) withDefaults() Spec {
	orElse(&s.Workloads, "counter", "queue", "latch")
	orElse(&s.Impls, "mutex-cond", "aqs-fair", "aqs-nonfair", "chan")
	orElse(&s.Params, nil)
	orElse(&s.Goroutines, 1, 4, 16, 64)
	orElse(&s.Cores, 1, 2)
	orElse(&s.Rates, 0)
	orElse(&s.Hosts, Host(slices.Max(s.Cores)))
	s.Count = cmp.Or(s.Count, 6)
	if s.Time == nil {
		s.Time = modelTime
	}
	if s.Edit == nil {
		s.Edit = func(bench.Cell, *results.Record) {}
	}
	return s
}

func orElse[T any](list *[]T, defaults ...T) {
	if len(*list) == 0 {
		*list = defaults
	}
}

func (s Spec) cells() []bench.Cell {
	cells := []bench.Cell{{}}
	cells = cross(cells, s.Workloads, func(c *bench.Cell, v string) { c.Workload = v })
	cells = cross(cells, s.Params, func(c *bench.Cell, v []bench.Setting) { c.Params = v })
	cells = cross(cells, s.Rates, func(c *bench.Cell, v int) { c.Rate = v })
	cells = cross(cells, s.Goroutines, func(c *bench.Cell, v int) { c.Goroutines = v })
	cells = cross(cells, s.Cores, func(c *bench.Cell, v int) { c.Cores = v })
	return cross(cells, s.Impls, func(c *bench.Cell, v string) { c.Impl = v })
}

func cross[T any](cells []bench.Cell, values []T, set func(*bench.Cell, T)) []bench.Cell {
	var product []bench.Cell
	for _, cell := range cells {
		for _, v := range values {
			set(&cell, v)
			product = append(product, cell)
		}
	}
	return product
}

// SweepOf returns the kind of a run that [Spec.Build] described, for a test to change.
func SweepOf(meta results.Meta) *results.Sweep { return meta.Kind.(*results.Sweep) }
