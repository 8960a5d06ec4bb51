package main

import (
	"fmt"
	"io"
	"maps"
	"slices"
	"strings"

	"github.com/lockbench/lockbench/internal/judge/gate"
	"github.com/lockbench/lockbench/internal/judge/stats"
)

const timeUnit = "sec/op"

func writeTables(w io.Writer, byArm map[string][]outcome) {
	var harmless, harmful []string
	hosts, handoffs := make(map[string]bool), make(map[string][]float64)
	for _, a := range scenarios() {
		outcomes := byArm[a.name]
		switch {
		case len(outcomes) == 0:
		case a.harmful:
			harmful = append(harmful, caughtRows(a, outcomes)...)
		default:
			harmless = append(harmless, harmlessRow(a, outcomes))
		}
		for _, o := range outcomes {
			hosts[o.Host] = true
			for function, share := range o.Handoffs {
				handoffs[function] = append(handoffs[function], share)
			}
		}
	}
	if len(hosts) == 0 {
		return
	}
	var shares []string
	for _, function := range contended {
		shares = append(shares, fmt.Sprintf("%.0f%% (%s)", 100*stats.Median(handoffs[function]), function))
	}
	fmt.Fprintf(w, "Measured on %s. The contended cells changed holder in %s of their operations.\n",
		strings.Join(slices.Sorted(maps.Keys(hosts)), "; "), strings.Join(shares, ", "))
	writeTable(w, harmless, "Harmless change", "Runs", "False reports (exit 1)", "Inconclusive (exit 3)", "Cells undecided", "Cells too noisy", "Median time, with builds")
	writeTable(w, harmful, "Setting", "Cell", "Planted slowdown", "Caught", "Median estimate")
}

func writeTable(w io.Writer, rows []string, columns ...string) {
	if len(rows) > 0 {
		fmt.Fprintf(w, "\n| %s |\n|%s\n%s\n", strings.Join(columns, " | "), strings.Repeat(" --- |", len(columns)), strings.Join(rows, "\n"))
	}
}

func harmlessRow(a scenario, outcomes []outcome) string {
	var (
		verdicts  = make(map[gate.Outcome]int)
		byVerdict = make(map[gate.Verdict]int)
		cells     int
		seconds   []float64
	)
	for _, o := range outcomes {
		verdicts[o.Report.Verdict]++
		seconds = append(seconds, o.Seconds)
		for _, row := range o.Report.Rows {
			if row.Unit == timeUnit {
				cells++
				byVerdict[row.Verdict]++
			}
		}
	}
	return fmt.Sprintf("| %s | %d | %d | %d | %d of %d | %d | %.0f s |",
		a.title, len(outcomes), verdicts[gate.Regressed], verdicts[gate.Inconclusive],
		byVerdict[gate.Undecided], cells, byVerdict[gate.Noisy]+byVerdict[gate.TooFew], stats.Median(seconds))
}

// caughtRows returns a row for each slowed cell, so that a catch in one cell never hides a
// miss in another.
func caughtRows(a scenario, outcomes []outcome) (rows []string) {
	for _, name := range slices.Concat(quiet, contended) {
		var estimates []float64
		caught := 0
		for _, o := range outcomes {
			for _, row := range o.Report.Rows {
				if row.Unit != timeUnit || function(row.Name) != name {
					continue
				}
				if estimates = append(estimates, float64(row.Ratio)-1); row.Verdict == gate.Regression {
					caught++
				}
			}
		}
		kind := "contended"
		if slices.Contains(quiet, name) {
			kind = "quiet"
		}
		if size := a.planted[name]; size > 0 {
			rows = append(rows, fmt.Sprintf("| %s | %s (%s) | %.3g%% | %d of %d | %+.1f%% |",
				a.title, name, kind, 100*size, caught, len(estimates), 100*stats.Median(estimates)))
		}
	}
	return rows
}
