package report

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/lockbench/lockbench/bench"
	"github.com/lockbench/lockbench/internal/data/group"
	"github.com/lockbench/lockbench/internal/data/human"
	"github.com/lockbench/lockbench/internal/data/results"
	"github.com/lockbench/lockbench/internal/show/answers"
	"github.com/lockbench/lockbench/internal/show/chart"
	"github.com/lockbench/lockbench/internal/sys/host"
)

// A picture is the part of a sheet that makes one plot file.
type picture struct {
	*sheet
	name    string
	number  int // within the sheet, from 1
	columns int
	slots   []slot
}

const (
	maxColumns = 4
	maxRows    = 6
)

// pictures divides the sheet among plot files. It keeps a row in one file if it fits.
func (s *sheet) pictures() []picture {
	widest := 0
	for _, row := range s.rows {
		widest = max(widest, len(row))
	}
	rows, columns := s.rows, min(widest, maxColumns)
	if widest == 1 {
		rows, widest = [][]slot{slices.Concat(rows...)}, len(rows)
		columns = min(widest, maxColumns)
	}
	if s.ratio.Name != "" {
		columns = min(columns, 3) // This plot often goes on a slide, so its panels are larger.
	}
	// Three columns leave fewer gaps, but would put the panels of two hosts on different lines.
	if (widest == 5 || widest == 6 || widest == 9) && rows[0][0].entries[0].samples.Host == rows[0][min(1, len(rows[0])-1)].entries[0].samples.Host {
		columns = 3
	}
	var pictures []picture
	for _, row := range rows {
		for part := range slices.Chunk(row, columns*maxRows) {
			if len(pictures) == 0 || len(pictures[len(pictures)-1].slots)+len(part) > columns*maxRows {
				pictures = append(pictures, picture{sheet: s, columns: columns})
			}
			p := &pictures[len(pictures)-1]
			gaps := make([]slot, (columns-len(part)%columns)%columns)
			p.slots = slices.Concat(p.slots, part, gaps)
		}
	}
	return pictures
}

// axisHints say what an axis counts, since a plot file has no text around it.
var axisHints = map[string]string{coresKey: " (GOMAXPROCS)", rateKey: " (ops/s)"}

// figure computes the picture's panels, and writes its title and notes.
func (p picture) figure(run *results.Run) chart.Figure {
	f := chart.Figure{
		Notes: []string{p.note()}, Columns: p.columns, Panels: make([]chart.Panel, len(p.slots)),
	}
	var drawn []int
	for i, s := range p.slots {
		if s.entries != nil {
			drawn = append(drawn, i)
		}
	}
	settingOf := func(i int) load {
		return p.slots[i].entries[0].load.without(p.x.name, goroutinesKey, coresKey, hostKey, stateKey)
	}

	// A setting that all panels share is said once.
	unsaid := []string{p.x.name, hostKey}
	var shared load
	for _, d := range settingOf(drawn[0]) {
		if !slices.ContainsFunc(drawn, func(i int) bool { return !slices.Contains(settingOf(i), d) }) {
			shared, unsaid = append(shared, d), append(unsaid, d.name)
		}
	}
	what := p.topic.title + " against " + axisName(p.x.name)
	f.Title, f.Subtitle = p.title(), human.Join("  ·  ", what, shared.String(), subtitle(run))

	// The panels of one unit and setting share a y axis, so that they can be compared.
	for _, alike := range group.By(drawn, func(i int) [2]string { return [2]string{p.slots[i].unit.Name, settingOf(i).key()} }) {
		c := curves{unit: p.slots[alike[0]].unit, x: p.x}
		var all []*entry
		for _, i := range alike {
			all = append(all, p.slots[i].entries...)
		}
		y := c.yAxis(all)
		if y.Label = axisLabel(c.unit); c.unit.Better != "" {
			y.Label += ", " + string(c.unit.Better) + " is better"
		}
		for _, i := range alike {
			f.Panels[i] = c.panel(p.slots[i].entries, y, p.panelTitle(run, p.slots[i], unsaid))
			if len(drawn) > 1 {
				f.Panels[i].Finding = c.finding(p.slots[i].entries)
			}
			f.Panels[i].X.Label += axisHints[p.x.name]
		}
	}
	return f
}

// title states what the picture shows of its topic's main unit.
func (p picture) title() string {
	unit := p.slots[0].unit
	var entries []*entry
	for _, s := range p.slots {
		if s.unit.Name == bench.UnitWaitP99 && unit.Name != s.unit.Name {
			unit, entries = s.unit, nil
		}
		if s.unit == unit {
			entries = append(entries, s.entries...)
		}
	}
	finding := cmp.Or(curves{unit: unit, x: p.x}.finding(entries), "no figures")
	if unit.Name == ratioUnit {
		return p.workload + ": " + finding
	}
	return p.workload + ", " + answers.Noun(unit) + ": " + finding
}

func (p picture) panelTitle(run *results.Run, s slot, unsaid []string) string {
	var parts []string
	if p.topic.title != throughput && s.unit.Name != ratioUnit {
		parts = append(parts, s.unit.Title)
	}
	if len(run.Hosts) > 1 {
		parts = append(parts, fmt.Sprintf("host %d", s.entries[0].samples.Host+1))
	}
	return strings.Join(append(parts, captionOf(s.entries, unsaid...)), " · ")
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

// note explains each convention that the picture uses, and no other.
func (p picture) note() string {
	var all, drawn []*entry
	medians := "Medians with 95% confidence bands."
	for _, s := range p.slots {
		all = append(all, s.entries...)
		for _, e := range measured(s.entries, s.unit.Name) {
			if drawn = append(drawn, e); e.figures[s.unit.Name].N < fewestForInterval {
				medians = "Medians. Where samples are too few for a 95% interval, a band is their range."
			}
		}
	}
	if p.ratio.Name != "" {
		medians = "From rounds that ran side by side, with 95% confidence bands where there are enough of them."
	}
	unit := p.topic.units[0]
	if slices.Contains(p.topic.units, bench.UnitWaitMax) {
		unit = bench.UnitWaitMax
	}
	note := noteOn(drawn, unit, medians)
	if slices.ContainsFunc(all, func(e *entry) bool { return e.oversubscribed }) {
		note += " Shaded: oversubscribed, with more cores than the host has."
	}
	if failed := filter(all, func(e *entry) bool { return e.samples.Failure() != nil }); len(failed) > 0 {
		note += " Not drawn: the failed cells of " + human.List(group.Keys(failed, func(e *entry) string { return e.series.Name })) + "."
	}
	return note
}
