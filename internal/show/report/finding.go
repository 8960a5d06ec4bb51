package report

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/lockbench/lockbench/internal/data/group"
	"github.com/lockbench/lockbench/internal/data/human"
	"github.com/lockbench/lockbench/internal/data/results"
	"github.com/lockbench/lockbench/internal/data/series"
	"github.com/lockbench/lockbench/internal/judge/verdict"
	"github.com/lockbench/lockbench/internal/show/chart"
)

// A heat is the entries that share a point of a chart, best first.
type heat []*entry

// heatsOf ranks the entries at each of their loads. In a unit with no direction, the highest is first.
func heatsOf(entries []*entry, unit results.Unit) (heats []heat) {
	for _, h := range apartFrom(measured(entries, unit.Name)) {
		slices.SortStableFunc(h, func(a, b *entry) int {
			if unit.Better != series.Lower {
				a, b = b, a
			}
			return cmp.Compare(a.figures[unit.Name].Center, b.figures[unit.Name].Center)
		})
		heats = append(heats, h)
	}
	return heats
}

// leader returns the series that is clearly first, if any. Where the answer
// goes by this unit it has the last word, so that no title contradicts it.
func (h heat) leader(unit string) *chart.Style {
	if len(h) < 2 {
		return nil
	}
	if v := h[0].verdict; v != nil && goesBy(v, unit) {
		if i := slices.IndexFunc(h, func(e *entry) bool { return v.Outcome == verdict.Win && e.samples == v.Pick().Series }); i >= 0 {
			return h[i].series
		}
		return nil
	}
	first := h[0].figures[unit]
	near := func(e *entry) bool {
		f := e.figures[unit]
		return f.Low <= first.High && first.Low <= f.High || math.Abs(f.Center-first.Center) <= verdict.Threshold*math.Abs(first.Center)
	}
	if first.AtLeast || slices.ContainsFunc(h[1:], near) {
		return nil
	}
	return h[0].series
}

// leads returns the places among the heats of each leader, the commonest first.
func leads(heats []heat, unit string) [][]int {
	var led []int
	for i, h := range heats {
		if h.leader(unit) != nil {
			led = append(led, i)
		}
	}
	byLeader := group.By(led, func(i int) *chart.Style { return heats[i].leader(unit) })
	slices.SortStableFunc(byLeader, func(a, b []int) int { return len(b) - len(a) })
	return byLeader[:min(len(byLeader), 2)]
}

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
	text, sole := c.whoLeads(entries)
	if text == noLeader {
		return human.Join("; ", text, c.whoTrails(entries))
	}
	// In anyone's results a sole leader may be a control, which leaves the real race unsaid.
	if sole != nil && lines > mostAlike && entries[0].verdict == nil {
		if rest, _ := c.whoLeads(filter(entries, func(e *entry) bool { return e.series != sole })); rest != noLeader {
			text += "; of the rest, " + rest
		}
	}
	return text
}

const noLeader = "no clear leader"

// whoLeads words the leaders, and returns the leader too if there is only one.
func (c curves) whoLeads(entries []*entry) (text string, sole *chart.Style) {
	unit, heats := c.unit.Name, heatsOf(entries, c.unit)
	slices.SortStableFunc(heats, func(a, b heat) int { return cmp.Compare(c.tick(a[0]).Value, c.tick(b[0]).Value) })
	verb := "leads"
	if c.unit.Better == "" {
		verb = "is highest"
	} else if heats[0][0].figures[unit].N < fewestForInterval {
		verb = "seems to lead"
	}
	onePanel := len(apartFrom(entries, c.x.name)) == 1
	var clauses []string
	for _, at := range leads(heats, unit) {
		leader := heats[at[0]].leader(unit)
		where := fmt.Sprintf("at %d of %s", len(at), human.Count(len(heats), "point"))
		switch first, last := at[0], at[len(at)-1]; {
		case len(heats) == 1:
			where = ""
		case len(at) == len(heats):
			where = "throughout"
		case onePanel && c.x.numeric && last-first == len(at)-1:
			where = "at " + strings.Join(slices.Compact([]string{c.at(heats[first][0]).brief(), c.at(heats[last][0]).brief()}), "–")
		}
		if verdict.IsWait(unit) && slices.ContainsFunc(entries, func(e *entry) bool { return e.series == leader && e.starves }) {
			where += " but starves waiters"
		}
		clauses, verb = append(clauses, human.Join(" ", leader.Name, verb, strings.TrimSpace(where))), ""
		sole = leader
	}
	if len(clauses) != 1 {
		sole = nil
	}
	return cmp.Or(strings.Join(clauses, ", and "), noLeader), sole
}

// whoTrails names the series that is furthest behind the first at some point, if that is sure and far.
func (c curves) whoTrails(entries []*entry) (text string) {
	most := 1.25
	for _, h := range heatsOf(entries, c.unit) {
		last := h[len(h)-1]
		a, b := h[0].figures[c.unit.Name], last.figures[c.unit.Name]
		apart := c.unit.Better != "" && a.N >= fewestForInterval && (a.High < b.Low || b.High < a.Low) && min(a.Center, b.Center) > 0
		if factor := max(a.Center/b.Center, b.Center/a.Center); apart && factor > most && !a.AtLeast && !b.AtLeast {
			most, text = factor, last.series.Name+" is up to "+human.Times(factor)+" worse"
		}
	}
	return text
}

func extremes(entries []*entry, unit string) string {
	byValue := func(a, b *entry) int { return cmp.Compare(a.figures[unit].Center, b.figures[unit].Center) }
	least, most := slices.MinFunc(entries, byValue).figures[unit].Text(unit), slices.MaxFunc(entries, byValue).figures[unit].Text(unit)
	if least == most {
		return "steady at " + least
	}
	return "from " + least + " to " + most
}

// mostAlike is how many lines a chart can show with equal weight.
const mostAlike = 4

// fadeTheRest lets the leaders, and the three that rank best on average, stand out among many lines.
func fadeTheRest(lines []chart.Line, entries []*entry, unit results.Unit) {
	if len(lines) <= mostAlike || unit.Better == "" {
		return
	}
	heats := heatsOf(entries, unit)
	merit := make(map[*chart.Style]int)
	for _, h := range heats {
		for place, e := range h {
			merit[e.series] += len(lines) - place
		}
	}
	strong := legendOf(entries)
	slices.SortStableFunc(strong, func(a, b *chart.Style) int { return merit[b] - merit[a] })
	strong = strong[:min(len(strong), mostAlike-1)]
	for _, at := range leads(heats, unit.Name) {
		strong = append(strong, heats[at[0]].leader(unit.Name))
	}
	for i := range lines {
		lines[i].Faint = !slices.Contains(strong, lines[i].Style)
	}
}
