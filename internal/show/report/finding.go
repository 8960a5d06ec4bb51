package report

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/lockbench/lockbench/internal/data/group"
	"github.com/lockbench/lockbench/internal/data/human"
	"github.com/lockbench/lockbench/internal/data/results"
	"github.com/lockbench/lockbench/internal/judge/verdict"
	"github.com/lockbench/lockbench/internal/show/answers"
	"github.com/lockbench/lockbench/internal/show/chart"
)

// finding says in a clause what a chart of the entries shows. They may span several panels.
func (c curves) finding(entries []*entry) string {
	entries = measured(entries, c.unit.Name)
	lines := len(bySeries(entries))
	switch {
	case lines == 0:
		return ""
	case c.unit.Name == ratioUnit:
		return ratioFinding(entries)
	case lines == 1:
		return extremes(entries, c.unit.Name)
	}
	contests := c.contests(entries)
	if len(contests) < len(entries) && !slices.ContainsFunc(contests, func(c contest) bool { return c.tested }) {
		return "too few samples to name a leader"
	}
	leaders := leadersOf(contests)
	if len(leaders) == 0 {
		return "no clear leader"
	}
	return c.whoLeads(leaders, entries)
}

// contests judges each point of a chart, from left to right.
func (c curves) contests(entries []*entry) []contest {
	contests := contestsOf(entries, c.unit)
	slices.SortStableFunc(contests, func(a, b contest) int { return cmp.Compare(c.tick(a.ranking[0]).Value, c.tick(b.ranking[0]).Value) })
	return contests
}

// A leader is a series that is first at some points of a chart.
type leader struct {
	series  *chart.Style
	entries []*entry // one for each of those points
	inARow  bool     // no other point lies between them
}

// leadersOf returns the two series that lead most often.
func leadersOf(contests []contest) (leaders []leader) {
	var won []int
	for i, c := range contests {
		if c.won {
			won = append(won, i)
		}
	}
	for _, at := range group.By(won, func(i int) *chart.Style { return contests[i].ranking[0].series }) {
		l := leader{series: contests[at[0]].ranking[0].series, inARow: at[len(at)-1]-at[0] == len(at)-1}
		for _, i := range at {
			l.entries = append(l.entries, contests[i].ranking[0])
		}
		leaders = append(leaders, l)
	}
	slices.SortStableFunc(leaders, func(a, b leader) int { return len(b.entries) - len(a.entries) })
	return leaders[:min(len(leaders), 2)]
}

// whoLeads gives a clause such as "a leads at 1–8, and b at 16".
func (c curves) whoLeads(leaders []leader, entries []*entry) string {
	verb := "leads"
	if c.unit.Better == "" {
		verb = "is highest"
	}
	points, onePanel := len(apartFrom(entries)), len(apartFrom(entries, c.x.name)) == 1
	var clauses []string
	for _, l := range leaders {
		where := fmt.Sprintf("at %d of %s", len(l.entries), human.Count(points, "point"))
		switch {
		case points == 1:
			where = ""
		case len(l.entries) == points:
			where = "throughout"
		case onePanel && c.x.numeric && l.inARow:
			first, last := l.entries[0], l.entries[len(l.entries)-1]
			where = "at " + strings.Join(slices.Compact([]string{c.at(first).brief(), c.at(last).brief()}), "–")
		}
		clause := human.Join(" ", l.series.Name, verb, where)
		if verdict.IsWait(c.unit.Name) && slices.ContainsFunc(entries, func(e *entry) bool { return e.series == l.series && e.starves }) {
			clause += " but starves waiters"
		}
		clauses, verb = append(clauses, clause), ""
	}
	return strings.Join(clauses, ", and ")
}

// extremes gives the range of a single line.
func extremes(entries []*entry, unit string) string {
	byValue := func(a, b *entry) int { return cmp.Compare(a.figures[unit].Center, b.figures[unit].Center) }
	least, most := answers.Median(slices.MinFunc(entries, byValue).figures[unit], unit), answers.Median(slices.MaxFunc(entries, byValue).figures[unit], unit)
	if least == most {
		return "steady at " + least
	}
	return "from " + least + " to " + most
}

// mostAlike is how many lines a chart can show with equal weight.
const mostAlike = 4

// fadeTheRest makes a crowded chart readable. It fades all lines except the leaders and the three that rank best on average.
func fadeTheRest(lines []chart.Line, entries []*entry, unit results.Unit) {
	if len(lines) <= mostAlike || unit.Better == "" {
		return
	}
	contests := contestsOf(entries, unit)
	merit := make(map[*chart.Style]int)
	for _, c := range contests {
		for rank, e := range c.ranking {
			merit[e.series] += len(lines) - rank
		}
	}
	strong := legendOf(entries)
	slices.SortStableFunc(strong, func(a, b *chart.Style) int { return merit[b] - merit[a] })
	strong = strong[:min(len(strong), mostAlike-1)]
	for _, l := range leadersOf(contests) {
		strong = append(strong, l.series)
	}
	for i := range lines {
		lines[i].Faint = !slices.Contains(strong, lines[i].Style)
	}
}
