package main

import (
	"math"
	"strings"
	"testing"

	"github.com/lockbench/lockbench/bench"
	"github.com/lockbench/lockbench/internal/data/reader"
	"github.com/lockbench/lockbench/internal/data/results"
	"github.com/lockbench/lockbench/internal/judge/stats"
)

// latchRun has one comparison for each entry of times, which maps a contender to
// its time. A negative time marks a cell that did not contend.
func latchRun(t *testing.T, times ...map[string]float64) *results.Run {
	t.Helper()
	sweep := new(results.Sweep)
	meta := results.Meta{Header: results.Header{Format: results.Format, Machines: make([]results.Machine, 1)}, Kind: sweep}
	meta.Machines[0].Host.CPUs = 2
	var records []results.Record
	for i, comparison := range times {
		for impl, ns := range comparison {
			cell := bench.Cell{Workload: "latch", Impl: impl, Goroutines: 2 << i, Cores: 2}
			sweep.Plan.Cells = append(sweep.Plan.Cells, cell)
			for round := range 6 {
				// Rounds differ far more than contenders do, as on a noisy host.
				sample := bench.Sample{Measures: []bench.Measure{{Unit: bench.UnitTime, Value: math.Abs(ns) * float64(1+round)}}}
				if ns < 0 {
					sample.Flags = []bench.Flag{bench.Uncontended}
				}
				records = append(records, results.Record{Arm: results.Arm{Cell: cell.String()}, Pass: bench.PassTime, Round: round, Sample: sample})
			}
		}
	}
	run, err := results.New(meta, records)
	if err != nil {
		t.Fatal(err)
	}
	return run
}

func TestRowTakesTheFasterRivalInCellsThatContend(t *testing.T) {
	run := latchRun(t,
		map[string]float64{"aqs-latch": 400, "waitgroup": 100, "chan": 200},
		map[string]float64{"aqs-latch": 100, "waitgroup": 900, "chan": 100},
		map[string]float64{"aqs-latch": -1, "waitgroup": 100, "chan": 100},
	)
	var table strings.Builder
	writeTable(&table, nil, map[string]*results.Run{"latch": run})
	if want := "| 2 | 2.00 | 2.00 to 2.00 | 4.00 |  | 1 | **missed** |"; !strings.Contains(table.String(), want) {
		t.Errorf("no row ends %q:\n%s", want, &table)
	}
}

func TestJudge(t *testing.T) {
	between := func(lo, hi, worst float64) ratio {
		return ratio{cells: 1, mean: stats.Interval{Low: lo, High: hi}, worst: worst}
	}
	for _, c := range []struct {
		time, cpu ratio
		want      string
	}{
		{between(0.7, 0.8, 1.1), between(1, 1.4, 9), "met"},
		{between(0.8, 0.9, 1.1), ratio{}, "undecided"},
		{between(0.7, 0.8, 1.1), between(1.4, 1.6, 0), "undecided"},
		{between(0.9, 1.0, 1.1), ratio{}, "**missed**"},
		{between(0.7, 0.8, 1.1), between(1.6, 1.7, 0), "**missed** on CPU"},
		{ratio{}, ratio{}, "not measured"},
	} {
		if got := (target{mean: 0.85}).judge(c.time, c.cpu); got != c.want {
			t.Errorf("time %v, CPU %v: got %q, want %q", c.time, c.cpu, got, c.want)
		}
	}
}

func TestUncontendedRows(t *testing.T) {
	const round = "BenchmarkUncontended/impl=owner-floor 100 6.5 ns/op\nBenchmarkUncontended/impl=aqs-nonfair 100 13 ns/op 8 B/op 1 allocs/op\n" +
		"BenchmarkUncontended/impl=mutex 100 5 ns/op\nBenchmarkUncontended/impl=aqs-mutex 100 5 ns/op\n"
	solo, err := reader.Read(strings.NewReader(strings.Repeat(round, 6)), "text")
	if err != nil {
		t.Fatal(err)
	}
	var table strings.Builder
	writeTable(&table, solo, nil)
	for _, want := range []string{"| the owner floor | 1 | 2.00 |", "uncontended 1;"} {
		if !strings.Contains(table.String(), want) {
			t.Errorf("no %q in:\n%s", want, &table)
		}
	}
}
