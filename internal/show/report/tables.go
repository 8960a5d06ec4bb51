package report

import (
	"strings"

	"github.com/lockbench/lockbench/internal/data/human"
	"github.com/lockbench/lockbench/internal/data/results"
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
		g.Columns = append(g.Columns, column{strings.TrimPrefix(s.name, "."), s.numeric})
	}
	for _, u := range units {
		g.Columns = append(g.Columns, column{u.Name, true})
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
				r.Cells = append(r.Cells, numberCell(value, quantityOr(value, 0)))
			} else {
				r.Cells = append(r.Cells, textCell(value))
			}
		}
		for _, u := range units {
			if f, ok := e.figures[u.Name]; ok {
				r.Cells = append(r.Cells, numberCell(human.Value(f.Center, u.Name), f.Center))
			} else {
				r.Cells = append(r.Cells, cell{})
			}
		}
		r.Cells = append(r.Cells, textCell(strings.Join(e.remarks, ", ")))
		g.Rows = append(g.Rows, r)
	}
	return &block{ID: id + "-medians", Title: "Table of medians (" + human.Count(len(entries), "row") + ")", Table: g}
}
