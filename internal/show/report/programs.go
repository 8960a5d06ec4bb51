package report

import (
	"fmt"
	"slices"
	"strings"

	"github.com/lockbench/lockbench/bench"
	"github.com/lockbench/lockbench/internal/data/human"
	"github.com/lockbench/lockbench/internal/data/results"
	"github.com/lockbench/lockbench/internal/judge/suggest"
	"github.com/lockbench/lockbench/internal/judge/verdict"
	"github.com/lockbench/lockbench/internal/show/chart"
	"github.com/lockbench/lockbench/internal/show/programs"
)

// locksOpen is how many locks show their charts unasked.
const locksOpen = 3

// ofLocks returns the page of a program's locks.
func ofLocks(run *results.Run) *Page {
	found := run.Kind.(*results.Locks)
	p := runPage{Page: newPage(run.Name, []string{"hold", "wait"}, nil), run: run}
	p.Subtitles = []string{run.Hosts[0].String(), run.Date.UTC().Format("2 January 2006") + " · the locks of " + strings.Join(found.Packages, " ")}

	answer := &block{ID: "answer", Title: "What the figures suggest", Alerts: found.Warnings}
	for _, s := range programs.Suggestions(found) {
		answer.Items = append(answer.Items, s.Text)
	}
	if costly := suggest.Mattering(found); len(costly) > 0 {
		answer.Lead = fmt.Sprintf("%s is the most waited for: %s over all goroutines, in a run of %s.", costly[0].Name, human.Duration(float64(costly[0].WaitTotalNs)), human.Duration(found.Seconds*1e9))
	}
	for _, next := range programs.NextSteps(found, p.program()) {
		answer.add(&block{Note: next.Purpose, Command: next.Command})
	}

	all := &block{ID: "locks", Title: "Locks", Note: programs.Method(found), Table: &grid{ID: "lock-table", Label: "Locks"}}
	for i, title := range programs.LockColumns {
		if title == "p99" {
			title = strings.Replace(programs.LockColumns[i-1], "p50", title, 1)
		}
		all.Table.Columns = append(all.Table.Columns, column{title, i > 0})
	}
	for i, l := range found.Locks {
		cells := []cell{textCell(l.Name)}
		words, values := programs.LockRow(l)
		for i := range words {
			cells = append(cells, numberCell(words[i], values[i]))
		}
		all.Table.Rows = append(all.Table.Rows, row{Cells: cells})
		b := p.lockBlock(l, fmt.Sprint("lock", i+1))
		if i >= locksOpen {
			b.foldedAway()
		}
		all.add(b)
	}
	if len(found.Skipped) > 0 {
		all.add(&block{Title: "Not measured", Items: programs.Skipped(found)})
	}
	p.Opening, p.Closing = []*block{answer, all}, []*block{p.about(run.AllWarnings())}
	return p.Page
}

func (p runPage) lockBlock(l results.Lock, id string) *block {
	b := &block{ID: id, Title: l.Name, Sublead: "A " + l.Kind + " at " + l.Position + ".", Legend: p.Series[:2], Columns: 2}
	plot, times := chart.Panel{Title: "Holds and waits of " + l.Name + " by percentile"}, []float64(nil)
	for i, h := range []results.Histogram{l.Holds, l.Waits} {
		line := chart.Line{Style: p.Series[i], Kind: chart.Joined, Points: percentilePoints(h, p.Series[i].Name+"s", nil)}
		for _, point := range line.Points {
			times = append(times, point.Y)
		}
		plot.Lines = append(plot.Lines, line)
	}
	plot.X, plot.Y = percentileAxis(), chart.Measured("time", bench.UnitWaitP50, times)
	holders := figure{Caption: "Share of the time held"}
	for _, h := range l.Holders {
		tip := fmt.Sprintf("%s of %s on average; %s of the waiting began during one", human.Count(int(h.Acquires), "hold"), human.Duration(float64(h.HoldMeanNs)), human.Percent(h.WaitShare))
		holders.Bars = append(holders.Bars, bar{Label: h.Function, Text: human.Percent(h.Share), Parts: []barPart{{"k0", tip, percent(h.Share, 1)}}})
	}
	b.Figures = []figure{{Caption: "The time at each percentile; zero is drawn at 1 ns", Finding: lockFinding(l), Plot: plot.HTML()}, holders}
	return b
}

func lockFinding(l results.Lock) string {
	waits := "nobody waited"
	if l.WaitTotalNs > 0 {
		waits = "the longest wait took " + human.Duration(float64(l.Waits.At(1)))
	}
	return "99% of the holds took at most " + human.Duration(float64(l.Holds.At(0.99))) + ", and " + waits
}

// swapAnswer opens the page of a swap.
func (p runPage) swapAnswer() *block {
	s, swap := verdict.OfSwap(p.run), p.run.Kind.(*results.Swap)
	lead := programs.SwapAnswer(swap, s)
	b := &block{ID: "answer", Title: "What to use", Lead: strings.ToUpper(lead[:1]) + lead[1:], Alerts: programs.SwapNotes(p.run, s), Note: programs.SwapHeading(swap)}
	b.Table = &grid{ID: "swap-table", Label: "Time against the original's", Columns: []column{{"build", false}}}
	for _, v := range s.Loads {
		b.Table.Columns = append(b.Table.Columns, column{v.Cell.String(), true})
	}
	b.Table.Columns = append(b.Table.Columns, column{"what it is", false}) // Last, so that a phone shows the figures.
	for _, c := range slices.Insert(s.Rest, 0, verdict.Candidate{Build: swap.Builds[0]}) {
		cells := []cell{textCell(c.Name)}
		for _, v := range s.Loads {
			r, measured := v.RatioOf(c.Name)
			text := programs.Change(r)
			if original, _ := verdict.Measure(v.Pick().Series, v.Unit); c.Name == results.Original {
				text = amount(original.Center, v.Unit)
			} else if !measured {
				text = "no figure"
			}
			cells = append(cells, numberCell(text, r.Center))
		}
		b.Table.Rows = append(b.Table.Rows, row{p.seriesByName[c.Name], append(cells, textCell(human.Join("; ", c.Doc, programs.Risk(swap, c.Name))))})
	}
	if c := s.Recommended(); c != nil {
		b.add(waitsBlock(s.WaitsOf(c)), p.patchBlock(c.Build))
	}
	return b
}

func waitsBlock(waits []verdict.SwapWaits) *block {
	if len(waits) == 0 {
		return nil
	}
	table := &grid{ID: "swap-waits", Label: "Waits before and after", Columns: []column{{"benchmark", false}}}
	for _, title := range programs.WaitColumns {
		table.Columns = append(table.Columns, column{title, true})
	}
	for _, w := range waits {
		cells := []cell{textCell(w.Load)}
		for _, ns := range programs.WaitRow(w) {
			cells = append(cells, numberCell(human.Duration(ns), ns))
		}
		table.Rows = append(table.Rows, row{Cells: cells})
	}
	return &block{Title: table.Label, Note: programs.WaitsMethod(waits), Table: table}
}

func (p runPage) patchBlock(build results.Build) *block {
	swap := p.run.Kind.(*results.Swap)
	own, added := build.SplitPatch()
	words, command := programs.Applying(swap, programs.PatchPath(p.run))
	b := &block{Title: "The patch", Text: own}
	b.add(&block{Note: strings.Join(append(programs.PatchNotes(swap, build), words), " "), Command: command})
	if added != "" {
		b.add((&block{Title: "The files that it adds", Text: added}).foldedAway())
	}
	return b
}
