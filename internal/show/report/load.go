package report

import (
	"cmp"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/lockbench/lockbench/internal/data/group"
	"github.com/lockbench/lockbench/internal/data/human"
)

// The dimensions that are not a workload's parameters.
const (
	goroutinesKey = "goroutines"
	coresKey      = "cores"
	rateKey       = "rate"
	hostKey       = ".host"
	stateKey      = ".state"
)

// A load is what a figure was measured under: a value for each dimension.
// Charts of loads that differ only in their last dimensions stand side by side.
type load []dimension

type dimension struct{ name, value string }

func (l load) get(name string) (string, bool) {
	for _, d := range l {
		if d.name == name {
			return d.value, true
		}
	}
	return "", false
}

func (l load) has(name string) bool {
	_, ok := l.get(name)
	return ok
}

// count returns a dimension that counts threads or cores, or zero.
func (l load) count(name string) int {
	value, _ := l.get(name)
	return int(quantityOrZero(value))
}

func (l load) without(names ...string) load {
	return slices.DeleteFunc(slices.Clone(l), func(d dimension) bool { return slices.Contains(names, d.name) })
}

// key is equal for loads that are equal apart from the named dimensions.
func (l load) key(ignored ...string) string {
	key := make([]byte, 0, 128) // This size stays on the stack.
	for _, d := range l {
		if !slices.Contains(ignored, d.name) {
			key = append(append(key, d.name...), 0)
			key = append(append(key, d.value...), 0)
		}
	}
	return string(key)
}

// String gives "cap=10 · 16 goroutines · 2 cores".
func (l load) String() string {
	words := make([]string, len(l))
	for i, d := range l {
		words[i] = d.String()
	}
	return strings.Join(words, " · ")
}

func (d dimension) String() string {
	n, err := strconv.Atoi(d.value)
	switch {
	case strings.HasPrefix(d.name, "."):
		return d.value
	case d.name == goroutinesKey && err == nil:
		return human.Count(n, "goroutine")
	case d.name == coresKey && err == nil:
		return human.Count(n, "core")
	case d.name == rateKey && err == nil:
		return "rate=" + human.Number(float64(n))
	}
	return d.name + "=" + d.value
}

// brief is the value alone, as a tick or a heading shows it.
func (d dimension) brief() string {
	if n, err := strconv.Atoi(d.value); err == nil && n >= 1000 && n%1000 == 0 && n < 1e15 {
		if short := human.Number(float64(n)); quantityOrZero(short) == float64(n) {
			return short
		}
	}
	return d.value
}

var quantityPattern = regexp.MustCompile(`^([-+]?[0-9.]+(?:[eE][-+]?[0-9]+)?)(?:([kKMGT])(i?))?[B%]?$`)

// quantity reads a value that can lie on an axis: 10, 0.5, 90%, 4k, 16KiB or 100µs.
func quantity(value string) (float64, bool) {
	if m := quantityPattern.FindStringSubmatch(value); m != nil {
		v, err := strconv.ParseFloat(m[1], 64)
		base := 1000.0
		if m[3] != "" {
			base = 1024
		}
		if m[2] != "" {
			v *= math.Pow(base, float64(1+strings.Index("KMGT", strings.ToUpper(m[2]))))
		}
		return v, err == nil && !math.IsInf(v, 0)
	}
	d, err := time.ParseDuration(value)
	return float64(d), err == nil
}

func quantityOrZero(value string) float64 {
	if v, ok := quantity(value); ok {
		return v
	}
	return 0
}

// A span lists the values that one dimension takes.
type span struct {
	name    string
	values  []string       // ascending if numeric, and otherwise as they came
	places  map[string]int // the index of each value
	numeric bool
}

// spansOf lists the dimensions of some loads, in order of first appearance.
func spansOf[T any](items []T, loadOf func(T) load) []span {
	var dimensions []dimension
	for _, item := range items {
		dimensions = append(dimensions, loadOf(item)...)
	}
	var spans []span
	for _, alike := range group.By(group.Distinct(dimensions), func(d dimension) string { return d.name }) {
		s := span{name: alike[0].name, numeric: true}
		numbers := make(map[string]float64, len(alike))
		for _, d := range alike {
			v, ok := quantity(d.value)
			s.values, s.numeric, numbers[d.value] = append(s.values, d.value), s.numeric && ok, v
		}
		if s.numeric {
			slices.SortStableFunc(s.values, func(a, b string) int { return cmp.Compare(numbers[a], numbers[b]) })
		}
		s.places = make(map[string]int, len(s.values))
		for i, value := range s.values {
			s.places[value] = i
		}
		spans = append(spans, s)
	}
	return spans
}

// spanNamed returns the span of one dimension. It has no values if no load has that dimension.
func spanNamed(spans []span, name string) span {
	if i := slices.IndexFunc(spans, func(s span) bool { return s.name == name }); i >= 0 {
		return spans[i]
	}
	return span{name: name}
}
