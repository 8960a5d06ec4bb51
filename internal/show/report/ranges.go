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
)

// threadKeys are the keys of anyone's results that count threads.
var threadKeys = []string{procsKey, "threads"}

// rankings ranks the series of anyone's results in each range of threads, with a table for each load.
func rankings(id string, entries []*entry, key string, unit results.Unit) *block {
	b := &block{
		ID: id + "-ranking", Title: "Ranking for each range of threads",
		Note: "Each cell has a rank, and how many times worse the series is than the best, as the geometric mean over the range. " +
			"A rank is one more than the number of rivals that are surely ahead, so series that cannot be told apart share one. " +
			"The samples are not paired: a drift of the host would pass for a difference.",
	}
	for i, panel := range apartFrom(measured(entries, unit.Name), key) {
		if g := ranking(panel, key, unit); g != nil {
			g.ID = fmt.Sprintf("%s-ranks%d", id, i+1)
			b.add(&block{Title: panel[0].load.without(key).String(), Table: g})
		}
	}
	if len(b.Blocks) == 0 {
		return nil
	}
	return b
}

func ranking(panel []*entry, key string, unit results.Unit) *grid {
	threads := func(h []*entry) int { return h[0].load.count(key) }
	lines := legendOf(panel)
	// Only the counts at which every series has samples can be compared.
	counts := filter(apartFrom(panel), func(h []*entry) bool {
		return len(h) == len(lines) && threads(h) > 0 && !slices.ContainsFunc(h, func(e *entry) bool { return slices.Min(e.values[unit.Name]) <= 0 })
	})
	if len(lines) < 2 || len(counts) < 2 {
		return nil
	}
	slices.SortFunc(counts, func(a, b []*entry) int { return threads(a) - threads(b) })

	g := &grid{Label: "Ranking", Columns: []column{{"series", false}}}
	for _, s := range lines {
		g.Rows = append(g.Rows, row{s, []cell{textCell(s.Name)}})
	}
	behind := make(map[string]float64)
	for _, inRange := range group.By(counts, func(h []*entry) int { return bits.Len(uint(threads(h) - 1)) }) {
		from, to := threads(inRange[0]), threads(inRange[len(inRange)-1])
		title := human.Count(to, "thread")
		if from < to {
			title = fmt.Sprint(from, "–", title)
		}
		g.Columns = append(g.Columns, column{title, true})
		rivals := make([][]float64, len(lines))
		for i, s := range lines {
			rivals[i] = overCounts(filter(slices.Concat(inRange...), func(e *entry) bool { return e.series == s }), unit.Name)
		}
		for i, place := range verdict.RankUnpaired(rivals, unit.Better) {
			c := numberCell(fmt.Sprintf("#%d · %s", place.Rank, human.Times(place.Ratio.Center)), place.Ratio.Center)
			if c.Tip = answers.Ratio(place.Ratio); !place.Ratio.Bounded() {
				c.Text, c.Tip = human.Times(place.Ratio.Center), "too few samples for a rank"
			} else if place.Rank == 1 {
				c.Class = "better"
			}
			g.Rows[i].Cells = append(g.Rows[i].Cells, c)
			behind[lines[i].Name] += math.Log(place.Ratio.Center)
		}
	}
	slices.SortStableFunc(g.Rows, func(a, b row) int { return cmp.Compare(behind[a.Series.Name], behind[b.Series.Name]) })
	return g
}

// overCounts makes samples of a whole range: the nth is the geometric mean of each count's nth.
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
