package answers

import (
	"fmt"
	"slices"
	"strings"

	"github.com/lockbench/lockbench/bench"
	"github.com/lockbench/lockbench/internal/data/group"
	"github.com/lockbench/lockbench/internal/data/human"
	"github.com/lockbench/lockbench/internal/data/results"
	"github.com/lockbench/lockbench/internal/judge/verdict"
	"github.com/lockbench/lockbench/internal/show/doc"
	"github.com/lockbench/lockbench/internal/sys/host"
)

// Advice returns one decision for each workload, each with a small table.
func Advice(run *results.Run, all []*verdict.Advice) (d doc.Doc) {
	if len(all) == 0 {
		return doc.Doc{doc.Sentence("No sample has finished, so there is nothing to rank.")}
	}
	var starved bool
	for i, a := range all {
		if len(run.Hosts) > 1 && (i == 0 || a.Host != all[i-1].Host) {
			d.Add(doc.Sentence("On "+run.Hosts[a.Host].String()+":"), doc.Gap{})
		}
		d.Add(doc.Heading(Decision(a)))
		if a.Use != nil {
			table, marked := adviceTable(a)
			d.Add(doc.Indent{table, remarks(a)})
			starved = starved || marked
		}
		d.Add(doc.Gap{})
	}
	rule := fmt.Sprintf("Each ratio is over the first row. A change is advised only for a sure gain of %s, with no sure loss and no starved waiter.", human.Percent(verdict.WorthChanging))
	if starved {
		rule = "* starves waiters. " + rule
	}
	d.Add(doc.Aside(human.Join(" ", append([]string{rule}, group.Keys(run.Hosts, ScalingNote)...)...)))
	return d
}

// Decision gives "counter (inside=100): keep sync.Mutex."
func Decision(a *verdict.Advice) string {
	subject := a.Cell.Workload
	if s := Scenario(a.Cell); s != "" {
		subject += " (" + s + ")"
	}
	switch {
	case a.Use == nil:
		return subject + ": no advice, as no load that this host has the cores for gave figures."
	case len(a.Ranking) == 1:
		return fmt.Sprintf("%s: only %s has figures.", subject, a.Use.Type)
	case !slices.ContainsFunc(a.Ranking, func(o *verdict.Option) bool { return o != a.Base && o.Ratio.Bounded() }):
		return subject + ": too few samples for advice."
	case a.Use != a.Base:
		return fmt.Sprintf("%s: use %s, %s than %s.", subject, a.Use.Type, less(a, a.Use.Ratio.Center), a.Base.Type)
	case a.Use.Usual:
		return fmt.Sprintf("%s: keep %s.", subject, a.Use.Type)
	}
	return fmt.Sprintf("%s: use %s. No other is surely and safely faster.", subject, a.Use.Type)
}

// less gives "which takes 20% less time".
func less(a *verdict.Advice, ratio float64) string {
	if a.Unit != bench.UnitTime {
		return fmt.Sprintf("which has %.0f%% less %s", 100*(1-ratio), Noun(results.UnitNamed(a.Unit)))
	}
	return fmt.Sprintf("which takes %.0f%% less time", 100*(1-ratio))
}

func remarks(a *verdict.Advice) (list doc.Doc) {
	if a.Use != a.Base && a.Use.Import != "" {
		list.Add(doc.Paragraph(doc.Plain("Import ").Code(a.Use.Import).Plain(", and write ").Code(a.Use.New).Plain(".")))
	}
	if a.Use != a.Base && !a.Use.Screened {
		list.Add(doc.Sentence("This run did not look for starvation. Add --waits before you change."))
	}
	for _, e := range a.Exceptions() {
		where := "At " + axesOf(a.Loads).counts(e.Loads)
		if e.State != host.All {
			apart := map[host.State]string{host.Near: "near", host.Far: "far apart"}[e.State]
			where = fmt.Sprintf("With the cores %s (%.0f%% of this run)", apart, 100*a.Loads[0].States.Share(e.State))
		}
		list.Add(doc.Sentencef("%s, %s %s.", where, e.Type, strings.TrimPrefix(less(a, e.Ratio), "which ")))
	}
	return list
}

// A table has at most so many contenders and loads.
const tableRows, tableColumns = 4, 7

// adviceTable shows the loads on the most cores, with the base's figures and the others' ratios. It has
// those that the advice names, then the fastest and the slowest. It also reports whether it marks one as starving.
func adviceTable(a *verdict.Advice) (t doc.Table, marked bool) {
	cores := slices.Max(axesOf(a.Contended).cores)
	loads := slices.DeleteFunc(slices.Clone(a.Loads), func(v *verdict.Verdict) bool { return v.Cell.Cores != cores })
	slices.SortFunc(loads, func(v, w *verdict.Verdict) int { return v.Cell.Goroutines - w.Cell.Goroutines })
	for len(loads) > tableColumns { // Thin out the middle.
		loads = slices.Delete(loads, len(loads)/2, len(loads)/2+1)
	}
	t = doc.Table{Label: Decision(a), Columns: []doc.Column{{Title: "goroutines, on " + human.Count(cores, "core")}}}
	if a.Unit != bench.UnitTime {
		t.Columns[0].Title = Noun(results.UnitNamed(a.Unit)) + " by " + t.Columns[0].Title
	}
	for _, v := range loads {
		t.Columns = append(t.Columns, doc.Column{Title: human.Integer(v.Cell.Goroutines), Numeric: true})
	}
	for _, o := range shownOptions(a) {
		cells := []doc.Cell{doc.TextCell(o.Type)}
		for _, v := range loads {
			cell := optionCell(a, o, v)
			if slices.Contains(o.Starving, v) {
				cell.Text, marked = "*"+cell.Text, true
			}
			cells = append(cells, cell)
		}
		t.Add(cells...)
	}
	return t, marked
}

func shownOptions(a *verdict.Advice) []*verdict.Option {
	wanted := []*verdict.Option{a.Base, a.Use}
	for _, e := range a.Exceptions() {
		wanted = append(wanted, e.Option)
	}
	wanted = group.Distinct(slices.Concat(wanted, []*verdict.Option{a.RunnerUp(), a.Ranking[0]}, a.Ranking[len(a.Ranking)-1:], a.Ranking))
	wanted = wanted[:min(len(wanted), tableRows)]
	slices.SortFunc(wanted[1:], func(o, other *verdict.Option) int { return slices.Index(a.Ranking, o) - slices.Index(a.Ranking, other) })
	return wanted
}

func optionCell(a *verdict.Advice, o *verdict.Option, v *verdict.Verdict) doc.Cell {
	r, measured := o.OnLoad[v]
	if !measured || r.N == 0 {
		return doc.Cell{Text: "-"}
	}
	if o == a.Base {
		i := slices.IndexFunc(v.Series, func(s *results.Series) bool { return s.Cell.Impl == o.Impl })
		median, _ := verdict.Measure(v.Series[i], a.Unit)
		return doc.NumberCell(Median(median, a.Unit), 1)
	}
	cell := doc.NumberCell(human.Times(r.Center), r.Center)
	cell.Class = map[int]string{-1: doc.Better, 0: doc.Level, 1: doc.Worse}[r.Side(verdict.Threshold)]
	return cell
}
