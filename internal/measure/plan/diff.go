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
	for _, d := range []string{
		differs("--count", countText(a), countText(b)),
		differs("--benchtime", benchtimeText(a), benchtimeText(b)),
		differs("--budget", a.Budget, b.Budget),
		differs("--seed", a.Seed, b.Seed),
		differs("--waits", a.Waits, b.Waits),
		differs("--confirm", a.Confirm, b.Confirm),
		differs("--pin", a.Pin, b.Pin),
		cellsDiffer(a.Cells, b.Cells),
	} {
		if d != "" {
			found = append(found, d)
		}
	}
	return found
}

func differs[T comparable](what string, a, b T) string {
	if a == b {
		return ""
	}
	return fmt.Sprintf("%s is %v, not %v", what, b, a)
}

func cellsDiffer(a, b []bench.Cell) string {
	if slices.EqualFunc(a, b, func(x, y bench.Cell) bool { return x.String() == y.String() }) {
		return ""
	}
	if name, ok := firstAbsent(b, a); ok {
		return "it adds cells, such as " + name
	}
	if name, ok := firstAbsent(a, b); ok {
		return "it lacks cells, such as " + name
	}
	return "its cells are in another order"
}

// firstAbsent returns the first of cells that is not among others.
func firstAbsent(cells, others []bench.Cell) (string, bool) {
	among := make(map[string]bool, len(others))
	for _, cell := range others {
		among[cell.String()] = true
	}
	for _, cell := range cells {
		if name := cell.String(); !among[name] {
			return name, true
		}
	}
	return "", false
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
