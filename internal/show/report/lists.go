package report

import (
	"slices"

	"github.com/lockbench/lockbench/internal/data/group"
)

func filter[T any](items []T, keep func(T) bool) []T {
	return slices.DeleteFunc(slices.Clone(items), func(item T) bool { return !keep(item) })
}

// distinctBy returns each key that the items have, in order of first appearance.
func distinctBy[T any](items []T, key func(T) string) []string {
	var keys []string
	for _, alike := range group.By(items, key) {
		keys = append(keys, key(alike[0]))
	}
	return keys
}

func distinct(items []string) []string { return distinctBy(items, func(s string) string { return s }) }
