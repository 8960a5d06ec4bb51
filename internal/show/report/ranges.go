package report

import (
	"cmp"
	"fmt"
	"math"
	"math/bits"
	"slices"

	"github.com/lockbench/lockbench/internal/data/group"
	"github.com/lockbench/lockbench/internal/data/human"
	"github.com/lockbench/lockbench/internal/data/results"
	"github.com/lockbench/lockbench/internal/judge/stats"
	"github.com/lockbench/lockbench/internal/judge/verdict"
	"github.com/lockbench/lockbench/internal/show/answers"
	"github.com/lockbench/lockbench/internal/show/doc"
)

// threadKeys are the keys of a user's files that count threads.
var threadKeys = []string{procsKey, "threads"}

// rankings ranks the series of a user's files in each range of threads, with a table for each load.
func rankings(id string, entries []*entry, key string, unit results.Unit) *section {
	s := newSection(id+"-ranking", "Ranking for each range of threads", doc.Aside(
		"Each cell has a rank, and how many times worse the series is than the best, as the geometric mean over the range. "+
			"A rank is one more than the number of rivals that are surely ahead, so series that cannot be told apart share one. "+
			"The samples are not paired: a drift of the host would pass for a difference."))
	for i, panel := range apartFrom(measured(entries, unit.Name), key) {
		if g := rankTable(panel, key, unit); len(g.Rows) > 0 {
			g.ID = fmt.Sprintf("%s-ranks%d", id, i+1)
			s.add(newSection("", panel[0].load.without(key).String(), g))
		}
	}
	if len(s.Sections) == 0 {
		return nil
	}
	return s
}

// rankTable has no rows if there are too few series or thread counts to rank.
func rankTable(panel []*entry, key string, unit results.Unit) doc.Table {
	threads := func(rivals []*entry) int { return rivals[0].load.count(key) }
	lines := legendOf(panel)
	// Only the counts at which every series has samples can be compared.
	counts := filter(apartFrom(panel), func(h []*entry) bool {
		return len(h) == len(lines) && threads(h) > 0 && !slices.ContainsFunc(h, func(e *entry) bool { return slices.Min(e.values[unit.Name]) <= 0 })
	})
	if len(lines) < 2 || len(counts) < 2 {
		return doc.Table{}
	}
	slices.SortFunc(counts, func(a, b []*entry) int { return threads(a) - threads(b) })

	g := doc.Table{Label: "Ranking", Columns: []doc.Column{{Title: "series"}}}
	for _, s := range lines {
		g.Rows = append(g.Rows, doc.Row{Class: classOf(s), Cells: []doc.Cell{doc.TextCell(s.Name)}})
	}
	behind := make(map[string]float64)
	for _, inRange := range group.By(counts, func(h []*entry) int { return bits.Len(uint(threads(h) - 1)) }) {
		from, to := threads(inRange[0]), threads(inRange[len(inRange)-1])
		title := human.Count(to, "thread")
		if from < to {
			title = fmt.Sprint(from, "–", title)
		}
		g.Columns = append(g.Columns, doc.Column{Title: title, Numeric: true})
		rivals := make([][]float64, len(lines))
		for i, s := range lines {
			rivals[i] = overCounts(filter(slices.Concat(inRange...), func(e *entry) bool { return e.series == s }), unit.Name)
		}
		for i, place := range verdict.RankUnpaired(rivals, unit.Better) {
			c := doc.NumberCell(fmt.Sprintf("#%d · %s", place.Rank, human.Times(place.Ratio.Center)), place.Ratio.Center)
			if c.Tip = answers.Ratio(place.Ratio); !place.Ratio.Bounded() {
				c.Text, c.Tip = human.Times(place.Ratio.Center), "too few samples for a rank"
			} else if place.Rank == 1 {
				c.Class = "better"
			}
			g.Rows[i].Cells = append(g.Rows[i].Cells, c)
			behind[lines[i].Name] += math.Log(place.Ratio.Center)
		}
	}
	slices.SortStableFunc(g.Rows, func(a, b doc.Row) int { return cmp.Compare(behind[a.Cells[0].Text], behind[b.Cells[0].Text]) })
	return g
}

// overCounts combines the samples of a range of thread counts. Its nth sample is the geometric mean of the nth at each count.
func overCounts(entries []*entry, unit string) (samples []float64) {
	for n := 0; !slices.ContainsFunc(entries, func(e *entry) bool { return n >= len(e.values[unit]) }); n++ {
		var nth []float64
		for _, e := range entries {
			nth = append(nth, e.values[unit][n])
		}
		samples = append(samples, stats.GeoMean(nth))
	}
	return samples
}
