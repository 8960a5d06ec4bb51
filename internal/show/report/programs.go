package report

import (
	"fmt"
	"slices"
	"strings"

	"github.com/lockbench/lockbench/bench"
	"github.com/lockbench/lockbench/internal/data/human"
	"github.com/lockbench/lockbench/internal/data/results"
	"github.com/lockbench/lockbench/internal/judge/verdict"
	"github.com/lockbench/lockbench/internal/show/chart"
	"github.com/lockbench/lockbench/internal/show/doc"
	"github.com/lockbench/lockbench/internal/show/programs"
)

// locksOpen is how many locks have their charts unfolded.
const locksOpen = 3

// ofLocks returns the page of a program's locks.
func ofLocks(run *results.Run) *Page {
	found := run.Kind.(*results.Locks)
	p := runPage{Page: newPage(run.Name, []string{"hold", "wait"}, nil), run: run}
	p.Subtitles = []string{run.Hosts[0].String(), human.Join(" · ", run.Date.UTC().Format("2 January 2006"), human.Command(slices.Insert(slices.Clone(found.Packages), 0, "locks")...))}
	if found.From != "" { // This host only read the trace.
		p.Subtitles[0] = "A trace from " + found.From
	}
	p.Opening, p.Closing = []*section{p.limitSection(found)}, []*section{p.about(run.AllWarnings())}
	all := newSection("locks", "Measured locks", doc.Aside(programs.Method(found)), programs.LockTable(found.Locks))
	for i, l := range found.Locks {
		one := p.lockSection(l, fmt.Sprint("lock", i+1))
		if i >= locksOpen {
			one.foldedAway()
		}
		all.add(one)
	}
	if len(found.Skipped) > 0 {
		all.add(newSection("", "Not measured", bullets(programs.Skipped(found))))
	}
	if found.From != "" {
		all = nil
	}
	p.Opening = append(p.Opening, filter([]*section{graphSection(found), pathSection(found), all}, func(s *section) bool { return s != nil })...)
	return p.Page
}

func (p runPage) lockSection(l results.Lock, id string) *section {
	sec := newSection(id, l.Name, doc.Aside("A "+l.Kind+" at "+l.Position+"."))
	sec.show(legend(p.Series[:2]))
	plot, times := chart.Panel{Title: "Holds and waits of " + l.Name + " by percentile"}, []float64(nil)
	for i, h := range []results.Histogram{l.Holds, l.Waits} {
		line := chart.Line{Style: p.Series[i], Kind: chart.Joined, Points: percentilePoints(h, p.Series[i].Name+"s", nil)}
		for _, point := range line.Points {
			times = append(times, point.Y)
		}
		plot.Lines = append(plot.Lines, line)
	}
	plot.X, plot.Y = percentileAxis(), chart.Measured("time", bench.UnitWaitP50, times)
	var holders bars
	for _, h := range l.Holders {
		tip := fmt.Sprintf("%s of %s on average; %s of the waiting began during one", human.Count(int(h.Acquires), "hold"), human.Duration(float64(h.HoldMeanNs)), human.Percent(h.WaitShare))
		holders = append(holders, bar{Label: h.Function, Text: human.Percent(h.Share), Segments: []segment{{"k0", tip, percent(h.Share, 1)}}})
	}
	sec.draw(2,
		figure{Caption: "The time at each percentile; zero is drawn at 1 ns", Finding: lockFinding(l), Picture: plot},
		figure{Caption: "Share of the time held", Picture: holders})
	return sec
}

func lockFinding(l results.Lock) string {
	waits := "nobody waited"
	if l.WaitTotalNs > 0 {
		waits = "the longest wait took " + human.Duration(float64(l.Waits.At(1)))
	}
	return "99% of the holds took at most " + human.Duration(float64(l.Holds.At(0.99))) + ", and " + waits
}

// swapAnswer opens the page of a swap. Its table has a column for each benchmark, which would not fit a terminal.
func (p runPage) swapAnswer() *section {
	s, swap := verdict.OfSwap(p.run), p.run.Kind.(*results.Swap)
	lead := programs.SwapAnswer(swap, s)
	sec := newSection("answer", "What to use", doc.Lead(strings.ToUpper(lead[:1])+lead[1:]), doc.Alerts(programs.SwapNotes(p.run, s)), doc.Aside(programs.SwapHeading(swap)))
	table := doc.Table{ID: "swap-table", Label: "Time against the original's", Columns: []doc.Column{{Title: "build"}}}
	for _, v := range s.Loads {
		table.Columns = append(table.Columns, doc.Column{Title: v.Cell.String(), Numeric: true})
	}
	table.Columns = append(table.Columns, doc.Column{Title: "what it is"}) // Last, so that a phone shows the figures.
	for _, c := range slices.Insert(s.Rest, 0, verdict.Candidate{Build: swap.Builds[0]}) {
		cells := []doc.Cell{doc.TextCell(c.Name)}
		for _, v := range s.Loads {
			r, measured := v.RatioOf(c.Name)
			text := programs.Change(r)
			if original, _ := verdict.Measure(v.Pick().Series, v.Unit); c.Name == results.Original {
				text = amount(original.Center, v.Unit)
			} else if !measured {
				text = "no figure"
			}
			cells = append(cells, doc.NumberCell(text, r.Center))
		}
		table.Rows = append(table.Rows, doc.Row{Class: classOf(p.seriesByName[c.Name]), Cells: append(cells, doc.TextCell(human.Join("; ", c.Doc, programs.Risk(swap, c.Name))))})
	}
	sec.say(table)
	if c := s.Recommended(); c != nil {
		if waits := s.WaitsOf(c); len(waits) > 0 {
			sec.add(newSection("", "Waits before and after", doc.Aside(programs.WaitsMethod(waits)), programs.WaitTable(waits)))
		}
		sec.add(p.patchSection(c.Build))
	}
	return sec
}

func (p runPage) patchSection(build results.Build) *section {
	swap := p.run.Kind.(*results.Swap)
	own, added := build.SplitPatch()
	words, command := programs.Applying(swap, programs.PatchPath(p.run))
	s := newSection("", "The patch", doc.Verbatim(own), doc.Aside(strings.Join(append(programs.PatchNotes(swap, build), words), " ")), doc.Command(command))
	if added != "" {
		s.add(newSection("", "The files that it adds", doc.Verbatim(added)).foldedAway())
	}
	return s
}
