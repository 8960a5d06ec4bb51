package report

import (
	"fmt"
	"slices"

	"github.com/lockbench/lockbench/internal/data/group"
	"github.com/lockbench/lockbench/internal/data/human"
	"github.com/lockbench/lockbench/internal/data/profile"
	"github.com/lockbench/lockbench/internal/judge/breakdown"
	"github.com/lockbench/lockbench/internal/show/doc"
	"github.com/lockbench/lockbench/internal/show/profiles"
)

// loadProfiles returns the run's profiled cells. Profiles that cannot be read
// become a warning, since the rest of the page does not need them.
func (p runPage) loadProfiles() (cells []*breakdown.Cell, problems []string) {
	if p.run.Dir == "" {
		return nil, nil
	}
	cells, err := breakdown.Open(p.run)
	if err != nil {
		return nil, []string{"the profiles are left out: " + err.Error()}
	}
	return cells, nil
}

// profiles shows where the time of a workload's profiled cells goes.
func (p runPage) profiles(w *workload, cells []*breakdown.Cell) *section {
	cells = filter(cells, func(c *breakdown.Cell) bool { return titleOfCell(c.Cell) == w.title() })
	if len(cells) == 0 {
		return nil
	}
	s := newSection("", "Where the time goes", doc.Aside("For one operation, from profiles taken apart from the timed samples. "+
		"Time parked, or runnable but without a core, is summed over all goroutines, so it has a scale of its own."))
	s.show(swatches(group.Keys(breakdown.Recorded(cells), breakdown.Category.String)))
	for i, comparison := range breakdown.Comparisons(cells) {
		own := newSection("", loadOfCell(comparison[0].Cell).String())
		if len(p.run.Hosts) == 1 && comparison[0].Cores > p.run.Hosts[0].CPUs {
			own.Title += " (oversubscribed)"
		}
		own.draw(2,
			figure{Caption: "CPU time", Picture: p.breakdown(comparison, breakdown.Categories[:breakdown.Parked])},
			figure{Caption: "Time waiting", Picture: p.breakdown(comparison, breakdown.Categories[breakdown.Parked:])})
		own.say(p.hotSpots(fmt.Sprintf("%s-hot%d", w.id, i+1), comparison), bullets(profiles.Explain(comparison)))
		cpu := p.flames("Flame graphs of CPU time", comparison, profile.CPU).foldedIf(true)
		if i > 0 {
			cpu.foldedAway()
		}
		own.add(cpu,
			p.flames("Flame graphs of time parked", comparison, profile.Block).foldedAway(),
			p.flames("Flame graphs of what others waited for", comparison, profile.Holders).foldedAway(),
			p.flames("Flame graphs of allocated bytes", comparison, profile.Allocs).foldedAway())
		s.add(own)
	}
	return s
}

// hotSpots names each contender's top function in each of its profiles.
func (p runPage) hotSpots(id string, cells []*breakdown.Cell) doc.Table {
	top := func(entries []breakdown.Entry) doc.Cell {
		if len(entries) == 0 {
			return doc.TextCell("")
		}
		c := doc.NumberCell(entries[0].Name+", "+human.Duration(entries[0].PerOp), entries[0].PerOp)
		c.Class = "text"
		return c
	}
	g := doc.Table{ID: id, Label: "Top functions", Columns: []doc.Column{
		{Title: "contender"}, {Title: "most CPU in"}, {Title: "parked longest in"}, {Title: "others waited most for"},
	}}
	if !slices.ContainsFunc(cells, func(c *breakdown.Cell) bool { return len(c.Holds) > 0 }) {
		g.Columns = g.Columns[:3] // With short critical sections, the profile of lock holders is empty.
	}
	for _, c := range cells {
		name := c.Impl
		if c.Hollow {
			name += " (no real contention)"
		}
		all := []doc.Cell{doc.TextCell(name), top(c.Hot), top(c.Waits), top(c.Holds)}
		g.Rows = append(g.Rows, doc.Row{Class: classOf(p.seriesByName[c.Impl]), Cells: all[:len(g.Columns)]})
	}
	return g
}

// breakdown returns a bar for each contender, in parts by category.
func (p runPage) breakdown(cells []*breakdown.Cell, categories []breakdown.Category) bars {
	totals := make([]float64, len(cells))
	for i, c := range cells {
		for _, category := range categories {
			totals[i] += c.Breakdown[category]
		}
	}
	drawn := make(bars, len(cells))
	for i, c := range cells {
		drawn[i] = bar{Series: p.seriesByName[c.Impl], Label: c.Impl, Text: human.Duration(totals[i])}
		for _, category := range categories {
			if ns := c.Breakdown[category]; ns > 0 {
				tip := fmt.Sprintf("%s · %s\n%s an operation", c.Impl, category, human.Duration(ns))
				drawn[i].Segments = append(drawn[i].Segments, segment{fmt.Sprintf("k%d", int(category)), tip, percent(ns, slices.Max(totals))})
			}
		}
	}
	return drawn
}

func (p runPage) flames(title string, cells []*breakdown.Cell, kind profile.Kind) *section {
	s := newSection("", title, doc.Aside("Callers are above. Choose a frame to zoom in, and the top one to zoom out."))
	format := human.Duration
	if kind == profile.Allocs {
		format = func(bytes float64) string { return human.Number(bytes) + " B" }
	}
	var figures []figure
	for _, c := range cells {
		root, err := c.Flame(kind)
		f := figure{Series: p.seriesByName[c.Impl]}
		switch {
		case err != nil:
			f.Caption = c.Impl + ": " + err.Error()
		case root.PerOp <= 0:
			f.Caption = c.Impl + ": none"
		default:
			f.Caption, f.Picture = fmt.Sprintf("%s: %s an operation", c.Impl, format(root.PerOp)), flameOf(root, func(at *breakdown.Frame) (class, amount string) {
				return fmt.Sprint("k", int(at.Category)), format(at.PerOp)
			})
		}
		figures = append(figures, f)
	}
	s.draw(1, figures...)
	return s
}
