package report

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/lockbench/lockbench/internal/data/group"
	"github.com/lockbench/lockbench/internal/data/human"
	"github.com/lockbench/lockbench/internal/data/reader"
	"github.com/lockbench/lockbench/internal/data/results"
	"github.com/lockbench/lockbench/internal/judge/verdict"
)

// Keys say what goes along the x axis, and what gets a line of its own.
// One that is empty, or that a benchmark lacks, is chosen from the data.
type Keys struct{ X, Series string }

// A family is the benchmarks that are drawn together.
type family struct {
	title      string
	benchmarks []*benchmark
	keys       Keys
}

func loadOfBenchmark(b *benchmark) load { return b.load }

// OfFiles returns the page of anyone's Go or JMH results, and what the reader
// of those files warned of. A series named for a known contender looks like it.
func OfFiles(sides []reader.Input, keys Keys, known results.Traits) (p *Page, warnings []string, err error) {
	sides = slices.CompactFunc(slices.Clone(sides), func(a, b reader.Input) bool { return a.Name == b.Name })
	g, err := gather(sides, keys.X, keys.Series)
	if err != nil {
		return nil, nil, err
	}
	if keys.X, err = g.resolve("--x", keys.X); err != nil {
		return nil, nil, err
	}
	if keys.Series, err = g.resolve("--series", keys.Series); err != nil {
		return nil, nil, err
	}
	if keys.X != "" && keys.X == keys.Series {
		return nil, nil, fmt.Errorf("--series %s: is already the x axis", keys.Series)
	}
	families := familiesOf(g.benchmarks, keys)

	var names []string
	for _, f := range families {
		for _, b := range f.benchmarks {
			names = append(names, f.seriesOf(b))
		}
	}
	traits := make(results.Traits)
	maps.Copy(traits, known)
	for _, s := range sides {
		if s.Run != nil {
			maps.Copy(traits, s.Run.Traits)
		}
	}
	p = newPage(titleOf(sides), group.Distinct(filter(names, func(name string) bool { return name != "" })), traits)
	p.SeriesNoun, p.Subtitles = "Series", []string{human.Count(len(g.benchmarks), "benchmark")}
	for i, f := range families {
		p.addWorkload(f.block(p, fmt.Sprint("w", i+1), g.units))
	}
	p.offer("Benchmark", g.units)
	p.Closing = []*block{g.about()}
	if alerts := g.alerts(); len(alerts) > 0 {
		p.Opening = []*block{{ID: "alerts", Title: "Read first", Alerts: alerts}}
	}
	return p, slices.Concat(g.failures, g.warnings), nil
}

func titleOf(sides []reader.Input) string {
	names := labelsOf(sides...)
	if len(names) > 3 {
		return fmt.Sprintf("%s and %d more", names[0], len(names)-1)
	}
	return human.List(names)
}

// resolve returns the key that a flag's value means.
func (g *gathered) resolve(flag, typed string) (string, error) {
	if typed == "" {
		return "", nil
	}
	keys := group.Keys(spansOf(g.benchmarks, loadOfBenchmark), func(s span) string { return s.name })
	if slices.Contains(keys, typed) {
		return typed, nil
	}
	if i := slices.IndexFunc(keys, func(key string) bool { return sameKey(key, typed) }); i >= 0 {
		return keys[i], nil
	}
	for _, s := range g.settings {
		keys = append(keys, s.Label)
	}
	return "", fmt.Errorf("%s %s: no benchmark has that key; %s", flag, human.Text(typed), human.Text(human.Hint(typed, group.Distinct(keys))))
}

// familiesOf groups benchmarks by package and name. Those with no variants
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

func newFamily(title string, benchmarks []*benchmark, keys Keys) *family {
	f := &family{title, benchmarks, keys}
	spans := spansOf(benchmarks, loadOfBenchmark)
	if len(spanNamed(spans, f.keys.X).values) == 0 {
		f.keys.X = ""
	}
	if len(spanNamed(spans, f.keys.Series).values) == 0 {
		f.keys.Series = ""
	}
	f.dropIdleKeys(spans)

	free := filter(spansOf(benchmarks, loadOfBenchmark), func(s span) bool {
		return len(s.values) > 1 && s.name != f.keys.X && s.name != f.keys.Series
	})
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
	if f.keys.Series == "" {
		const mostLines = 8
		f.keys.Series = take(isFile,
			func(s span) bool { return !s.numeric && len(s.values) <= mostLines },
			func(s span) bool { return len(s.values) <= mostLines })
	}
	if f.keys.X != nameKey && len(spanNamed(spans, nameKey).values) == 1 && f.keys.Series != nameKey {
		f.drop(nameKey)
	}
	return f
}

// dropIdleKeys drops the keys that would only split charts or lengthen their
// captions: those with one value, and a host, package or file that the rest already imply.
func (f *family) dropIdleKeys(spans []span) {
	asked := func(key string) bool { return key == f.keys.X || key == f.keys.Series || key == nameKey }
	unique := func(without string) bool {
		keys := group.Keys(f.benchmarks, func(b *benchmark) string { return b.load.without(without).key() })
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

func (f *family) block(p *Page, id string, units []results.Unit) *block {
	var entries []*entry
	for _, b := range f.benchmarks {
		e := &entry{series: p.seriesByName[f.seriesOf(b)], load: b.load.without(f.keys.Series), figures: make(map[string]verdict.Estimate)}
		for _, m := range b.Metrics {
			if figure, ok := verdict.Median(m.Independent()); ok {
				e.figures[m.Unit] = figure
			}
			if m.OneProcess() {
				e.remarks = []string{"one JMH fork, so its iterations are the samples"}
			}
		}
		entries = append(entries, e)
	}
	x := spanNamed(spansOf(entries, loadOfEntry), f.keys.X)
	// A benchmark that lacks the key still shows, in a chart of its own.
	lacking := filter(entries, func(e *entry) bool { return !e.load.has(x.name) })
	var others []*entry
	for _, e := range lacking {
		other := *e
		other.load = load{{nameKey, cmp.Or(e.load.String(), f.title)}}
		others = append(others, &other)
	}
	b := &block{ID: id, Title: f.title, Offers: legendOf(entries)}
	b.Blocks = measureBlocks(entries, units, func(drawn *block, unit results.Unit) {
		drawn.add(curves{unit: unit, x: x, beside: []string{fileKey}}.block(entries), curves{unit: unit, x: span{name: nameKey}}.block(others))
	})
	medians := cellTable(id, entries, units, strings.TrimPrefix(f.keys.Series, "."))
	if len(entries) > 30 {
		medians.foldedAway()
	}
	b.add(medians)
	return b
}

func (g *gathered) alerts() []string {
	var alerts []string
	if len(g.failures) > 0 {
		alerts = append(alerts, fmt.Sprintf("The results hold %s, listed below. The first: %s", human.Count(len(g.failures), "failure"), g.failures[0]))
	}
	for _, key := range hostSettings {
		if alike := filter(g.settings, func(s labelled) bool { return s.Label == key }); len(alike) > 1 {
			alerts = append(alerts, fmt.Sprintf("The results differ in %s (%s), which may explain any difference between them.", key, known(alike)[0].Value))
		}
	}
	return alerts
}

func (g *gathered) about() *block {
	b := &block{ID: "about", Title: "About these results", Facts: known(g.settings)}
	if len(g.failures) > 0 {
		b.add(&block{Title: "Failures", Items: g.failures})
	}
	if len(g.warnings) > 0 {
		b.add(&block{Title: "Warnings", Items: g.warnings})
	}
	if len(b.Facts)+len(b.Blocks) == 0 {
		b.Note = "The results do not say where they were measured."
	}
	return b
}
