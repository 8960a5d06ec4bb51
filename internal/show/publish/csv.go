package publish

import (
	"encoding/csv"
	"io"
	"slices"
	"strconv"
	"strings"

	"github.com/lockbench/lockbench/bench"
	"github.com/lockbench/lockbench/internal/data/human"
	"github.com/lockbench/lockbench/internal/data/results"
	"github.com/lockbench/lockbench/internal/judge/stats"
)

// writeCSV writes a CSV row for each cell: the median of every measure,
// the 95% interval of the time, and what is wrong with the cell, if anything.
// A figure that was not measured is left empty.
func writeCSV(w io.Writer, r *results.Run) error {
	var units []string
	for _, u := range r.Units {
		units = append(units, u.Name)
	}
	units = append(units, results.DiagnosticUnits...)

	out := csv.NewWriter(w)
	write := func(text, numbers []string) {
		for i := range text {
			text[i] = human.CSVText(text[i])
		}
		_ = out.Write(append(text, numbers...)) // Error reports it below.
	}
	write(slices.Concat(
		[]string{"name", "workload", "impl", "params", "host", "flags", "failure"},
		[]string{"rate", "goroutines", "cores", "samples", "ns/op-low", "ns/op-high"}, units), nil)
	for s := range r.Series() {
		write(csvText(s, r.Hosts[s.Host].String()), csvNumbers(s, units))
	}
	out.Flush()
	return out.Error()
}

func csvText(s *results.Series, host string) []string {
	var params, flags []string
	for _, p := range s.Cell.Params {
		params = append(params, p.Name+"="+p.Value)
	}
	if s.Oversubscribed {
		flags = append(flags, "oversubscribed")
	}
	for _, flag := range []bench.Flag{bench.Uncontended, bench.FewRan} {
		if s.Flagged(flag) {
			flags = append(flags, string(flag))
		}
	}
	failure := ""
	if f := s.Failure(); f != nil {
		failure = string(f.Kind) + ": " + human.OneLine(f.Message)
	}
	return []string{strings.TrimSuffix(s.String()+"/side="+s.Side, "/side="), s.Cell.Workload, s.Cell.Impl, strings.Join(params, " "), host, strings.Join(flags, " "), failure}
}

func csvNumbers(s *results.Series, units []string) []string {
	rate, low, high := "", "", ""
	if s.Cell.Rate > 0 {
		rate = strconv.Itoa(s.Cell.Rate)
	}
	if iv := stats.MedianInterval(s.Values(bench.UnitTime), 0.05); iv.Bounded() {
		low, high = results.Decimal(iv.Low), results.Decimal(iv.High)
	}
	row := []string{rate, strconv.Itoa(s.Cell.Goroutines), strconv.Itoa(s.Cell.Cores), strconv.Itoa(len(s.Pass(bench.PassTime))), low, high}
	for _, unit := range units {
		median := ""
		if values := s.Values(unit); len(values) > 0 {
			median = results.Decimal(stats.Median(values))
		}
		row = append(row, median)
	}
	return row
}
