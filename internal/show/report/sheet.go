package report

import (
	"cmp"
	"slices"

	"github.com/lockbench/lockbench/bench"
	"github.com/lockbench/lockbench/internal/data/group"
	"github.com/lockbench/lockbench/internal/data/results"
)

// A topic is a group of measures that share a plot file.
type topic struct {
	name, title string
	units       []string
}

var (
	topics = []topic{
		{"cpu", "CPU time and allocations", []string{bench.UnitCPU, bench.UnitAllocs}},
		{"waits", "wait latency", []string{bench.UnitWaitP50, bench.UnitWaitP99, bench.UnitWaitP999, bench.UnitWaitMax}},
		{"fairness", "fairness", []string{bench.UnitJain, bench.UnitMinShare, bench.UnitStreak}},
		{"parks", "parks and barges", []string{bench.UnitParks, bench.UnitBarges}},
	}
	loadTopic = topic{"load", "latency", []string{bench.UnitWaitP50, bench.UnitWaitP99, bench.UnitWaitP999, bench.UnitThroughput}}
)

// A sheet holds all the panels of one workload on one topic. It becomes one plot file, or several if it is large.
type sheet struct {
	workload string
	topic    topic
	x        span
	ratio    results.Unit // set if the sheet is of ratios to the base
	// rows are groups of panels to be read side by side, such as one setting's core counts.
	// A long one wraps.
	rows [][]slot
}

// A slot describes one panel: a unit, and entries that differ only in series
// and x. The zero slot is a gap.
type slot struct {
	unit    results.Unit
	entries []*entry
}

// maxDetail is the most panels that the topics may have between them.
// If there would be more, they show only each host's highest core count.
const maxDetail = 300

// sheets lists the run's sheets, throughput first.
func (p runPage) sheets() []*sheet {
	counters := topic{name: "counters", title: "contenders' own counters"}
	for _, u := range p.run.Units {
		if u.Better == "" { // Only a contender's own counters have no direction.
			counters.units = append(counters.units, u.Name)
		}
	}
	var main, everyCore, mostCores []*sheet
	detail := 0
	for _, w := range p.workloads {
		if w.openLoop {
			main = append(main, loadTopic.sheet(w.entries, spanNamed(w.spans, rateKey)))
			continue
		}
		x, most := w.mainSpan(), atMostCores(w.entries)
		main = append(main, throughputSheet("throughput", w.entries, x), throughputSheet("cores", w.entries, spanNamed(w.spans, coresKey)))
		if r := w.ratios; r != nil {
			s := &sheet{workload: w.name, topic: topic{"ratio", "time over the base's", []string{ratioUnit}}, x: r.x, ratio: r.unit}
			main = append(main, s.withRows(settings(r.entries, r.x)))
		}
		for _, t := range append(slices.Clip(topics), counters) {
			all := t.sheet(w.entries, x)
			everyCore, mostCores = append(everyCore, all), append(mostCores, t.sheet(most, x))
			detail += len(slices.Concat(all.rows...))
		}
	}
	if detail > maxDetail {
		return append(main, mostCores...)
	}
	return append(main, everyCore...)
}

// mainSpan returns the x axis of the plots. That is the goroutines, unless the run held them
// fixed to sweep a parameter. Then it is the parameter with the most values, evenly spaced.
func (w *workload) mainSpan() span {
	best, most := spanNamed(w.spans, goroutinesKey), 1
	if len(best.values) > 1 {
		return best
	}
	for _, s := range filter(w.spans, span.isParameter) {
		if n := len(group.Keys(w.entries, curves{x: s}.at)); n > most {
			best, most = span{name: s.name, values: s.values, places: s.places}, n
		}
	}
	return best
}

// atMostCores keeps each host's highest core count that is not oversubscribed,
// or its lowest if all are.
func atMostCores(entries []*entry) []*entry {
	merit := func(e *entry) int {
		if e.oversubscribed {
			return -e.samples.Cell.Cores
		}
		return e.samples.Cell.Cores
	}
	best := make(map[int]int)
	for _, e := range entries {
		best[e.samples.Host] = max(cmp.Or(best[e.samples.Host], merit(e)), merit(e))
	}
	return filter(entries, func(e *entry) bool { return merit(e) == best[e.samples.Host] })
}

// settings groups entries by all parameters except x. Each group is sorted by goroutines, then cores, then host.
func settings(entries []*entry, x span) [][]*entry {
	count := func(key string, n int) int {
		if key == x.name {
			return 0
		}
		return n
	}
	groups := apartFrom(entries, x.name, goroutinesKey, coresKey, hostKey, stateKey)
	for _, alike := range groups {
		slices.SortStableFunc(alike, func(a, b *entry) int {
			s, t := a.samples, b.samples
			return cmp.Or(count(goroutinesKey, s.Cell.Goroutines-t.Cell.Goroutines), count(coresKey, s.Cell.Cores-t.Cell.Cores), s.Host-t.Host)
		})
	}
	return groups
}

func (s *sheet) withRows(groups [][]*entry) *sheet {
	for _, entries := range groups {
		var row []slot
		panels := apartFrom(entries, s.x.name)
		for _, name := range s.topic.units {
			for _, panel := range panels {
				row = append(row, slot{cmp.Or(s.ratio, results.UnitNamed(name)), panel})
			}
		}
		s.rows = append(s.rows, row)
	}
	return s
}

// throughput is the title of the sheets that hold no other measure.
const throughput = "throughput"

// throughputSheet has a row for each setting of the parameters.
func throughputSheet(name string, entries []*entry, x span) *sheet {
	s := &sheet{workload: entries[0].samples.Cell.Workload, topic: topic{name, throughput, []string{bench.UnitThroughput}}, x: x}
	return s.withRows(settings(entries, x))
}

// sheet has a row for each load: its units, and within a unit its hosts.
func (t topic) sheet(entries []*entry, x span) *sheet {
	t.units = filter(t.units, func(unit string) bool { return len(measured(entries, unit)) > 0 })
	s := &sheet{workload: entries[0].samples.Cell.Workload, topic: t, x: x}
	if len(t.units) == 0 {
		return s
	}
	return s.withRows(apartFrom(slices.Concat(settings(entries, x)...), x.name, hostKey))
}
