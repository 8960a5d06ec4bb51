package plan

import (
	"fmt"
	"slices"
	"strings"

	"github.com/lockbench/lockbench/bench"
	"github.com/lockbench/lockbench/internal/data/group"
	"github.com/lockbench/lockbench/internal/data/human"
	"github.com/lockbench/lockbench/internal/measure/java"
)

// Presets returns the catalogue's presets, or one that runs everything if it has none.
func Presets(cat bench.Catalogue) []bench.Preset {
	if len(cat.Presets) > 0 {
		return cat.Presets
	}
	all := bench.Preset{Name: "quick", Doc: "every workload and contender"}
	for _, w := range cat.Workloads {
		all.Grids = append(all.Grids, bench.Grid{Workload: w.Name})
	}
	return []bench.Preset{all}
}

// PresetNames lists the values of --preset.
func PresetNames(cat bench.Catalogue) []string {
	return group.Keys(Presets(cat), func(p bench.Preset) string { return p.Name })
}

// WorkloadNames lists the values of --workload.
func WorkloadNames(cat bench.Catalogue) []string {
	return group.Keys(cat.Workloads, func(w bench.Workload) string { return w.Name })
}

// ContenderNames lists the values of --impl.
func ContenderNames(cat bench.Catalogue) (names []string) {
	for _, w := range cat.Workloads {
		names = append(names, goContenders(w)...)
	}
	return group.Distinct(append(names, java.Contenders...))
}

func oneOf(kind string, known []string) func(string) (string, error) {
	return func(name string) (string, error) {
		if !slices.Contains(known, name) {
			return "", fmt.Errorf("no such %s as %q; %s", kind, name, human.Hint(name, known))
		}
		return name, nil
	}
}

func someOf(kind string, known []string) func(string) ([]string, error) {
	return func(list string) ([]string, error) {
		var names []string
		for item := range strings.SplitSeq(list, ",") {
			name, err := oneOf(kind, known)(strings.TrimSpace(item))
			if err != nil {
				return nil, err
			}
			names = append(names, name)
		}
		return group.Distinct(names), nil
	}
}
