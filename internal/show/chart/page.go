package chart

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/lockbench/lockbench/bench"
	"github.com/lockbench/lockbench/internal/data/group"
	"github.com/lockbench/lockbench/internal/data/human"
	"github.com/lockbench/lockbench/internal/data/results"
	"github.com/lockbench/lockbench/internal/judge/stats"
	"github.com/lockbench/lockbench/internal/judge/verdict"
	"github.com/lockbench/lockbench/internal/sys/host"
)

// figure computes the page's panels, and words its title and notes.
func (p page) figure(run *results.Run, styles map[string]Style) Figure {
	f := Figure{
		Title:    fmt.Sprintf("%s: %s against %s", p.workload, p.title, p.x.name),
		Subtitle: subtitle(run),
		Columns:  p.columns,
		Styles:   styles,
		Panels:   make([]Panel, len(p.slots)),
	}
	// A setting that all panels share is said once.
	var settings []string
	var drawn []int
	for i, s := range p.slots {
		if s.curve != nil {
			settings, drawn = append(settings, verdict.Scenario(p.x.rest(s.curve[0].Cell))), append(drawn, i)
		}
	}
	shared := sharedWords(settings)
	if len(shared) > 0 {
		f.Title += " (" + strings.Join(shared, " ") + ")"
	}
	for _, i := range drawn {
		if f.Panels[i] = p.slots[i].panel(run, p.x, shared); p.title != throughput {
			f.Panels[i].Title = p.slots[i].unit.Title + ", " + f.Panels[i].Title
		}
	}

	type scale struct{ unit, setting string }
	for _, alike := range group.By(drawn, func(i int) scale {
		return scale{p.slots[i].unit.Name, verdict.Scenario(p.x.rest(p.slots[i].curve[0].Cell))}
	}) {
		shareScale(f.Panels, alike)
	}
	f.Notes = p.notes()
	return f
}

// sharedWords returns the words that every text holds.
func sharedWords(texts []string) []string {
	return slices.DeleteFunc(strings.Fields(texts[0]), func(word string) bool {
		return slices.ContainsFunc(texts, func(text string) bool { return !slices.Contains(strings.Fields(text), word) })
	})
}

func subtitle(run *results.Run) string {
	var parts []string
	for i, h := range run.Hosts {
		if len(run.Hosts) > 1 {
			parts = append(parts, fmt.Sprintf("host %d: %s", i+1, h))
		} else {
			parts = append(parts, h.String())
		}
	}
	parts = append(parts, run.Machines[0].GoVersion)
	if pin := run.Plan.Pin; pin != "" && pin != host.PinNone {
		parts = append(parts, "pinned "+string(pin))
	}
	return strings.Join(append(parts, "run "+run.Name), "  ·  ")
}

func (s slot) panel(run *results.Run, x dimension, unsaid []string) Panel {
	panel := Panel{Title: s.curve.title(run, x, unsaid), X: Axis{Label: x.label, Log: x.log}, Y: yAxis(s.unit)}
	var series []*results.Series
	for _, c := range s.curve {
		panel.X.Ticks = append(panel.X.Ticks, x.tick(c.Cell))
		series = append(series, c.Series...)
	}
	panel.X.Min, panel.X.Max = panel.X.Ticks[0].Value, panel.X.Ticks[len(s.curve)-1].Value
	for _, contender := range group.By(series, func(s *results.Series) string { return s.Cell.Impl }) {
		line := Line{Name: contender[0].Cell.Impl}
		for _, cell := range contender {
			if e, ok := verdict.Measure(cell, s.unit.Name); ok {
				line.Points = append(line.Points, Point{x.tick(cell.Cell).Value, e.Center, e.Low, e.High, cell.Hollow()})
			}
		}
		if len(line.Points) > 0 {
			panel.Lines = append(panel.Lines, line)
		}
	}
	if x.name == cores.name {
		panel.Marks = s.curve.coreMarks(run)
	} else if s.curve[0].Oversubscribed {
		panel.Marks = []Mark{{From: math.Inf(-1), To: math.Inf(1)}}
	}
	return panel
}

func (c curve) title(run *results.Run, x dimension, unsaid []string) string {
	rest := x.rest(c[0].Cell)
	var parts []string
	if len(run.Hosts) > 1 {
		parts = append(parts, fmt.Sprintf("host %d", c[0].Host+1))
	}
	if words := slices.DeleteFunc(strings.Fields(verdict.Scenario(rest)), func(w string) bool { return slices.Contains(unsaid, w) }); len(words) > 0 {
		parts = append(parts, strings.Join(words, " "))
	}
	if rest.Goroutines > 0 {
		parts = append(parts, human.Count(rest.Goroutines, "goroutine"))
	}
	if rest.Cores > 0 {
		parts = append(parts, human.Count(rest.Cores, "core"))
		if c[0].Oversubscribed {
			parts = append(parts, "oversubscribed")
		}
	}
	return strings.Join(parts, ", ")
}

// coreMarks shows where the hardware changes under a curve over cores.
func (c curve) coreMarks(run *results.Run) []Mark {
	h := run.Hosts[c[0].Host]
	var marks []Mark
	for _, b := range h.Boundaries(run.Plan.Pin) {
		if at, ok := c.stepTo(b.Cores); ok {
			marks = append(marks, Mark{From: at, Label: b.Label})
		}
	}
	if at, ok := c.stepTo(h.CPUs + 1); ok {
		span := Mark{From: at, To: math.Inf(1)}
		if len(marks) == 0 { // Or else there is no room, and the note alone explains it.
			span.Label = "oversubscribed"
		}
		marks = append(marks, span)
	}
	return marks
}

// stepTo returns the middle of the step in which the curve reaches so many cores, if it does.
func (c curve) stepTo(cores int) (float64, bool) {
	i := slices.IndexFunc(c, func(c *results.Comparison) bool { return c.Cell.Cores >= cores })
	if i <= 0 {
		return 0, i == 0
	}
	return math.Sqrt(float64(c[i-1].Cell.Cores * c[i].Cell.Cores)), true
}

func yAxis(unit results.Unit) Axis {
	a := Axis{Label: unit.Name, Unit: unit.Name}
	if unit.Better == "" {
		return a
	}
	a.Label += ", " + string(unit.Better) + " is better"
	if a.Log = human.IsTime(unit.Name) || unit.Name == bench.UnitThroughput || unit.Name == bench.UnitStreak; !a.Log {
		a.Max = 1 // A share, or a count that is often zero.
	}
	return a
}

// shareScale gives some of the panels one y axis, so that the eye can cross them.
func shareScale(panels []Panel, which []int) {
	var values []float64
	for _, i := range which {
		if y := panels[i].Y; y.Max != 0 {
			values = append(values, y.Min, y.Max)
		}
		for _, line := range panels[i].Lines {
			for _, p := range line.Points {
				values = append(values, p.Low, p.High)
			}
		}
	}
	if len(values) == 0 {
		return
	}
	lo, hi := slices.Min(values), slices.Max(values)
	for _, i := range which {
		panels[i].Y.Min, panels[i].Y.Max = lo, hi
	}
}

// notes explains each convention that the page uses, and no other.
func (p page) notes() []string {
	var hollow, oversubscribed, few bool
	var failed []string
	for _, s := range p.slots {
		for _, c := range s.curve {
			oversubscribed = oversubscribed || c.Oversubscribed
			for _, series := range c.Series {
				n := len(series.Values(s.unit.Name))
				hollow = hollow || n > 0 && series.Hollow()
				few = few || n > 0 && n < stats.MinPairs(1-verdict.Confidence)
				if series.Failure() != nil && !slices.Contains(failed, series.Cell.Impl) {
					failed = append(failed, series.Cell.Impl)
				}
			}
		}
	}
	notes := []string{"Medians with 95% confidence bands."}
	if few {
		notes[0] = "Medians. Where samples are too few for a 95% interval, a band is their range."
	}
	if hollow {
		notes = append(notes, "Hollow: the cell did not contend, or few of its goroutines ran.")
	}
	if oversubscribed {
		notes = append(notes, "Shaded: oversubscribed, with more cores than the host has.")
	}
	if len(failed) > 0 {
		notes = append(notes, "Not drawn: the failed cells of "+human.List(failed)+".")
	}
	return []string{strings.Join(notes, " ")}
}
