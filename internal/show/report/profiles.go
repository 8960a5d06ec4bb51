package report

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/lockbench/lockbench/internal/data/human"
	"github.com/lockbench/lockbench/internal/data/profile"
	"github.com/lockbench/lockbench/internal/judge/breakdown"
	"github.com/lockbench/lockbench/internal/show/profiles"
)

// A flame is a flame graph, root at the top.
type flame struct {
	Rows   int
	Frames []frame
}

type frame struct {
	Name, Tip   string
	Left, Width float64 // per cent of the root
	Depth       int
	Class       string
}

// narrowestFrame is the share of the root, per cent, under which a frame is left out.
// Anything less is a sample or two of a CPU profile.
const narrowestFrame = 1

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
func (p runPage) profiles(w *workload, cells []*breakdown.Cell) *block {
	cells = filter(cells, func(c *breakdown.Cell) bool { return titleOfCell(c.Cell) == w.title() })
	if len(cells) == 0 {
		return nil
	}
	b := &block{
		Title: "Where the time goes",
		Note: "For one operation, from profiles taken apart from the timed samples. " +
			"Time parked, or runnable but without a core, is summed over all goroutines, so it has a scale of its own.",
	}
	for _, c := range breakdown.Recorded(cells) {
		b.Categories = append(b.Categories, c.String())
	}
	for i, comparison := range breakdown.Comparisons(cells) {
		part := &block{Title: loadOfCell(comparison[0].Cell).String(), Columns: 2}
		if len(p.run.Hosts) == 1 && comparison[0].Cores > p.run.Hosts[0].CPUs {
			part.Title += " (oversubscribed)"
		}
		part.Figures = []figure{
			{Caption: "CPU time", Bars: p.breakdown(comparison, breakdown.Categories[:breakdown.Parked])},
			{Caption: "Time waiting", Bars: p.breakdown(comparison, breakdown.Categories[breakdown.Parked:])},
		}
		part.Table = p.hotSpots(fmt.Sprintf("%s-hot%d", w.id, i+1), comparison)
		part.Items = profiles.Explain(comparison)
		cpu := p.flames("Flame graphs of CPU time", comparison, profile.CPU)
		cpu.Packed = i > 0
		part.add(cpu,
			p.flames("Flame graphs of time parked", comparison, profile.Block).foldedAway(),
			p.flames("Flame graphs of what others waited for", comparison, profile.Holders).foldedAway(),
			p.flames("Flame graphs of allocated bytes", comparison, profile.Allocs).foldedAway())
		b.add(part)
	}
	return b
}

// hotSpots names each contender's top function in each of its profiles.
func (p runPage) hotSpots(id string, cells []*breakdown.Cell) *grid {
	top := func(entries []breakdown.Entry) cell {
		if len(entries) == 0 {
			return textCell("")
		}
		c := numberCell(entries[0].Name+", "+human.Duration(entries[0].PerOp), entries[0].PerOp)
		c.Class = "text"
		return c
	}
	g := &grid{ID: id, Label: "Top functions", Columns: []column{
		{"contender", false}, {"most CPU in", false}, {"parked longest in", false}, {"others waited most for", false},
	}}
	if !slices.ContainsFunc(cells, func(c *breakdown.Cell) bool { return len(c.Holds) > 0 }) {
		g.Columns = g.Columns[:3] // Quick operations hold nothing long enough to be seen.
	}
	for _, c := range cells {
		name := c.Impl
		if c.Hollow {
			name += " (no real contention)"
		}
		all := []cell{textCell(name), top(c.Hot), top(c.Waits), top(c.Holds)}
		g.Rows = append(g.Rows, row{p.seriesByName[c.Impl], all[:len(g.Columns)]})
	}
	return g
}

// breakdown returns a bar for each contender, in parts by category.
func (p runPage) breakdown(cells []*breakdown.Cell, categories []breakdown.Category) []bar {
	totals := make([]float64, len(cells))
	for i, c := range cells {
		for _, category := range categories {
			totals[i] += c.Breakdown[category]
		}
	}
	bars := make([]bar, len(cells))
	for i, c := range cells {
		bars[i] = bar{Series: p.seriesByName[c.Impl], Label: c.Impl, Text: human.Duration(totals[i])}
		for _, category := range categories {
			if ns := c.Breakdown[category]; ns > 0 {
				tip := fmt.Sprintf("%s · %s\n%s an operation", c.Impl, category, human.Duration(ns))
				bars[i].Parts = append(bars[i].Parts, barPart{fmt.Sprintf("k%d", int(category)), tip, percent(ns, slices.Max(totals))})
			}
		}
	}
	return bars
}

func (p runPage) flames(title string, cells []*breakdown.Cell, kind profile.Kind) *block {
	b := &block{Title: title, Folded: true, Columns: 1, Note: "Callers are above. Choose a frame to zoom in, and the top one to zoom out."}
	format := human.Duration
	if kind == profile.Allocs {
		format = func(bytes float64) string { return human.Number(bytes) + " B" }
	}
	for _, c := range cells {
		root, err := c.Flame(kind)
		f := figure{Series: p.seriesByName[c.Impl]}
		switch {
		case err != nil:
			f.Caption = c.Impl + ": " + err.Error()
		case root.PerOp <= 0:
			f.Caption = c.Impl + ": none"
		default:
			f.Caption, f.Flame = fmt.Sprintf("%s: %s an operation", c.Impl, format(root.PerOp)), flameOf(root, func(at *breakdown.Frame) (class, amount string) {
				return fmt.Sprint("k", int(at.Category)), format(at.PerOp)
			})
		}
		b.Figures = append(b.Figures, f)
	}
	return b
}

func flameOf(root *breakdown.Frame, describe func(*breakdown.Frame) (class, amount string)) *flame {
	var f flame
	var lay func(at *breakdown.Frame, left float64, depth int)
	lay = func(at *breakdown.Frame, left float64, depth int) {
		width := percent(at.PerOp, root.PerOp)
		if width < narrowestFrame {
			return
		}
		name := cmp.Or(at.Name, "all")
		class, amount := describe(at)
		f.Rows = max(f.Rows, depth+1)
		f.Frames = append(f.Frames, frame{
			Name: name, Tip: fmt.Sprintf("%s\n%s an operation, %.1f%%", name, amount, width),
			Left: percent(left, root.PerOp), Width: width, Depth: depth, Class: class,
		})
		for _, child := range at.Children {
			lay(child, left, depth+1)
			left += child.PerOp
		}
	}
	lay(root, 0, 0)
	return &f
}
