package human

import (
	"cmp"
	"math"
	"slices"
	"strings"
)

// longest limits the length of the names that are compared. A longer one is not a typo.
const longest = 100

// Hint returns `did you mean "x"?` if one of known is near name, and otherwise lists them.
func Hint(name string, known []string) string {
	if nearest, ok := Nearest(name, known); ok {
		return `did you mean "` + nearest + `"?`
	}
	if len(known) == 0 {
		return "there are none"
	}
	return "choose from " + strings.Join(known, ", ")
}

// Nearest returns the one of known that name was most likely meant to be.
func Nearest(name string, known []string) (nearest string, ok bool) {
	if name == "" || len(name) > longest {
		return "", false
	}
	name = strings.ToLower(name)
	best := len(name)/3 + 2
	for _, k := range known {
		d := distance([]rune(name), []rune(strings.ToLower(k)))
		if strings.HasPrefix(k, name) || strings.HasPrefix(name, k) {
			d = min(d, 1)
		}
		if d < best {
			nearest, best, ok = k, d, true
		}
	}
	return nearest, ok
}

// Closest returns the n of known that are most like name, even if none is close. Those that contain name come first.
func Closest(name string, known []string, n int) []string {
	name = strings.ToLower(name[:min(len(name), longest)])
	gap := func(k string) int {
		if k = strings.ToLower(k); strings.Contains(k, name) {
			return len(k) - math.MaxInt32
		}
		return distance([]rune(name), []rune(k))
	}
	return slices.SortedStableFunc(slices.Values(known), func(a, b string) int { return cmp.Compare(gap(a), gap(b)) })[:min(n, len(known))]
}

// distance is the Levenshtein distance.
func distance(a, b []rune) int {
	row := make([]int, len(b)+1)
	for j := range row {
		row[j] = j
	}
	for i := range a {
		diagonal := row[0]
		row[0] = i + 1
		for j := range b {
			replace := diagonal
			if a[i] != b[j] {
				replace++
			}
			diagonal, row[j+1] = row[j+1], min(replace, row[j]+1, row[j+1]+1)
		}
	}
	return row[len(b)]
}
