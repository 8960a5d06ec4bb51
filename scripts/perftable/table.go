package main

import (
	"cmp"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/lockbench/lockbench/bench"
	"github.com/lockbench/lockbench/internal/data/results"
	"github.com/lockbench/lockbench/internal/data/series"
)

// writeTable writes the rows that were measured. solo holds the results of BenchmarkUncontended, or is nil.
func writeTable(w io.Writer, solo *series.Set, runs map[string]*results.Run) {
	fmt.Fprintln(w, "| case | rival | cells | ratio | 95% interval | worst cell | CPU | target | result |")
	fmt.Fprintln(w, "| --- | --- | --: | --: | --- | --: | --: | --- | --- |")
	var soloAllocs float64
	if solo != nil {
		times := make(map[string][]float64)
		for _, s := range solo.Series {
			_, impl, _ := strings.Cut(s.Name, "impl=")
			times[impl], soloAllocs = s.Values(bench.UnitTime), slices.Max(append(s.Values(bench.UnitAllocs), soloAllocs))
		}
		against := func(ours, rival string) ratio { return ratioOf([]pairing{{times[ours], times[rival]}}) }
		writeRow(w, target{title: "`Mutex`, uncontended", rivalTitle: "`sync.Mutex`", mean: 1.05}, against("aqs-mutex", "mutex"), ratio{})
		writeRow(w, target{title: "`ReentrantLock`, uncontended", rivalTitle: "`sync.Mutex`"}, against("aqs-nonfair", "mutex"), ratio{})
		writeRow(w, target{title: "the same", rivalTitle: "the owner floor"}, against("aqs-nonfair", "owner-floor"), ratio{})
	}
	for _, t := range targets() {
		run := runs[t.sweep]
		if run == nil {
			continue
		}
		var cpu ratio
		if t.unit == "" {
			cpu = ratioOf(t.pairings(run, bench.UnitCPU))
		}
		writeRow(w, t, ratioOf(t.pairings(run, cmp.Or(t.unit, bench.UnitTime))), cpu)
	}

	fmt.Fprint(w, "\nMost allocations for one operation or wait (target: at most 1, and none uncontended):")
	if solo != nil {
		fmt.Fprintf(w, " uncontended %.2g;", soloAllocs)
	}
	for _, name := range []string{"lock", "fair", "queue", "semaphore", "rwlock", "barrier"} { // The long-lived ones.
		if run := runs[name]; run != nil {
			fmt.Fprintf(w, " %s %.2g;", name, mostAllocs(run))
		}
	}
	fmt.Fprintln(w)
}

func writeRow(w io.Writer, t target, r, cpu ratio) {
	mean, interval, worst, cpuMean := "", "", "", ""
	if r.cells > 0 {
		mean, worst = figure(r.mean.Center), figure(r.worst)
		interval = figure(r.mean.Low) + " to " + figure(r.mean.High)
	}
	if cpu.cells > 0 {
		cpuMean = figure(cpu.mean.Center)
	}
	fmt.Fprintf(w, "| %s | %s | %d | %s | %s | %s | %s | %s | %s |\n",
		t.title, t.rivalTitle, r.cells, mean, interval, worst, cpuMean, t.bounds(), t.judge(r, cpu))
}

func figure(x float64) string {
	if x < 0.1 {
		return fmt.Sprintf("%.3f", x)
	}
	return fmt.Sprintf("%.2f", x)
}

func (t target) bounds() string {
	if t.mean == 0 {
		return ""
	}
	return fmt.Sprintf("%.3g", t.mean)
}

// judge calls a bound on the mean met or missed only if the whole interval agrees.
func (t target) judge(r, cpu ratio) string {
	switch {
	case t.mean == 0:
		return ""
	case r.cells == 0:
		return "not measured"
	case r.mean.Low > t.mean:
		return "**missed**"
	case cpu.cells > 0 && cpu.mean.Low > maxCPU:
		return "**missed** on CPU"
	case r.mean.High > t.mean, cpu.cells > 0 && cpu.mean.High > maxCPU:
		return "undecided"
	}
	return "met"
}
