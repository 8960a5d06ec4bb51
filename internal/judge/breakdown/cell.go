// Package breakdown finds where an operation's time goes.
//
// It takes a run's stored profiles, and sorts their stacks into categories. It returns
// each cell's time in each category, the functions that take most of it, and the
// causes for which one contender is slower than another, where the profiles show them.
package breakdown

import (
	"cmp"
	"slices"

	"github.com/lockbench/lockbench/bench"
	"github.com/lockbench/lockbench/internal/data/group"
	"github.com/lockbench/lockbench/internal/data/profile"
	"github.com/lockbench/lockbench/internal/data/results"
)

// A Cell is what one cell's profiles show.
type Cell struct {
	profile.Folder
	Breakdown Times
	// The top functions by CPU time, by time parked, and by the time that
	// others spent parked during their long holds.
	Hot, Waits, Holds []Entry

	own   packages
	hotIn [Parked][]Entry     // Hot, by category
	timed *results.Comparison // the timed samples of its load, if known
}

// Open reads every profiled cell of a run, with a comparison's contenders
// together and the base first. A run may have none.
func Open(run *results.Run) ([]*Cell, error) {
	folders, err := profile.Load(run.Dir)
	if err != nil {
		return nil, err
	}
	timed := make(map[string]*results.Comparison)
	if len(run.Hosts) == 1 { // A profile does not say which host it is from.
		for _, c := range run.Comparisons {
			timed[c.Cell.String()] = c
		}
	}
	cells := make([]*Cell, len(folders))
	for i, folder := range folders {
		cells[i] = &Cell{Folder: folder, own: run.Traits[folder.Impl].Packages}
		cells[i].timed = timed[cells[i].Load()]
		if err := cells[i].analyze(); err != nil {
			return nil, err
		}
	}
	slices.SortStableFunc(cells, func(a, b *Cell) int { return cmp.Or(compareLoads(a, b), run.Traits.BaseFirst(a.Impl, b.Impl)) })
	return cells, nil
}

func compareLoads(a, b *Cell) int {
	rest := func(c *Cell) string { return bench.Cell{Workload: c.Workload, Params: c.Params}.String() }
	return cmp.Or(
		cmp.Compare(rest(a), rest(b)), cmp.Compare(a.Rate, b.Rate),
		cmp.Compare(a.Goroutines, b.Goroutines), cmp.Compare(a.Cores, b.Cores),
	)
}

// Comparisons groups cells by all but their contender.
func Comparisons(cells []*Cell) [][]*Cell { return group.By(cells, (*Cell).Load) }

// Load names the cell's comparison.
func (c *Cell) Load() string {
	load := c.Cell
	load.Impl = ""
	return load.String()
}

// Recorded returns the categories that all the cells have figures for.
func Recorded(cells []*Cell) []Category {
	if slices.ContainsFunc(cells, func(c *Cell) bool { return c.Scheduling == nil }) {
		return Categories[:Runnable]
	}
	return Categories
}

// Pairs returns the two contenders' cells from each comparison that has both.
func Pairs(cells []*Cell, first, second string) [][2]*Cell {
	var pairs [][2]*Cell
	for _, contenders := range Comparisons(cells) {
		a := slices.IndexFunc(contenders, func(c *Cell) bool { return c.Impl == first })
		b := slices.IndexFunc(contenders, func(c *Cell) bool { return c.Impl == second })
		if a >= 0 && b >= 0 {
			pairs = append(pairs, [2]*Cell{contenders[a], contenders[b]})
		}
	}
	return pairs
}
