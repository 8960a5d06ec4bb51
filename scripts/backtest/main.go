// Backtest measures how often the report's scaling predictions hold the truth.
// Each file is one host's Go benchmark text, with the threads as the -N suffix:
//
//	go run ./scripts/backtest HOST1.txt.gz HOST2.txt.gz ...
//
// Each host is predicted with limits from the other hosts alone. It fails if a
// row holds the truth in under 85% of its curves.
package main

import (
	"errors"
	"fmt"
	"io"
	"math"
	"os"
	"slices"
	"strings"

	"github.com/lockbench/lockbench/internal/data/group"
	"github.com/lockbench/lockbench/internal/data/reader"
	"github.com/lockbench/lockbench/internal/data/series"
	"github.com/lockbench/lockbench/internal/judge/scaling"
	"github.com/lockbench/lockbench/internal/judge/stats"
)

const (
	promised = 0.85
	// tail is left out at each end. That aims at 90%, since a new host differs.
	tail = 0.05
)

// origins are the counts at which a curve is cut off.
var origins = []int{4, 8, 16, 32}

func main() {
	if _, err := run(os.Stdout, os.Args[1:]); err != nil {
		fmt.Fprintln(os.Stderr, "backtest:", err)
		os.Exit(1)
	}
}

// run prints the back-test, and returns the limits of all hosts together.
func run(w io.Writer, paths []string) (all scaling.Limits, err error) {
	if len(paths) < 2 {
		return all, errors.New("name the files of two hosts or more")
	}
	hosts := make([][]scaling.Curve, len(paths))
	for i, path := range paths {
		if hosts[i], err = read(path); err != nil {
			return all, err
		}
	}
	fmt.Fprintln(w, "| measured up to | predicted at | held the truth | worst host | median width | within a factor of 2 |\n| --- | --- | --- | --- | --- | --- |")
	for _, from := range origins {
		err = errors.Join(err,
			row(w, hosts, from, "twice that", func(scaling.Curve) int { return 2 * from }),
			row(w, hosts, from, "the host's top count", func(c scaling.Curve) int { return c.Last().Cores }))
	}
	all = calibrate(slices.Concat(hosts...))
	for trend, r := range all {
		fmt.Fprintf(w, "\n%v: %.2f to %.2f for each doubling", scaling.Trend(trend), r.Low, r.High)
	}
	fmt.Fprintln(w)
	return all, err
}

func row(w io.Writer, hosts [][]scaling.Curve, from int, where string, target func(scaling.Curve) int) error {
	var widths []float64
	held, useful, worst := 0, 0, 1.0
	for i, curves := range hosts {
		limits := calibrate(slices.Concat(slices.Concat(hosts[:i], hosts[i+1:])...))
		heldBefore, triedBefore := held, len(widths)
		for _, c := range curves {
			known, truth, ok := cut(c, from, target(c))
			if !ok {
				continue
			}
			r, _ := limits.Predict(known, truth.Cores)
			if widths = append(widths, r.High/r.Low); r.Low <= truth.Rate && truth.Rate <= r.High {
				held++
			}
			if r.Useful() {
				useful++
			}
		}
		if tried := len(widths) - triedBefore; tried > 0 {
			worst = min(worst, float64(held-heldBefore)/float64(tried))
		}
	}
	if len(widths) == 0 {
		return nil
	}
	share := float64(held) / float64(len(widths))
	fmt.Fprintf(w, "| %d | %s | %d of %d (%.0f%%) | %.0f%% | %.1f× | %d |\n", from, where, held, len(widths), 100*share, 100*worst, stats.Median(widths), useful)
	if share < promised {
		return fmt.Errorf("from %d cores to %s, only %.0f%% held", from, where, 100*share)
	}
	return nil
}

// cut returns what a run of up to so many cores would know, and a later point.
func cut(c scaling.Curve, from, to int) (known scaling.Curve, truth scaling.Point, ok bool) {
	index := func(cores int) int {
		return slices.IndexFunc(c, func(p scaling.Point) bool { return p.Cores == cores })
	}
	i, j := index(from), index(to)
	if i < 0 || j <= i {
		return nil, truth, false
	}
	_, ok = c[:i+1].Trend()
	return c[:i+1], c[j], ok
}

// calibrate rounds outwards, to two decimals.
func calibrate(curves []scaling.Curve) (limits scaling.Limits) {
	var factors [len(limits)][]float64
	for _, c := range curves {
		for _, from := range origins {
			if known, truth, ok := cut(c, from, 2*from); ok {
				trend, _ := known.Trend()
				factors[trend] = append(factors[trend], truth.Rate/known.Last().Rate)
			}
		}
	}
	for trend, seen := range factors {
		if slices.Sort(seen); len(seen) > 0 {
			out := int(tail * float64(len(seen)))
			limits[trend] = scaling.Range{Low: math.Floor(100*seen[out]) / 100, High: math.Ceil(100*seen[len(seen)-1-out]) / 100}
		}
	}
	return limits
}

// read leaves out lockhammer's control, which takes no lock.
func read(path string) (curves []scaling.Curve, err error) {
	in, err := reader.Open(path, nil)
	if err != nil {
		return nil, err
	}
	locks := slices.DeleteFunc(in.Series, func(s *series.Series) bool { return strings.Contains(s.Name, "impl=empty") })
	for _, alike := range group.By(locks, func(s *series.Series) string { name, _ := series.SplitProcs(s.Name); return name }) {
		var c scaling.Curve
		for _, s := range alike {
			_, threads := series.SplitProcs(s.Name)
			c = append(c, scaling.Point{Cores: max(threads, 1), Rate: 1 / stats.Median(s.Values("sec/op"))})
		}
		slices.SortFunc(c, func(p, q scaling.Point) int { return p.Cores - q.Cores })
		curves = append(curves, c)
	}
	return curves, nil
}
