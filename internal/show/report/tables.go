package report

import (
	"slices"
	"strings"

	"github.com/lockbench/lockbench/internal/data/human"
	"github.com/lockbench/lockbench/internal/data/results"
	"github.com/lockbench/lockbench/internal/show/answers"
	"github.com/lockbench/lockbench/internal/show/table"
)

// cellTable lists every entry with its median in every unit.
func cellTable(id string, entries []*entry, units []results.Unit, seriesNoun string) *block {
	units = filter(units, func(u results.Unit) bool { return len(measured(entries, u.Name)) > 0 })
	spans := spansOf(entries, loadOfEntry)
	named := len(legendOf(entries)) > 0

	g := &grid{ID: id + "-cells", Label: "Medians"}
	if named {
		g.Columns = append(g.Columns, column{seriesNoun, false})
	}
	for _, s := range spans {
		g.Columns = append(g.Columns, column{axisName(s.name), s.numeric})
	}
	for _, u := range units {
		g.Columns = append(g.Columns, column{headingOfUnit(u), true})
	}
	g.Columns = append(g.Columns, column{"remarks", false})

	for _, e := range entries {
		r := row{Series: e.series}
		if named {
			r.Cells = append(r.Cells, textCell(e.series.Name))
		}
		for _, s := range spans {
			value, _ := e.load.get(s.name)
			if s.numeric {
				r.Cells = append(r.Cells, numberCell(value, quantityOrZero(value)))
			} else {
				r.Cells = append(r.Cells, textCell(value))
			}
		}
		for _, u := range units {
			if f, ok := e.figures[u.Name]; ok {
				r.Cells = append(r.Cells, numberCell(answers.Median(f, u.Name), f.Center))
			} else {
				r.Cells = append(r.Cells, cell{})
			}
		}
		r.Cells = append(r.Cells, textCell(strings.Join(e.remarks, ", ")))
		g.Rows = append(g.Rows, r)
	}
	return &block{ID: id + "-medians", Title: "Table of medians (" + human.Count(len(entries), "row") + ")", Table: g}
}

// headingOfUnit leaves the unit of a time to its cells.
func headingOfUnit(u results.Unit) string {
	if strings.HasSuffix(u.Name, "/s") && u.Title != u.Name {
		return u.Title + ", " + u.Name
	}
	return u.Title
}

const benchstatNote = "Each contender against the first, as benchstat -col /impl gives them. " + answers.Caveat

// benchstat returns one workload's tables. Those of the whole run would have a
// column for every contender of every workload, most of them empty.
func (p runPage) benchstat(w *workload) (string, error) {
	if !slices.ContainsFunc(w.entries, func(e *entry) bool { return len(e.figures) > 0 }) {
		return "No cell has figures.", nil
	}
	part := *p.run
	part.Comparisons = w.comparisons
	input := table.Input{Label: results.BenchFile, Set: part.Set()}
	text, err := table.Text(table.ByContender(), input)
	if err == nil && len(part.Hosts) > 1 {
		var more string
		more, err = table.Text(table.ByHost(), input)
		text += "\nHosts side by side\n\n" + more
	}
	for _, note := range part.OversubscribedNotes() {
		text += "\n" + note + "\n"
	}
	return text, err
}
