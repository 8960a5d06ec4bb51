// Package group partitions slices.
package group

// By partitions items by key, in order of first appearance.
func By[T any, K comparable](items []T, key func(T) K) [][]T {
	var groups [][]T
	index := make(map[K]int)
	for _, item := range items {
		k := key(item)
		i, ok := index[k]
		if !ok {
			i, index[k] = len(groups), len(groups)
			groups = append(groups, nil)
		}
		groups[i] = append(groups[i], item)
	}
	return groups
}

// Keys returns each key that the items have, in order of first appearance.
func Keys[T any, K comparable](items []T, key func(T) K) []K {
	var keys []K
	seen := make(map[K]bool)
	for _, item := range items {
		if k := key(item); !seen[k] {
			seen[k], keys = true, append(keys, k)
		}
	}
	return keys
}

// Distinct returns the items without their repeats.
func Distinct[T comparable](items []T) []T { return Keys(items, func(item T) T { return item }) }
