package chart

import (
	"cmp"
	"slices"

	"github.com/lockbench/lockbench/bench"
	"github.com/lockbench/lockbench/internal/data/group"
	"github.com/lockbench/lockbench/internal/data/human"
	"github.com/lockbench/lockbench/internal/data/results"
	"github.com/lockbench/lockbench/internal/judge/verdict"
)

// A dimension is a property of cells that can be a panel's x axis.
type dimension struct {
	name, label string
	log         bool
	tick        func(bench.Cell) Tick
	// rest returns the cell without this property.
	rest func(bench.Cell) bench.Cell
}

var (
	goroutines = dimension{
		"goroutines", "goroutines", true,
		func(c bench.Cell) Tick { return Tick{float64(c.Goroutines), human.Integer(c.Goroutines)} },
		func(c bench.Cell) bench.Cell { c.Goroutines = 0; return c },
	}
	cores = dimension{
		"cores", "cores (GOMAXPROCS)", true,
		func(c bench.Cell) Tick { return Tick{float64(c.Cores), human.Integer(c.Cores)} },
		func(c bench.Cell) bench.Cell { c.Cores = 0; return c },
	}
	rate = dimension{
		"offered load", "offered load (ops/s)", true,
		func(c bench.Cell) Tick { return Tick{float64(c.Rate), human.Number(float64(c.Rate))} },
		func(c bench.Cell) bench.Cell { c.Rate = 0; return c },
	}
)

// mainDimension is the goroutines, unless a study holds them fixed to sweep a
// parameter. Then it is the parameter with the most values, evenly spaced.
func mainDimension(comparisons []*results.Comparison) dimension {
	first := comparisons[0].Cell
	if slices.ContainsFunc(comparisons, func(c *results.Comparison) bool { return c.Cell.Goroutines != first.Goroutines }) {
		return goroutines
	}
	best, most := goroutines, 1
	for _, param := range first.Params {
		named := func(s bench.Setting) bool { return s.Name == param.Name }
		value := func(c bench.Cell) string {
			if i := slices.IndexFunc(c.Params, named); i >= 0 {
				return c.Params[i].Value
			}
			return "default"
		}
		place := make(map[string]float64)
		for i, alike := range group.By(comparisons, func(c *results.Comparison) string { return value(c.Cell) }) {
			place[value(alike[0].Cell)] = float64(i)
		}
		if len(place) > most {
			best, most = dimension{
				param.Name, param.Name, false,
				func(c bench.Cell) Tick { return Tick{place[value(c)], value(c)} },
				func(c bench.Cell) bench.Cell { c.Params = slices.DeleteFunc(slices.Clone(c.Params), named); return c },
			}, len(place)
		}
	}
	return best
}

// curves groups comparisons by all but the dimension, in the order of their
// settings, then their counts, then their hosts.
func (d dimension) curves(comparisons []*results.Comparison) []curve {
	type key struct {
		rest string
		host int
	}
	var curves []curve
	for _, setting := range group.By(comparisons, func(c *results.Comparison) string { return verdict.Scenario(d.rest(c.Cell)) }) {
		start := len(curves)
		for _, c := range group.By(setting, func(c *results.Comparison) key { return key{d.rest(c.Cell).String(), c.Host} }) {
			slices.SortFunc(c, func(a, b *results.Comparison) int { return cmp.Compare(d.tick(a.Cell).Value, d.tick(b.Cell).Value) })
			curves = append(curves, c)
		}
		slices.SortFunc(curves[start:], func(a, b curve) int {
			x, y := d.rest(a[0].Cell), d.rest(b[0].Cell)
			return cmp.Or(cmp.Compare(x.Goroutines, y.Goroutines), cmp.Compare(x.Cores, y.Cores), cmp.Compare(a[0].Host, b[0].Host))
		})
	}
	return curves
}
