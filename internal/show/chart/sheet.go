package chart

import (
	"cmp"
	"slices"

	"github.com/lockbench/lockbench/bench"
	"github.com/lockbench/lockbench/internal/data/group"
	"github.com/lockbench/lockbench/internal/data/results"
	"github.com/lockbench/lockbench/internal/judge/verdict"
)

// A sheet is all the panels of one workload on one topic.
type sheet struct {
	workload, topic, title string
	x                      dimension
	// blocks are panels to be read side by side, such as one setting's core counts.
	blocks [][]slot
}

// A slot is a panel yet to be computed: one unit along one curve.
// The zero slot is a gap.
type slot struct {
	unit  results.Unit
	curve curve
}

// A curve is the comparisons that differ only along a dimension.
type curve []*results.Comparison

// A topic is the measures that share a picture.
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

// maxDetail is the most panels that the topics may take over all core counts.
// Past it they show each host's most cores alone.
const maxDetail = 300

// sheetsOf lists a run's sheets, throughput first.
func sheetsOf(run *results.Run) []*sheet {
	var main, everyCore, mostCores []*sheet
	topics := append(slices.Clip(topics), counterTopic(run))
	for _, all := range group.By(run.Comparisons, func(c *results.Comparison) string { return c.Cell.Workload }) {
		closed := slices.DeleteFunc(slices.Clone(all), func(c *results.Comparison) bool { return c.Cell.Rate > 0 })
		if len(closed) < len(all) {
			open := slices.DeleteFunc(slices.Clone(all), func(c *results.Comparison) bool { return c.Cell.Rate == 0 })
			main = append(main, loadTopic.sheet(open, rate))
		}
		if len(closed) == 0 {
			continue
		}
		x := mainDimension(closed)
		main = append(main, throughputSheet("throughput", closed, x), throughputSheet("cores", closed, cores))
		most := atMostCores(closed)
		for _, t := range topics {
			everyCore, mostCores = append(everyCore, t.sheet(closed, x)), append(mostCores, t.sheet(most, x))
		}
	}
	detail := 0
	for _, s := range everyCore {
		for _, block := range s.blocks {
			detail += len(block)
		}
	}
	if detail > maxDetail {
		return append(main, mostCores...)
	}
	return append(main, everyCore...)
}

// counterTopic holds the units that users' contenders made up.
func counterTopic(run *results.Run) topic {
	t := topic{name: "counters", title: "contenders' own counters"}
	for _, u := range run.Units {
		if u.Better == "" {
			t.units = append(t.units, u.Name)
		}
	}
	return t
}

// atMostCores keeps each host's highest core count that is not oversubscribed,
// or its lowest if all are.
func atMostCores(comparisons []*results.Comparison) []*results.Comparison {
	merit := func(c *results.Comparison) int {
		if c.Oversubscribed {
			return -c.Cell.Cores
		}
		return c.Cell.Cores
	}
	best := make(map[int]int)
	for _, c := range comparisons {
		best[c.Host] = max(cmp.Or(best[c.Host], merit(c)), merit(c))
	}
	return slices.DeleteFunc(slices.Clone(comparisons), func(c *results.Comparison) bool { return merit(c) != best[c.Host] })
}

// throughput is the title of the sheets that hold no other measure.
const throughput = "throughput"

// throughputSheet has a block for each setting of the parameters.
func throughputSheet(topic string, comparisons []*results.Comparison, x dimension) *sheet {
	s := &sheet{workload: comparisons[0].Cell.Workload, topic: topic, title: throughput, x: x}
	for _, curves := range group.By(x.curves(comparisons), func(c curve) string { return verdict.Scenario(x.rest(c[0].Cell)) }) {
		var block []slot
		for _, c := range curves {
			block = append(block, slot{results.UnitNamed(bench.UnitThroughput), c})
		}
		s.blocks = append(s.blocks, block)
	}
	return s
}

// sheet has a block for each load: its units, and within a unit its hosts.
func (t topic) sheet(comparisons []*results.Comparison, x dimension) *sheet {
	s := &sheet{workload: comparisons[0].Cell.Workload, topic: t.name, title: t.title, x: x}
	units := slices.DeleteFunc(slices.Clone(t.units), func(unit string) bool { return !measured(comparisons, unit) })
	if len(units) == 0 {
		return s
	}
	for _, hosts := range group.By(x.curves(comparisons), func(c curve) string { return x.rest(c[0].Cell).String() }) {
		var block []slot
		for _, unit := range units {
			for _, c := range hosts {
				block = append(block, slot{results.UnitNamed(unit), c})
			}
		}
		s.blocks = append(s.blocks, block)
	}
	return s
}

func measured(comparisons []*results.Comparison, unit string) bool {
	return slices.ContainsFunc(comparisons, func(c *results.Comparison) bool {
		return slices.ContainsFunc(c.Series, func(s *results.Series) bool { return len(s.Values(unit)) > 0 })
	})
}

// A page is the part of a sheet that makes one picture.
type page struct {
	*sheet
	name    string
	columns int
	slots   []slot
}

const (
	maxColumns = 4
	maxRows    = 6
)

// pages starts each block on a new row, and splits none that fits a page.
func (s *sheet) pages() []page {
	widest := 0
	for _, block := range s.blocks {
		widest = max(widest, len(block))
	}
	blocks, columns := s.blocks, min(widest, maxColumns)
	if widest == 1 {
		blocks, widest = [][]slot{slices.Concat(blocks...)}, len(blocks)
		columns = min(widest, maxColumns)
	}
	// Three columns leave fewer gaps, but would part a pair of hosts.
	if (widest == 5 || widest == 6 || widest == 9) && blocks[0][0].curve[0].Host == blocks[0][min(1, len(blocks[0])-1)].curve[0].Host {
		columns = 3
	}
	var pages []page
	for _, block := range blocks {
		for part := range slices.Chunk(block, columns*maxRows) {
			if len(pages) == 0 || len(pages[len(pages)-1].slots)+len(part) > columns*maxRows {
				pages = append(pages, page{sheet: s, columns: columns})
			}
			p := &pages[len(pages)-1]
			gaps := make([]slot, (columns-len(part)%columns)%columns)
			p.slots = slices.Concat(p.slots, part, gaps)
		}
	}
	return pages
}
