package plan

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/lockbench/lockbench/bench"
	"github.com/lockbench/lockbench/internal/data/group"
	"github.com/lockbench/lockbench/internal/measure/java"
)

// A grid is a preset's grid with the flags applied.
type grid struct {
	bench.Grid
	flagged map[string][]string // by --set, in place of Grid.Set
}

func (g grid) values(p bench.Param) []string {
	return firstGiven(g.flagged[p.Name], g.Set[p.Name], []string{p.Default})
}

// expansion gathers the cells of several grids.
type expansion struct {
	cpus int
	// comparisons is in order of first mention. Grids may overlap, and may name
	// one comparison in two ways, so index goes by the value of every parameter.
	comparisons [][]bench.Cell
	index       map[string]int
	leftOut     []omission
}

// An omission is a cell that is left out.
type omission struct {
	bench.Cell
	reason string
}

func expand(cat bench.Catalogue, grids []grid, cpus int) (cells []bench.Cell, leftOut []string, err error) {
	if n := size(cat, grids); n > MaxCells {
		return nil, nil, fmt.Errorf("the plan has %.0f cells, past the limit of %d; narrow --cores, --goroutines, --rate or --set", n, MaxCells)
	}
	e := expansion{cpus: cpus, index: make(map[string]int)}
	for _, g := range grids {
		w, _ := cat.Workload(g.Workload)
		impls := slices.DeleteFunc(slices.Clone(firstGiven(g.Impls, goContenders(w))), func(impl string) bool { return !serves(w, impl) })
		if len(impls) == 0 {
			leftOut = append(leftOut, fmt.Sprintf("%s: it has no contender %s", w.Name, strings.Join(g.Impls, " or ")))
			continue
		}
		for _, params := range g.settings(w) {
			e.addLoads(w, g, bench.Cell{Workload: w.Name, Params: params}, impls)
		}
	}
	leftOut = group.Distinct(leftOut)
	for _, alike := range group.By(e.leftOut, func(o omission) [2]string { return [2]string{o.Workload, o.reason} }) {
		first, which := alike[0], alike[0].String()
		if len(alike) > 1 {
			which = fmt.Sprintf("%d cells, such as %s", len(alike), which)
		}
		leftOut = append(leftOut, fmt.Sprintf("%s: %s (%s)", first.Workload, first.reason, which))
	}
	if cells = slices.Concat(e.comparisons...); len(cells) == 0 {
		return nil, nil, errors.New("nothing to run, as every cell is left out (see the list command):\n  " + strings.Join(leftOut, "\n  "))
	}
	return cells, leftOut, nil
}

// size counts cells without making them, in a type that cannot overflow.
func size(cat bench.Catalogue, grids []grid) (cells float64) {
	for _, g := range grids {
		w, _ := cat.Workload(g.Workload)
		n := float64(len(firstGiven(g.Impls, goContenders(w)))) * float64(len(g.Rates)) * float64(len(g.Goroutines)) * float64(len(g.Cores))
		for _, p := range w.Params {
			n *= float64(len(g.values(p)))
		}
		cells += n
	}
	return cells
}

// settings returns every combination of the grid's parameter values. A parameter that stays at its default
// is left out of the cells' names, so adding a parameter to a workload renames nothing.
func (g grid) settings(w bench.Workload) [][]bench.Setting {
	sets := [][]bench.Setting{nil}
	for _, p := range w.Params {
		var values []string
		for _, text := range g.values(p) {
			value, _ := p.Parse(text) // Checked by set, or by the catalogue.
			values = append(values, value)
		}
		if !p.Headline && !slices.ContainsFunc(values, func(v string) bool { return v != p.Default }) {
			continue
		}
		var crossed [][]bench.Setting
		for _, set := range sets {
			for _, value := range values {
				crossed = append(crossed, append(slices.Clip(set), bench.Setting{Name: p.Name, Value: value}))
			}
		}
		sets = crossed
	}
	return sets
}

func (e *expansion) addLoads(w bench.Workload, g grid, load bench.Cell, impls []string) {
	for _, load.Rate = range g.Rates {
		for _, load.Cores = range g.Cores {
			for _, load.Goroutines = range g.Goroutines {
				e.add(w, load, impls)
			}
		}
	}
}

// add adds the contenders of one comparison.
func (e *expansion) add(w bench.Workload, load bench.Cell, impls []string) {
	key := java.Spelled(w, load).String()
	i, ok := e.index[key]
	if !ok {
		i, e.index[key] = len(e.comparisons), len(e.comparisons)
		e.comparisons = append(e.comparisons, nil)
	} else if len(e.comparisons[i]) > 0 {
		load = e.comparisons[i][0]
	}
	withJava := slices.ContainsFunc(impls, java.IsContender)
	for _, load.Impl = range impls {
		if slices.ContainsFunc(e.comparisons[i], func(c bench.Cell) bool { return c.Impl == load.Impl }) {
			continue
		}
		if err := e.usable(w, load, withJava); err != nil {
			e.leftOut = append(e.leftOut, omission{load, err.Error()})
		} else {
			e.comparisons[i] = append(e.comparisons[i], load)
		}
	}
}

func (e *expansion) usable(w bench.Workload, cell bench.Cell, withJava bool) error {
	if err := w.Usable(cell); err != nil {
		return err
	}
	if withJava && cell.Cores > e.cpus {
		return errors.New("a comparison with Java is bound to real CPUs, so it cannot be oversubscribed")
	}
	if java.IsContender(cell.Impl) {
		return java.Usable(java.Spelled(w, cell))
	}
	return nil
}

func goContenders(w bench.Workload) []string {
	return group.Keys(w.Contenders, func(c bench.Contender) string { return c.Name })
}

func serves(w bench.Workload, impl string) bool {
	_, ok := w.Contender(impl)
	return ok || java.IsContender(impl) && slices.Contains(java.Workloads, w.Name)
}
