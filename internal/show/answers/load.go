package answers

import (
	"cmp"
	"slices"
	"strconv"
	"strings"

	"github.com/lockbench/lockbench/bench"
	"github.com/lockbench/lockbench/internal/data/group"
	"github.com/lockbench/lockbench/internal/data/human"
	"github.com/lockbench/lockbench/internal/judge/verdict"
)

// Load describes a cell's load: "cap=10, 16 goroutines on 2 cores".
func Load(c bench.Cell) string {
	load := human.Count(c.Goroutines, "goroutine") + " on " + human.Count(c.Cores, "core")
	if c.Goroutines == 0 {
		load = human.Count(c.Cores, "core")
	}
	if s := Scenario(c); s != "" {
		return s + ", " + load
	}
	return load
}

// Scenario describes a cell's parameters and rate: "cap=10 rate=1000".
func Scenario(c bench.Cell) string {
	var words []string
	for _, p := range c.Params {
		words = append(words, p.Name+"="+p.Value)
	}
	if c.Rate > 0 {
		words = append(words, "rate="+strconv.Itoa(c.Rate))
	}
	return strings.Join(words, " ")
}

// axes holds the counts at which a workload was measured, in ascending order.
type axes struct {
	goroutines, cores []int
	scenarios         int
}

func axesOf(verdicts []*verdict.Verdict) axes {
	return axes{
		goroutines: distinct(verdicts, func(c bench.Cell) int { return c.Goroutines }),
		cores:      distinct(verdicts, func(c bench.Cell) int { return c.Cores }),
		scenarios:  len(group.By(verdicts, scenarioOf)),
	}
}

func scenarioOf(v *verdict.Verdict) string { return Scenario(v.Cell) }

func distinct(verdicts []*verdict.Verdict, count func(bench.Cell) int) []int {
	counts := make([]int, len(verdicts))
	for i, v := range verdicts {
		counts[i] = count(v.Cell)
	}
	slices.Sort(counts)
	return slices.Compact(counts)
}

// Describe names some of a workload's loads, with one line for each scenario.
// It names the scenario only if the workload has several.
func Describe(a *verdict.Picks, verdicts []*verdict.Verdict) []string {
	all := axesOf(a.Verdicts)
	var lines []string
	for _, scenario := range group.By(verdicts, scenarioOf) {
		line := all.counts(scenario)
		if all.scenarios > 1 {
			line = cmp.Or(scenarioOf(scenario[0]), "defaults") + ": " + line
		}
		lines = append(lines, line)
	}
	if all.scenarios > 1 && len(lines) == all.scenarios {
		_, first, _ := strings.Cut(lines[0], ": ")
		if !slices.ContainsFunc(lines, func(line string) bool { return !strings.HasSuffix(line, ": "+first) }) {
			return []string{"every setting: " + first}
		}
	}
	return lines
}

// counts gives "4–64 goroutines on 1–2 cores; 16 goroutines on 4 cores".
func (a axes) counts(verdicts []*verdict.Verdict) string {
	goroutines := func(verdicts []*verdict.Verdict) string {
		return spans(distinct(verdicts, func(c bench.Cell) int { return c.Goroutines }), a.goroutines, "goroutine")
	}
	byCores := group.By(verdicts, func(v *verdict.Verdict) int { return v.Cell.Cores })
	slices.SortFunc(byCores, func(v, w []*verdict.Verdict) int { return cmp.Compare(v[0].Cell.Cores, w[0].Cell.Cores) })
	var parts []string
	for _, alike := range group.By(byCores, goroutines) {
		cores := distinct(slices.Concat(alike...), func(c bench.Cell) int { return c.Cores })
		parts = append(parts, goroutines(alike[0])+" on "+spans(cores, a.cores, "core"))
	}
	return strings.Join(parts, "; ")
}

// spans gives "1 and 16–256 goroutines". A span skips no count of the axis, so
// it claims nothing that was measured otherwise.
func spans(counts, axis []int, noun string) string {
	if len(counts) == 1 {
		return human.Count(counts[0], noun)
	}
	var parts []string
	for len(counts) > 0 {
		start, _ := slices.BinarySearch(axis, counts[0])
		n := 1
		for n < len(counts) && counts[n] == axis[start+n] {
			n++
		}
		part := human.Integer(counts[0])
		if n > 1 {
			part += "–" + human.Integer(counts[n-1])
		}
		parts, counts = append(parts, part), counts[n:]
	}
	return human.List(parts) + " " + noun + "s"
}
