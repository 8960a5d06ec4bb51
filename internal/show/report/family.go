package report

import (
	"cmp"
	"slices"

	"github.com/lockbench/lockbench/internal/data/group"
)

// A family is a group of benchmarks that are drawn together, usually the sub-benchmarks of one function.
type family struct {
	title      string
	benchmarks []*benchmark
	keys       Keys
}

func loadOfBenchmark(b *benchmark) load { return b.load }

// familiesOf groups benchmarks by package and name. Those with no sub-benchmarks
// would each make a chart of one point, so they are drawn together.
func familiesOf(benchmarks []*benchmark, keys Keys) []*family {
	value := func(b *benchmark, key string) string {
		if key == keys.X || key == keys.Series {
			return "" // The user wants these in one chart.
		}
		v, _ := b.load.get(key)
		return v
	}
	packages := group.By(benchmarks, func(b *benchmark) string { return value(b, packageKey) })
	var families []*family
	var plain []*benchmark
	for _, pkg := range packages {
		prefix := ""
		if name := value(pkg[0], packageKey); len(packages) > 1 && name != "" {
			prefix = name + ": "
		}
		for _, named := range group.By(pkg, func(b *benchmark) string { return value(b, nameKey) }) {
			hasX := named[0].load.has(keys.X)
			if name := value(named[0], nameKey); name != "" && (hasX || len(group.Keys(named, func(b *benchmark) string { return b.Name })) > 1) {
				families = append(families, newFamily(prefix+name, named, keys))
			} else {
				plain = append(plain, named...)
			}
		}
	}
	switch {
	case len(plain) == 0:
		return families
	case len(families) == 0:
		return []*family{newFamily("Benchmarks", plain, keys)}
	}
	return append(families, newFamily("Other benchmarks", plain, keys))
}

// newFamily chooses the keys that the user left open, and drops the keys that add nothing.
func newFamily(title string, benchmarks []*benchmark, keys Keys) *family {
	f := &family{title, benchmarks, keys}
	spans := spansOf(benchmarks, loadOfBenchmark)
	if len(spanNamed(spans, f.keys.X).values) == 0 {
		f.keys.X = ""
	}
	if len(spanNamed(spans, f.keys.Series).values) == 0 {
		f.keys.Series = ""
	}
	f.dropRedundantKeys(spans)

	free := filter(spansOf(benchmarks, loadOfBenchmark), func(s span) bool {
		return len(s.values) > 1 && s.name != f.keys.X && s.name != f.keys.Series
	})
	// take removes and returns the first free key that meets the earliest preference.
	take := func(preferences ...func(span) bool) string {
		for _, preferred := range preferences {
			if i := slices.IndexFunc(free, preferred); i >= 0 {
				name := free[i].name
				free = slices.Delete(free, i, i+1)
				return name
			}
		}
		return ""
	}
	isFile := func(s span) bool { return s.name == fileKey }
	if f.keys.X == "" {
		slices.SortStableFunc(free, func(a, b span) int { return cmp.Compare(len(b.values), len(a.values)) })
		f.keys.X = cmp.Or(take(
			func(s span) bool { return s.name == nameKey },
			func(s span) bool { return s.numeric && f.allHave(s.name) },
			func(s span) bool { return !isFile(s) && f.allHave(s.name) },
			func(s span) bool { return !isFile(s) }), nameKey)
	}
	free = slices.DeleteFunc(free, f.dropIfImplied)
	if f.keys.Series == "" {
		const mostNames, mostNumbers = 16, 8
		f.keys.Series = take(isFile,
			func(s span) bool { return !s.numeric && len(s.values) <= mostNames },
			func(s span) bool { return len(s.values) <= mostNumbers })
	}
	if f.keys.X != nameKey && len(spanNamed(spans, nameKey).values) == 1 && f.keys.Series != nameKey {
		f.drop(nameKey)
	}
	return f
}

// dropRedundantKeys drops the keys that would only split charts or lengthen their
// captions: those with one value, and a host, package or file that follows from the other keys.
func (f *family) dropRedundantKeys(spans []span) {
	asked := func(key string) bool { return key == f.keys.X || key == f.keys.Series || key == nameKey }
	unique := func(without string) bool {
		keys := group.Keys(f.benchmarks, func(b *benchmark) string { return b.load.key(without) })
		return len(keys) == len(f.benchmarks)
	}
	for _, s := range spans {
		if len(s.values) == 1 && !asked(s.name) && f.allHave(s.name) {
			f.drop(s.name)
		}
	}
	for _, key := range slices.Concat(hostSettings, []string{packageKey, fileKey}) {
		if !asked(key) && unique(key) {
			f.drop(key)
		}
	}
}

// dropIfImplied drops a key that moves in step with x, such as writes=10% beside reads=90%.
func (f *family) dropIfImplied(s span) bool {
	pairs := group.Keys(f.benchmarks, func(b *benchmark) [2]string {
		x, _ := b.load.get(f.keys.X)
		value, _ := b.load.get(s.name)
		return [2]string{x, value}
	})
	implied := s.numeric && len(pairs) == len(s.values) && len(pairs) == len(group.Keys(pairs, func(p [2]string) string { return p[0] }))
	if implied {
		f.drop(s.name)
	}
	return implied
}

func (f *family) allHave(key string) bool {
	return !slices.ContainsFunc(f.benchmarks, func(b *benchmark) bool { return !b.load.has(key) })
}

func (f *family) drop(key string) {
	for _, b := range f.benchmarks {
		b.load = b.load.without(key)
	}
}

func (f *family) seriesOf(b *benchmark) string {
	value, ok := b.load.get(f.keys.Series)
	if _, numeric := quantity(value); ok && numeric {
		return dimension{f.keys.Series, value}.String()
	}
	return value
}
