package plan

import (
	"fmt"
	"slices"

	"github.com/lockbench/lockbench/bench"
	"github.com/lockbench/lockbench/internal/data/results"
)

// Differences lists, in words, the ways in which plan b differs from plan a.
func Differences(a, b results.Plan) []string {
	var found []string
	differs := func(flag string, was, is any) {
		if was != is {
			found = append(found, fmt.Sprintf("%s is %v, not %v", flag, is, was))
		}
	}
	differs("--count", countText(a), countText(b))
	differs("--benchtime", benchtimeText(a), benchtimeText(b))
	differs("--budget", a.Budget, b.Budget)
	differs("--seed", a.Seed, b.Seed)
	differs("--waits", a.Waits, b.Waits)
	differs("--confirm", a.Confirm, b.Confirm)
	differs("--pin", a.Pin, b.Pin)
	switch added, lacking := Absent(b.Cells, a.Cells), Absent(a.Cells, b.Cells); {
	case len(added) > 0:
		found = append(found, "it adds cells, such as "+added[0].String())
	case len(lacking) > 0:
		found = append(found, "it lacks cells, such as "+lacking[0].String())
	case !slices.EqualFunc(a.Cells, b.Cells, func(x, y bench.Cell) bool { return x.String() == y.String() }):
		found = append(found, "its cells are in another order")
	}
	return found
}

// Absent returns the cells that are not among others.
func Absent(cells, others []bench.Cell) []bench.Cell {
	among := make(map[string]bool, len(others))
	for _, cell := range others {
		among[cell.String()] = true
	}
	return slices.DeleteFunc(slices.Clone(cells), func(cell bench.Cell) bool { return among[cell.String()] })
}

func countText(p results.Plan) string {
	if p.Race {
		return fmt.Sprint(p.Count, " or more")
	}
	return fmt.Sprint(p.Count)
}

func benchtimeText(p results.Plan) string {
	if p.Windowed {
		return "left to each load"
	}
	return p.Benchtime.String()
}
