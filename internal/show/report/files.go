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
	"github.com/lockbench/lockbench/internal/show/doc"
)

// Keys say what goes along the x axis, and what gets a line of its own.
// If a key is empty, or a benchmark does not have it, one is chosen from the data.
type Keys struct{ X, Series string }

// OfFiles returns the page of files of Go or JMH results, and the warnings from reading them.
// A series that has the name of a known contender gets that contender's colour and marker.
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
	p = newPage(human.FirstFew(labelsOf(sides...)), group.Distinct(filter(names, func(name string) bool { return name != "" })), traits)
	distinct := group.Keys(g.benchmarks, func(b *benchmark) string { return b.load.key(fileKey, results.SideKey) })
	p.SeriesNoun, p.Subtitles = "Series", []string{human.Count(len(distinct), "benchmark")}
	alerts := g.alerts()
	if leftOut != "" {
		p.Subtitles, alerts = []string{human.Integer(mostListed) + " of " + human.Count(total, "benchmark")}, append(alerts, leftOut)
	}
	for i, f := range families {
		p.Workloads = append(p.Workloads, f.section(p, fmt.Sprint("w", i+1), g.units))
	}
	p.addChoices("Benchmark", g.units)
	p.Closing = []*section{g.about()}
	if len(alerts) > 0 {
		p.openWith(newSection("alerts", "Read first", alerts))
	}
	return p, slices.Concat(g.failures, g.warnings), nil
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

func (f *family) section(p *Page, id string, units []results.Unit) *section {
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
	s := newSection(id, f.title)
	s.Series = legendOf(entries)
	s.Sections = byMeasure(entries, units, func(drawn *section, unit results.Unit) {
		drawn.add(curves{unit: unit, x: x, beside: []string{fileKey}}.section(entries), curves{unit: unit, x: span{name: nameKey}}.section(others))
	})
	if speeds := filter(unitsOf(entries, units), isSpeed); len(speeds) > 0 && slices.Contains(threadKeys, x.name) {
		s.add(rankings(id, entries, x.name, speeds[0]), scalingSection(id, entries, x.name, speeds[0]))
	}
	medians := cellTable(id, entries, units, axisName(f.keys.Series))
	if len(entries) > rowsUnfolded {
		medians.foldedAway()
	}
	s.add(medians)
	return s
}

func isSpeed(u results.Unit) bool { return u.Name == "sec/op" || u.Name == bench.UnitThroughput }

func (g *gathered) alerts() (alerts doc.Alerts) {
	if len(g.failures) > 0 {
		alerts = append(alerts, fmt.Sprintf("The results hold %s, listed below. The first: %s", human.Count(len(g.failures), "failure"), g.failures[0]))
	}
	for _, key := range hostSettings {
		if alike := filter(g.settings, func(s fact) bool { return s.Label == key }); len(alike) > 1 {
			alerts = append(alerts, fmt.Sprintf("The results differ in %s (%s), which may explain any difference between them.", key, known(alike)[0].Value))
		}
	}
	return alerts
}

func (g *gathered) about() *section {
	s := newSection("about", "About these results")
	if facts := known(g.settings); len(facts) > 0 {
		s.say(facts)
	} else {
		s.say(doc.Aside("The results do not say where they were measured."))
	}
	if len(g.failures) > 0 {
		failures, note := bounded(g.failures, "what benchrun report printed")
		s.add(newSection("", "Failures", doc.Aside(note), bullets(failures)))
	}
	s.add(warningsSection(g.warnings))
	return s
}
