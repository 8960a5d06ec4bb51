package report

import (
	"cmp"
	"fmt"
	"maps"
	"slices"

	"github.com/lockbench/lockbench/bench"
	"github.com/lockbench/lockbench/internal/data/group"
	"github.com/lockbench/lockbench/internal/data/human"
	"github.com/lockbench/lockbench/internal/data/reader"
	"github.com/lockbench/lockbench/internal/data/results"
	"github.com/lockbench/lockbench/internal/judge/verdict"
)

// Keys say what goes along the x axis, and what gets a line of its own.
// One that is empty, or that a benchmark lacks, is chosen from the data.
type Keys struct{ X, Series string }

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
	total, leftOut := g.keepLargestChanges()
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
	distinct := group.Keys(g.benchmarks, func(b *benchmark) string { return b.load.without(fileKey, results.SideKey).key() })
	p.SeriesNoun, p.Subtitles = "Series", []string{human.Count(len(distinct), "benchmark")}
	alerts := g.alerts()
	if leftOut != "" {
		p.Subtitles, alerts = []string{human.Integer(mostListed) + " of " + human.Count(total, "benchmark")}, append(alerts, leftOut)
	}
	for i, f := range families {
		p.addWorkload(f.block(p, fmt.Sprint("w", i+1), g.units))
	}
	p.offer("Benchmark", g.units)
	p.Closing = []*block{g.about()}
	if len(alerts) > 0 {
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

func (f *family) block(p *Page, id string, units []results.Unit) *block {
	var entries []*entry
	for _, b := range f.benchmarks {
		e := &entry{series: p.seriesByName[f.seriesOf(b)], load: b.load.without(f.keys.Series), figures: make(map[string]verdict.Estimate), values: make(map[string][]float64)}
		for _, m := range b.Metrics {
			e.values[m.Unit] = m.Independent()
			if figure, ok := verdict.Median(e.values[m.Unit]); ok {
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
	if i := slices.IndexFunc(units, func(u results.Unit) bool { return isSpeed(u) && len(measured(entries, u.Name)) > 0 }); i >= 0 && slices.Contains(threadKeys, x.name) {
		b.add(rankings(id, entries, x.name, units[i]), scalingBlock(id, entries, x.name, units[i]))
	}
	medians := cellTable(id, entries, units, axisName(f.keys.Series))
	if len(entries) > rowsUnfolded {
		medians.foldedAway()
	}
	b.add(medians)
	return b
}

func isSpeed(u results.Unit) bool { return u.Name == "sec/op" || u.Name == bench.UnitThroughput }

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
		failures, note := bounded(g.failures, "what benchrun report printed")
		b.add(&block{Title: "Failures", Note: note, Items: failures})
	}
	if b.add(warningsBlock(g.warnings)); len(b.Facts) == 0 {
		b.Note = "The results do not say where they were measured."
	}
	return b
}
